"""Bad specs are refused with the field, what is wrong, and what would be right."""

import copy
import json
import math
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service.limits import Limits
from service.specs.errors import SpecError
from service.specs.jobs import prepare
from tests.support.sample_specs import benchmark, formula, job, uploaded

LIMITS = Limits()


def shifted(*environments, **changes):
    return job(uploaded(environments=list(environments), **changes), solutions=1)


def lengths(*values):
    return job(formula(environments=[{"length": value} for value in values], label=None, weight=None))


def refusal(spec, limits=LIMITS):
    with pytest.raises(SpecError) as caught:
        prepare(spec, limits)
    return caught.value


@pytest.mark.parametrize(
    ("spec", "field", "words"),
    [
        ([], "", "must be an object"),
        (job(solutions=None), "solutions", "is required"),
        (job(solution=2), "solution", "did you mean 'solutions'?"),
        (job(solutions=True), "solutions", "whole number, not true"),
        (job(solutions="2"), "solutions", "whole number, not the text '2'"),
        (job(solutions=1.5), "solutions", "whole number, not 1.5"),
        (job(solutions=0), "solutions", "at least 1"),
        (job(solutions=5), "solutions", "at most the 4 environments"),
        (job(seed=-1), "seed", "at least 0"),
        (job(seed=1e30), "seed", "at most"),
        (job(name="a\0b"), "name", "NUL"),
        (job(name="\ud800"), "name", "Unicode"),
        (job(name="x" * 501), "name", "500"),
        (job(aggregate="mean"), "aggregate", "average, worst"),
        (job(algorithm="de"), "algorithm", "roms-de"),
        (job(algorithm={"population": 9}), "algorithm.name", "roms-de"),
        (job(algorithm={"name": "roms-de", "pool": 9}), "algorithm.pool", "population"),
        (job(algorithm={"name": "roms-de", "mutation": "NaN"}), "algorithm.mutation", "number"),
        (job(algorithm={"name": "roms-de", "population": [1]}), "algorithm.population", "single value"),
        (job(budget={"evaluations": 3}), "budget.evaluations", "give at least "),
        (job(budget={"evals": 3}), "budget.evals", "did you mean 'evaluations'?"),
        (job(budget={"seconds": 0}), "budget.seconds", "more than 0"),
        (job(budget={"target": "NaN"}), "budget.target", "must be a number"),
        (job(budget={"target": math.inf}), "budget.target", "finite"),
        (job(start="abc"), "start", '{"job": "<id>"}'),
        (job(start={}), "start", "either"),
        (job(start=[[0, 101]]), "start.solutions[0][1]", "from -100 to 100"),
        (job(start=[[0, 0]] * 3), "start.solutions", "at most the 2"),
        (job(start={"job": "abc"}), "start.job", "no job 'abc'"),
        (job(benchmark(kind=None)), "problem.kind", "benchmark, uploaded, formula"),
        (job(benchmark(kind=["formula"])), "problem.kind", "benchmark, uploaded, formula"),
        (job(benchmark(function="F4")), "problem.function", "F1, F2, F3, F6, F10"),
        (job(benchmark(function="F6", dimension=1)), "problem.dimension", "at least 2"),
        (job(benchmark(dimensions=2)), "problem.dimensions", "did you mean 'dimension'?"),
        (job(benchmark(bounds=[5, -5])), "problem.bounds", "reversed"),
        (job(benchmark(bounds=[[0, 1], [1, 0]])), "problem.bounds[1]", "reversed"),
        (job(benchmark(bounds=[-1e308, 1e308])), "problem.bounds", "overflow"),
        (job(benchmark(bounds=[0, "inf"])), "problem.bounds[1]", "must be a number"),
        (job(benchmark(bounds=[[0, 1]] * 3)), "problem.bounds", "3 pairs for 2"),
        (shifted(), "problem.environments", "length 1 or more"),
        (shifted({"shift": [1, 2]}, {"shift": [1]}), "problem.environments[1].shift", "list of 2 numbers"),
        (shifted({"shift": [1, math.nan]}), "problem.environments[0].shift[1]", "finite number, not NaN"),
        (shifted({"shift": [1, "2"]}), "problem.environments[0].shift[1]", "must be a number"),
        (shifted({"shift": [False]}), "problem.environments[0].shift[0]", "not false"),
        (shifted({"shifts": [1]}), "problem.environments[0].shifts", "did you mean 'shift'?"),
        (shifted({"shift": [1, 2], "rotation": [[1]]}), "problem.environments[0].rotation", "2 x 2"),
        (shifted({"shift": [1, 2], "rotation": [[1, 0], [1]]}), "problem.environments[0].rotation", "equal"),
        (
            shifted({"shift": [1]}, {"shift": [1], "weight": -1}),
            "problem.environments[1].weight",
            "at least 0",
        ),
        (shifted({"shift": [1], "weight": 0}), "problem.environments", "positive weight"),
        (shifted({"shift": [1e200]}), "problem.environments[0].shift", "overflow"),
        (job(uploaded(environments={"table": "abc"})), "problem.environments.table", "no table 'abc'"),
        (job(uploaded(environments=3)), "problem.environments", "list of objects"),
        (job(formula(minimize=None)), "problem.minimize", "is required"),
        (job(formula(maximize="cut")), "problem.maximize", "one of the two"),
        (job(formula(minimize=None, maximize="cut +")), "problem.maximize", "column"),
        (job(formula(constraints=["cut >= lenght"])), "problem.constraints[0]", "length"),
        (job(formula(constants={"price": "2"})), "problem.constants.price", "must be a number"),
        (job(formula(label="prat")), "problem.label", "did you mean 'part'?"),
        (job(formula(label="")), "problem.label", "part, length, sold"),
        (job(formula(weight="part")), "problem.environments[0].part", "not the text 'rail'"),
        (job(formula(variables=[{"name": "cut"}])), "problem.variables[0].bounds", "is required"),
        (lengths(1, None), "problem.environments[1].length", "is missing"),
        (lengths(1, math.nan), "problem.environments[1].length", "NaN"),
        (lengths(1, True), "problem.environments[1].length", "not true"),
        (lengths(1, "NaN"), "problem.environments[1].length", "not the text 'NaN'"),
        (lengths(1, [1, 2]), "problem.environments[1].length", "must be one number"),
        (lengths([[1], [1, 2]], 1), "problem.environments[0].length[1]", "list of 1 number"),
        (lengths(1, "\ud800"), "problem.environments", "Unicode"),
    ],
)
def test_a_refusal_names_the_field_and_the_remedy(spec, field, words):
    error = refusal(spec)
    assert error.field == field
    assert words in error.reason


