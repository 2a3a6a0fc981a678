"""Small job specs of each kind. Keyword arguments replace fields, and None removes one."""


def _with(fields, changes):
    return {name: value for name, value in (fields | changes).items() if value is not None}


def benchmark(**changes):
    return _with(
        {"kind": "benchmark", "function": "F3", "environments": 4, "dimension": 2, "seed": 1}, changes
    )


def uploaded(**changes):
    environments = [
        {"name": "north", "shift": [1, 2], "rotation": [[0, 2], [1, 0]], "bias": 3, "weight": 2},
        {"name": "east", "shift": [2, 2]},
        {"shift": [-3, -1]},
    ]
    return _with({"kind": "uploaded", "function": "F1", "environments": environments}, changes)


def formula(**changes):
    fields = {
        "kind": "formula",
        "variables": [{"name": "cut", "bounds": [1, 80], "integer": True}],
        "minimize": "price * (cut - length)",
        "constraints": ["cut >= length"],
        "constants": {"price": 2},
        "label": "part",
        "weight": "sold",
        "environments": [
            {"part": "rail", "length": 71.5, "sold": 1},
            {"part": "leg", "length": 42, "sold": 2},
            {"part": "peg", "length": 6, "sold": 1},
        ],
    }
    return _with(fields, changes)


def job(problem=None, **changes):
    fields = {"solutions": 2, "algorithm": "roms-de", "budget": {"evaluations": 3000}, "seed": 1}
    return _with({"problem": benchmark() if problem is None else problem} | fields, changes)


def solved(spec, *lookups):
    """The result JSON of a run in this process, from the job's stored form."""
    import json

    from roms_engine.run import Run
    from service.limits import Limits
    from service.specs.jobs import load_plan, prepare
    from service.specs.results import result_json

    prepared = prepare(spec, Limits(), *lookups)
    run = Run(load_plan(prepared.spec_json, prepared.problem_blob))
    run.advance()
    return json.loads(result_json(run.plan, run.result()))
