"""From a request to its result, through `roms serve`."""

import csv
import io

import httpx
import pytest

from service.api import examples
from tests.support.processes import eventually
from tests.support.real_jobs import job_spec
from tests.support.sample_specs import formula, job


@pytest.fixture
def served(service):
    with httpx.Client(base_url=service.url, timeout=200, trust_env=False) as client:
        yield client


def result_of(served, path):
    assert served.get(f"{path}?wait=180").json()["status"] == "succeeded"
    return served.get(f"{path}/result").json()


@pytest.mark.parametrize("spec", examples.JOBS.values(), ids=examples.JOBS)
def test_a_documented_job_runs_and_can_be_recomputed_repeated_and_continued(served, submit, spec):
    path = submit(served, spec)
    result, filled = result_of(served, path), served.get(f"{path}/spec").json()
    points = [solution["x"] for solution in result["solutions"]]
    body = {
        "problem": served.get(f"{path}/problem").json(),
        "solutions": points,
        "aggregate": filled["aggregate"],
    }
    assert served.post("/v1/evaluate", json=body).json()["objective"] == pytest.approx(result["objective"])
    assert served.get(f"{path}/trace").json()["points"][-1]["objective"] == result["objective"]
    assert result_of(served, submit(served, filled))["solutions"] == result["solutions"]
    continued = filled | {"start": {"job": path.split("/")[-1]}, "seed": 0, "budget": {"evaluations": 2000}}
    assert result_of(served, submit(served, continued))["objective"] <= result["objective"] * (1 + 1e-12)


@pytest.mark.parametrize("body", examples.EVALUATIONS.values(), ids=examples.EVALUATIONS)
def test_a_documented_evaluation_runs(served, body):
    assert served.post("/v1/evaluate", json=body).json()["feasible"] is True


def test_a_cancel_keeps_the_best_so_far(served, submit):
    path = submit(served, job_spec())
    try:
        running = eventually(lambda: (answer := served.get(f"{path}/result")).is_success and answer.json())
    finally:
        served.post(f"{path}/cancel")
    assert served.get(f"{path}?wait=60").json()["status"] == "cancelled"
    kept = served.get(f"{path}/result").json()
    assert (running["stop_reason"], kept["stop_reason"]) == (None, "cancelled")
    assert kept["objective"] <= running["objective"]


def test_results_download_as_csv_that_runs_nothing(served, submit):
    problem = formula(
        variables=[
            {"name": "cut", "bounds": [7, 7], "integer": True},
            {"name": "v", "size": 2, "bounds": [-1, -1]},
        ],
        environments=[{"part": "=1+1", "length": 9, "sold": 1}, {"part": 'a,"b"', "length": 6, "sold": 1}],
    )
    path = submit(served, job(problem, solutions=1))
    result_of(served, path)
    answers = [served.get(f"{path}/{name}.csv") for name in ("solutions", "assignment")]
    assert {answer.headers["Content-Type"] for answer in answers} == {"text/csv; charset=utf-8"}
    solutions, assignment = (list(csv.reader(io.StringIO(answer.text))) for answer in answers)
    assert solutions == [["solution", "cut", "v_0", "v_1", "environments"], ["0", "7", "-1.0", "-1.0", "2"]]
    assert assignment == [
        ["environment", "name", "solution", "value", "violation"],
        ["0", "'=1+1", "0", "-4.0", "2.0"],
        ["1", 'a,"b"', "0", "2.0", "0.0"],
    ]