@pytest.mark.parametrize(("points", "words"), [([[0]], "does not fit"), ([[0, 0]] * 3, "has 3 solutions")])
def test_an_earlier_job_has_to_fit(points, words):
    result = json.dumps({"solutions": [{"x": point} for point in points]}).encode()
    with pytest.raises(SpecError, match=f"start.job: {words}"):
        prepare(job(start={"job": "abc"}), LIMITS, find_result={"abc": result}.get)


def test_all_wrong_fields_are_listed_at_once():
    faults = refusal(job(benchmark(dimension=0), solutions="two", aggregate="mean")).faults
    assert {fault.field for fault in faults} == {"problem.dimension", "solutions", "aggregate"}


def test_a_formula_error_marks_its_characters():
    text = "price * (cut - lenght)"
    [fault] = refusal(job(formula(minimize=text))).faults
    assert text[fault.start : fault.end] == "lenght"


@pytest.mark.parametrize(
    ("limit", "spec", "field"),
    [
        ("max_environments", job(), "problem.environments"),
        ("max_environments", job(formula()), "problem.environments"),
        ("max_dimension", job(), "problem.dimension"),
        ("max_dimension", job(uploaded()), "problem.environments[0].shift"),
        ("max_solutions", job(), "solutions"),
        ("max_seconds", job(budget={"seconds": 2}), "budget.seconds"),
        ("max_job_memory_bytes", job(), "problem.environments"),
    ],
)
def test_a_limit_names_its_variable(limit, spec, field):
    error = refusal(spec, Limits(**{limit: 1}))
    assert error.field == field
    assert f"ROMS_{limit.upper()}" in error.reason


def test_limits_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("ROMS_MAX_BODY_BYTES", "2MiB")
    monkeypatch.setenv("ROMS_MAX_ENVIRONMENTS", "1e5")
    assert (Limits().max_body_bytes, Limits().max_environments) == (2**21, 100_000)


@pytest.mark.parametrize(
    "spec",
    [
        job(benchmark(environments=100_000, dimension=1000)),
        job(benchmark(environments=10**15)),
        job(benchmark(dimension=10**12)),
        job(algorithm={"name": "roms-de", "population": 10**8}, budget={"seconds": 1}),
        job(formula(variables=[{"name": "cut", "bounds": [0, 1], "size": 10**12}])),
        job(formula(environments=[{f"field{index}": 1} for index in range(5000)])),
        shifted({"shift": [0] * 3000, "rotation": [[1]]}, *[{"shift": [0] * 3000}] * 30),
    ],
)
def test_huge_jobs_are_refused_before_anything_large_is_allocated(spec):
    prepare(job(), LIMITS)
    tracemalloc.start()
    try:
        refusal(spec)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def _places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from _places(value[key], (*path, key))


_ODD_KEYS = st.sampled_from(["table", "\ud800", "name"])
_ODD_VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(st.characters(), max_size=4)
    | st.sampled_from(["\ud800", "x" * 10_000, "cut", "length", 10**400]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_ODD_KEYS, inner),
    max_leaves=4,
)
_FULL = {"start": [[2, 2]], "algorithm": {"name": "roms-tp", "pool": 9, "mutation": 0.5}, "name": "n"}
_SPECS = [job(benchmark(bounds=[0, 5]), **_FULL), job(uploaded(), **_FULL), job(formula(terms={"t": "cut"}))]


@settings(max_examples=1000, derandomize=True, deadline=None, database=None)
@given(st.sampled_from([(spec, path) for spec in _SPECS for path in _places(spec) if path]), _ODD_VALUES)
def test_any_value_anywhere_is_accepted_or_refused_briefly(place, value):
    spec, path = copy.deepcopy(place)
    parent = spec
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = value
    faults = ()
    try:
        prepare(spec, LIMITS)
    except SpecError as error:
        faults = error.faults
    assert all(fault.field and len(fault.field + fault.message) < 500 for fault in faults)
