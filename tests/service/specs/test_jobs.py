import json

import pytest

from service.limits import Limits
from service.specs.jobs import load_plan, prepare, prepare_run
from service.specs.problems import as_posted, prepare_problem, stored_problem
from service.specs.results import JobResult
from tests.support.sample_specs import benchmark, formula, job, solved, uploaded

LIMITS = Limits()
KINDS = pytest.mark.parametrize(
    "problem", [benchmark(), uploaded(), formula()], ids=lambda kind: kind["kind"]
)


def filled(spec):
    prepared = prepare(spec, LIMITS)
    problem = as_posted(stored_problem(prepared.problem_blob), keep_table=False)
    return json.loads(prepared.spec_json) | {"problem": problem}


def test_every_default_is_filled_in():
    spec = filled({"problem": benchmark(seed=None, environments=200), "solutions": 2})
    assert spec["problem"] == benchmark(seed=0, environments=200, bounds=[-100, 100])
    assert spec["budget"] == {"evaluations": 2 * 10**7, "seconds": None, "target": None}
    assert (spec["aggregate"], spec["algorithm"]["name"]) == ("average", "auto")
    assert filled(job())["algorithm"] == {
        "name": "roms-de",
        "population": 20,
        "mutation": 0.5,
        "crossover": 0.1,
    }


def test_a_missing_seed_is_drawn_and_zero_is_kept():
    assert len({filled(job(seed=None))["seed"] for _ in range(5)}) > 1
    assert filled(job(seed=0))["seed"] == 0


def test_names_ignore_case_and_whole_floats_are_integers():
    loose = job(
        benchmark(kind="Benchmark", function="f3", dimension=2.0),
        algorithm="ROMS-DE",
        aggregate="Average",
        budget={"evaluations": 3e3},
    )
    assert prepare(loose, LIMITS) == prepare(job(), LIMITS)


@KINDS
def test_the_filled_spec_repeats_the_run(problem):
    spec = filled(job(problem, seed=None, algorithm="roms-tp"))
    assert filled(spec) == spec
    assert solved(spec) | {"seconds": 0} == solved(spec) | {"seconds": 0}


@KINDS
def test_the_halves_give_what_the_whole_gives(problem):
    rest = {field: value for field, value in job().items() if field != "problem"}
    assert prepare_run(rest, prepare_problem(problem, LIMITS), LIMITS) == prepare(job(problem), LIMITS)


@KINDS
def test_a_result_has_the_documented_fields_and_no_others(problem):
    result = solved(job(problem))
    assert JobResult.model_validate(result).model_dump(exclude_unset=True) == result
    for index, solution in enumerate(result["solutions"]):
        served = [place for place, entry in enumerate(result["environments"]) if entry["solution"] == index]
        assert solution["environments"] == served


@pytest.mark.parametrize(
    "spec",
    [
        job(benchmark(bounds=[[3, 3], [0, 1]])),
        job(benchmark(dimension=1)),
        job(solutions=1),
        job(solutions=4),
        job(benchmark(environments=1), solutions=1),
    ],
)
def test_edge_sizes_run(spec):
    assert len(solved(spec)["solutions"]) == spec["solutions"]


def test_a_formula_result_names_variables_and_environments():
    result = solved(job(formula()))
    assert sorted(solution["variables"]["cut"] for solution in result["solutions"]) == [42, 72]
    assert [entry["name"] for entry in result["environments"]] == ["rail", "leg", "peg"]
    assert (result["objective"], result["feasible"], result["unserved"]) == ((1 + 0 + 72) / 4, True, [])


def test_an_infeasible_result_says_which_environments_and_by_how_much():
    result = solved(job(formula(variables=[{"name": "cut", "bounds": [1, 70], "integer": True}])))
    assert result["feasible"] is False
    assert result["unserved"] == [{"environment": 0, "name": "rail", "violation": 1.5}]
    assert [entry["violation"] for entry in result["environments"]] == [1.5, 0, 0]


def test_unused_fields_may_hold_anything_and_are_kept():
    environments = [
        {"sku": 101, "length": 3, "note": "big", "depth": 1.5, "tags": {"a": [True]}},
        {"sku": 12345678901234567, "length": 4.5},
        {"length": 5, "depth": "n/a"},
    ]
    spec = job(formula(environments=environments, label="sku", weight=None))
    assert filled(spec)["problem"]["environments"] == environments
    assert [entry["name"] for entry in solved(spec)["environments"]] == ["101", "12345678901234567", "2"]


def test_a_warm_start_takes_solutions_or_an_earlier_job():
    earlier = solved(job(budget={"evaluations": 50_000}))
    points = [solution["x"] for solution in earlier["solutions"]]
    find_result = {"abc": json.dumps(earlier).encode()}.get
    for start in (points, {"solutions": points}, {"job": "abc"}):
        spec = job(start=start, seed=2, budget={"evaluations": 200})
        assert json.loads(prepare(spec, LIMITS, find_result=find_result).spec_json)["start"] == {
            "solutions": points
        }
        assert solved(spec, None, find_result)["objective"] <= earlier["objective"] * (1 + 1e-12)


@pytest.mark.parametrize(("seconds", "expected"), [(None, 5), (2, 2), (9, 5)])
def test_the_run_time_limit_caps_every_budget(seconds, expected):
    prepared = prepare(job(budget={"evaluations": 999, "seconds": seconds}), LIMITS)
    budget = load_plan(prepared.spec_json, prepared.problem_blob, max_seconds=5).budget
    assert (budget.evaluations, budget.seconds) == (999, expected)


def test_a_hundred_thousand_environments_fit_the_default_limits():
    assert prepare({"problem": benchmark(environments=100_000, dimension=30), "solutions": 10}, LIMITS)
    environments = [{"part": f"p{index}", "length": index / 2000, "sold": 1} for index in range(100_000)]
    prepared = prepare({"problem": formula(environments=environments), "solutions": 10}, LIMITS)
    assert len(prepared.problem_blob) < 30 * 100_000
    assert len(prepared.spec_json) < 500


def test_a_blob_of_the_first_format_stays_readable():
    blob = (
        b'{"version":1,"problem":{"kind":"formula","variables":[{"name":"x","bounds":[0.0,9.0]}],'
        b'"minimize":"abs(x - a)","label":"id","environments":2},"table":null,"columns":'
        b'[{"name":"id","type":"json","shape":[9]},{"name":"a","type":"<f8","shape":[2]}]}\n'
        b'["p","q"]' + bytes.fromhex("000000000000f83f0000000000000040")
    )
    assert stored_problem(blob).written_out()["environments"] == [{"id": "p", "a": 1.5}, {"id": "q", "a": 2}]


def test_every_shared_case_is_accepted_as_it_stands(shared):
    cases = sorted((shared / "cases").glob("*.json"))
    assert cases
    for path in cases:
        spec = json.loads(path.read_text())["job"]
        assert filled(spec)["problem"]["environments"] == spec["problem"]["environments"]
