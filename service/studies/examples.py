"""Request bodies for the OpenAPI document. Tests run each of them."""

_JOB = {
    "problem": {"kind": "benchmark", "function": "F3", "environments": 12, "dimension": 2},
    "budget": {"evaluations": 100_000},
}

STUDIES = {
    "Which algorithm is better?": {
        "job": _JOB,
        "vary": {"solutions": [2, 4], "algorithm": ["roms-de", "roms-tp"]},
        "repeats": 10,
    },
    "How many solutions do I need?": {"job": _JOB, "tradeoff": {"max_solutions": 6}},
}
