import copy
import json

import pytest

from roms_engine.errors import InputError
from service.limits import Limits
from service.specs.errors import faults_of
from service.specs.jobs import prepare
from service.specs.problems import stored_problem
from service.studies.examples import STUDIES
from service.studies.expansion import prepare_study

BENCHMARK = {"kind": "benchmark", "function": "F1", "environments": 4, "dimension": 2}
FORMULA = {
    "kind": "formula",
    "variables": [{"name": "x", "bounds": [0, 9]}],
    "minimize": "price * (x - a)**2",
    "constants": {"price": 1},
    "environments": [{"a": a} for a in range(500)],
}
JOB = {"problem": BENCHMARK, "solutions": 2}


def study(job=JOB, limits=None, **fields):
    return prepare_study({"job": job, **fields}, Limits(**limits or {}))


def problem_of(job):
    return stored_problem(job.problem_head + job.problem)


def specs(prepared):
    return [json.loads(job.spec) for job in prepared.jobs]


def test_a_grid_crosses_its_paths_with_the_last_changing_fastest():
    prepared = study({"problem": BENCHMARK}, vary={"solutions": [1, 3], "problem.function": ["F1", "f10"]})
    found = [(job.summary["solutions"], problem_of(job).function) for job in prepared.jobs]
    assert found == [(1, "F1"), (1, "F10"), (3, "F1"), (3, "F10")]
    assert prepared.cells[1].settings == {"solutions": 1, "problem.function": "f10"}
    assert problem_of(prepared.jobs[1]).bounds == [-5, 5]


def test_combinations_are_crossed_with_vary():
    pairs = [{"problem.environments": 3, "solutions": 1}, {"solutions": 4}]
    prepared = study(combinations=pairs, vary={"aggregate": ["average", "worst"]})
    found = [(job.summary["environments"], job.summary["solutions"]) for job in prepared.jobs]
    assert found == [(3, 1), (3, 1), (4, 4), (4, 4)]
    assert prepared.outline.varied == ["problem.environments", "solutions", "aggregate"]
    assert study(vary=pairs).jobs == study(combinations=pairs).jobs


def test_a_parameter_goes_into_the_algorithm_in_whichever_order_they_are_varied():
    prepared = study(vary={"algorithm.crossover": [0.9, None], "algorithm": ["roms-de", "roms-tp"]})
    found = [(spec["algorithm"]["name"], spec["algorithm"]["crossover"]) for spec in specs(prepared)]
    assert found == [("roms-de", 0.9), ("roms-tp", 0.9), ("roms-de", 0.1), ("roms-tp", 0.1)]
    assert [cell.algorithm for cell in prepared.cells[1:3]] == ["roms-tp (crossover=0.9)", "roms-de"]


@pytest.mark.parametrize("path", ["problem.variables[0].bounds", "problem.variables.0.bounds"])
def test_a_path_reaches_into_a_list_and_leaves_the_request_as_it_was(path):
    job = {"problem": FORMULA, "solutions": 2}
    before = copy.deepcopy(job)
    prepared = study(job, vary={path: [[0, 1], [0, 2]]})
    assert [problem_of(job).variables[0].bounds for job in prepared.jobs] == [[0, 1], [0, 2]]
    assert job == before


def test_repeats_get_distinct_seeds_that_every_cell_and_every_posting_shares():
    request = {"vary": {"algorithm": ["roms-de", "roms-tp"]}, "repeats": 5}
    prepared = study(**request)
    seeds = [spec["seed"] for spec in specs(prepared)]
    assert seeds[::2] == seeds[1::2]
    assert len(set(seeds)) == 5
    assert study(**request).jobs == prepared.jobs


def test_the_repeats_of_neighbouring_and_of_the_largest_seeds_do_not_overlap():
    seeds = [spec["seed"] for spec in specs(study(vary={"seed": [1, 2, 3, 2**63 - 1]}, repeats=4))]
    assert len(set(seeds)) == 16
    assert max(seeds) < 2**63


def test_the_first_repeat_is_the_job_posted_alone():
    job = JOB | {"seed": 7}
    alone, first = prepare(job, Limits()), study(job, repeats=2).jobs[0]
    assert (first.spec, first.problem_head + first.problem) == (alone.spec_json, alone.problem_blob)


def test_each_repeat_draws_an_instance_for_all_algorithms_unless_the_benchmark_has_a_seed():
    request = {"vary": {"algorithm": ["roms-de", "roms-tp"]}, "repeats": 3}
    drawn, fixed = study(**request), study(JOB | {"problem": BENCHMARK | {"seed": 5}}, **request)
    instances = [problem_of(job).seed for job in drawn.jobs]
    assert instances[::2] == instances[1::2]
    assert len(set(instances)) == 3
    assert {problem_of(job).seed for job in fixed.jobs} == {5}
    assert (drawn.cells[0].paired, fixed.cells[0].paired) == (True, False)


