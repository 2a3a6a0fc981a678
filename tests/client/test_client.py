"""The client's methods against a real service."""

import io
import pickle
import subprocess
import sys

import numpy as np
import pytest

from roms_client import ApiError, JobError, TracePoint, WaitTimeoutError
from tests.support.commands import EXAMPLES
from tests.support.real_jobs import job_spec, quick_spec

NEAREST = {
    "kind": "formula",
    "variables": [{"name": "x", "size": 2, "bounds": [0, 10]}],
    "minimize": "norm(x - place)",
}
PLACES = np.array([[0.0, 0.0], [3.0, 4.0]])
PLACES_CSV = "place_0,place_1\n0,0\n3,4\n"


def test_a_result_holds_solutions_that_evaluate_to_its_objective(client):
    result = client.solve(quick_spec())
    again = client.evaluate(quick_spec()["problem"], result.solutions)
    assert again.objective == pytest.approx(result.objective)
    assert again.assignment == result.assignment
    assert (result.stop_reason, result["seed"], len(result.environments)) == ("evaluations", 1, 8)


def test_a_job_is_read_in_every_form_and_then_deleted(client):
    job = client.wait(client.submit(quick_spec()).id)
    assert job.status == "succeeded"
    assert job.created_at.tzinfo is not None
    trace = client.trace(job)
    assert trace[-1].objective == job.progress.objective == client.solve(client.spec(job)).objective
    assert client.trace(job, after=trace[0].evaluations) == trace[1:]
    assert "rotation" not in client.problem(job, matrices=False)["environments"][0]
    assert client.result_csv(job, "assignment").count(b"\n") == 9
    assert job in client.jobs(status="succeeded", study="none")
    client.delete(job)
    with pytest.raises(ApiError) as refusal:
        client.job(job)
    assert refusal.value.status == 404


def test_a_stream_gives_the_trace_and_then_the_end_whatever_the_name(client):
    job = client.submit(quick_spec() | {"name": "one\u2028two\x85three"})
    events = list(client.stream(job))
    assert [event for event in events if isinstance(event, TracePoint)] == client.trace(job)
    assert (events[-1].status, events[-1].name) == ("succeeded", "one\u2028two\x85three")


def test_a_stream_says_so_when_its_job_is_deleted(client):
    job = client.submit(job_spec())
    events = client.stream(job)
    next(events)
    client.delete(job)
    with pytest.raises(ApiError, match="deleted"):
        list(events)


def test_a_wait_that_times_out_leaves_the_job_running(client):
    job = client.submit(job_spec())
    with pytest.raises(TimeoutError, match=f"job {job.id} is still") as timeout:
        client.wait(job, timeout=0.1)
    assert isinstance(timeout.value, WaitTimeoutError)
    assert client.wait(client.cancel(job)).status == "cancelled"


def test_solve_reports_progress_and_raises_if_the_job_is_cancelled(client):
    def cancel_once_under_way(job):
        if job.progress.objective is not None:
            client.cancel(job)

    with pytest.raises(JobError, match="was cancelled") as failure:
        client.solve(job_spec(), on_progress=cancel_once_under_way)
    job = pickle.loads(pickle.dumps(failure.value)).job  # noqa: S301
    assert client.result(job).objective == job.progress.objective


def test_a_refusal_carries_the_message_and_the_field_and_leaves_no_table(client):
    before = list(client.tables())
    with pytest.raises(ApiError, match="did you mean") as refusal:
        client.submit(
            {"problem": NEAREST | {"minimize": "norm(x - plase)"}, "solutions": 1}, table={"place": PLACES}
        )
    [fault] = refusal.value.errors
    assert (refusal.value.status, fault.field, fault.start, fault.end) == (422, "problem.minimize", 9, 14)
    assert list(client.tables()) == before


def test_arrays_and_their_scalars_stand_anywhere_in_a_spec(client):
    environments = [{"shift": place, "rotation": np.eye(2), "weight": np.float32(1)} for place in PLACES]
    problem = {"kind": "uploaded", "function": "F1", "environments": environments}
    assert client.evaluate(problem, np.zeros((1, 2), dtype=int)).objective == 12.5
    environments[1]["shift"] = np.array([1, np.nan])
    with pytest.raises(ApiError, match=r"environments\[1\].shift"):
        client.submit({"problem": problem, "solutions": np.int64(1)})


@pytest.mark.parametrize(
    "table",
    [
        PLACES_CSV.encode(),
        io.StringIO(PLACES_CSV),
        {"place": PLACES},
        [{"place": place} for place in PLACES],
        np.rec.fromarrays(PLACES.T, names="place_0,place_1"),
    ],
    ids=["bytes", "open file", "columns", "records", "structured array"],
)
def test_a_table_may_come_in_any_form(client, table):
    assert client.evaluate(NEAREST, [[0, 0]], table=table).objective == 2.5


def test_paths_stand_for_specs_and_tables(client, tmp_path):
    path = tmp_path / "places.csv"
    path.write_text(PLACES_CSV)
    assert client.evaluate(NEAREST | {"environments": path}, [[0, 0]]).objective == 2.5
    job = client.cancel(client.submit(EXAMPLES / "cartons.json", table=str(EXAMPLES / "cartons.csv")))
    assert job.summary["environments"] == 18


def test_a_table_is_uploaded_with_options_listed_and_deleted(client):
    table = client.upload_table(b"a;b\n1,500;2\n", name="prices", decimal="comma")
    assert (table.name, table.rows, table.preview) == ("prices", 1, [{"a": 1.5, "b": 2}])
    assert client.table(table.id) == table == next(client.tables())
    client.delete_table(table)
    assert table not in client.tables()


def test_a_key_finds_the_first_job_even_though_a_table_goes_with_it(client):
    spec = quick_spec() | {"problem": NEAREST}
    first, second = (client.submit(spec, table={"place": PLACES}, idempotency_key="places") for _ in "12")
    assert first.id == second.id
    assert "environments" not in NEAREST


def test_a_study_is_followed_summarised_and_deleted(client, monkeypatch):
    monkeypatch.setattr("roms_client.connection._PAGE_SIZE", 3)
    seen = []
    study = client.submit_study({"job": quick_spec(), "vary": {"solutions": np.arange(2, 4)}, "repeats": 2})
    study = client.wait_study(study, on_progress=seen.append)
    assert (study.status, study.progress.succeeded, seen[-1]) == ("succeeded", 4, study)
    cells = client.summary(study)["cells"]
    assert {job.id for job in client.jobs(study=study)} == {job for cell in cells for job in cell["jobs"]}
    assert client.summary_csv(study, "runs").count(b"\n") == 5
    assert client.cancel_study(study) == client.study(study) == next(client.studies())
    client.delete_study(study)
    assert study not in client.studies()


def test_a_tradeoff_takes_a_table(client):
    study = client.submit_tradeoff(quick_spec() | {"problem": NEAREST}, 2, table={"place": PLACES})
    one, two = client.summary(client.wait_study(study))["tradeoff"]
    assert one["objective"] == pytest.approx(2.5, abs=0.01)
    assert two["gain"] == pytest.approx(2.5, abs=0.5)


def test_the_client_imports_nothing_of_the_service_or_numpy():
    program = "import sys, roms_client; print({'numpy', 'service', 'roms_engine'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"