def test_jobs_that_differ_in_a_constant_share_their_environments():
    prepared = study(
        {"problem": FORMULA, "solutions": 2}, vary={"problem.constants.price": [1, 2]}, repeats=2
    )
    assert [problem_of(job).constants["price"] for job in prepared.jobs] == [1, 2, 1, 2]
    assert len({id(job.problem) for job in prepared.jobs}) == 1
    assert len(prepared.jobs[0].problem_head) < 500 < len(prepared.jobs[0].problem)


def test_varied_environments_are_not_mixed_up_and_go_by_their_place_when_large():
    lists = [FORMULA["environments"], [{"a": 1}, {"a": 2}]]
    vary = {"problem.constants.price": [1, 2], "problem.environments": lists}
    prepared = study({"problem": FORMULA, "solutions": 2}, vary=vary)
    assert [problem_of(job).build().environments for job in prepared.jobs] == [500, 2, 500, 2]
    shown = [cell.settings["problem.environments"] for cell in prepared.cells[:2]]
    assert shown == ["vary.problem.environments[0]", lists[1]]


def test_a_tradeoff_is_a_chain_of_jobs_with_one_more_solution_each():
    prepared = study({"problem": BENCHMARK}, tradeoff={"max_solutions": 3})
    assert [(job.summary["solutions"], job.follows) for job in prepared.jobs] == [(1, None), (2, 0), (3, 1)]
    assert [spec["start"] for spec in specs(prepared)] == [None] * 3


@pytest.mark.parametrize("evaluations", [50, 120])
def test_the_budget_of_a_tradeoff_has_to_cover_its_last_job_with_the_warm_start(evaluations):
    # Three solutions alone need 120.
    job = {"problem": BENCHMARK, "algorithm": "roms-tp", "budget": {"evaluations": evaluations}}
    with pytest.raises(InputError, match="give at least 128"):
        study(job, tradeoff={"max_solutions": 3})


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"vary": {"solutions": [2, 9]}}, "vary.solutions[1]", "(with solutions = 9)"),
        ({"vary": {"solution": [2]}}, "vary.solution[0]", "did you mean 'solutions'"),
        ({"vary": {"problem.functio": ["F1"]}}, "vary.problem.functio[0]", "did you mean 'function'"),
        ({"vary": {"problem.environments": [4, 1]}}, "job.solutions", "(with problem.environments = 1)"),
        ({"vary": {"algorithm": [{"name": "roms-de", "crossover": 7}]}}, "vary.algorithm[0].crossover", "7"),
        ({"vary": {"solutions.x": [1]}}, "vary.solutions.x[0]", "solutions is 2"),
        ({"vary": {"problem..seed": [1]}}, "vary.problem..seed[0]", "path"),
        ({"vary": {"solutions": []}}, "vary.solutions", "1 or more"),
        ({"vary": {"solutions": 2}}, "vary.solutions", "a list"),
        ({"vary": {"seed": [-1]}}, "vary.seed[0]", "at least 0"),
        ({"vary": {"problem": [None]}}, "vary.problem[0]", "is required"),
        ({"vary": [{"solutions": 0}]}, "vary[0].solutions", "at least 1"),
        ({"combinations": [{}, {"aggregate": "best"}]}, "combinations[1].aggregate", "worst"),
        ({"combinations": [{"seed": 1}], "vary": {"seed": [2]}}, "vary.seed[0]", "combinations[0].seed"),
        ({"combinations": []}, "combinations", "1 or more"),
        ({"repeats": 0}, "repeats", "at least 1"),
        ({"repeat": 2}, "repeat", "did you mean 'repeats'"),
        ({"repeats": 10**6}, "repeats", "ROMS_MAX_STUDY_JOBS"),
        ({"vary": {str(key): [1] * 10 for key in range(400)}}, "vary", "ROMS_MAX_STUDY_JOBS"),
        ({"tradeoff": {"max_solutions": 5}}, "tradeoff.max_solutions", "at most the 4 environments"),
        ({"tradeoff": {"max_solutions": 2}, "repeats": 2}, "repeats", "beside `tradeoff`"),
        ({"job": JOB | {"problme": 1}}, "job.problme", "did you mean 'problem'"),
        ({"job": JOB | {"name": "\ud800"}, "vary": {"name": ["a"]}}, "job", "Unicode"),
        ({"job": {"solutions": 2}}, "job.problem", "is required"),
        ({"repeats": 50, "limits": {"max_unpacked_bytes": 2000}}, "job", "split the study"),
    ],
)
def test_a_fault_is_named_by_its_place_in_the_request(fields, field, words):
    with pytest.raises(InputError) as refusal:
        study(**fields)
    fault = faults_of(refusal.value)[0]
    assert fault.field == field
    assert words in fault.message


@pytest.mark.parametrize("example", STUDIES.values())
def test_the_stored_spec_gives_the_same_jobs(example):
    prepared = prepare_study(example, Limits())
    assert prepare_study(json.loads(prepared.spec_json), Limits()).jobs == prepared.jobs
