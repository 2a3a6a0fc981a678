import json
import select
import socket
from contextlib import ExitStack, contextmanager

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.processes import eventually
from tests.support.sample_specs import benchmark, formula, job
from tests.support.stored_jobs import progress


def problem_of(answer, status):
    assert (answer.status_code, answer.headers["Content-Type"]) == (status, "application/problem+json")
    assert answer.json()["status"] == status
    return answer.json()


def samples(api):
    families = text_string_to_metric_families(api.get("/metrics").text)
    return {(item.name, *item.labels.values()): item.value for family in families for item in family.samples}


def test_every_refusal_is_problem_json_that_names_the_field(api):
    for answer, status, words in (
        (api.get("/nowhere/at/all"), 404, "no route GET /nowhere"),
        (api.get("/v1/jobs/%00"), 404, "no job"),
        (api.put("/v1/jobs"), 405, "no route PUT"),
        (api.get("/v1/jobs?limit=0"), 422, "limit: must be at least 1"),
        (api.get("/v1/jobs?status=done"), 422, "'succeeded'"),
        (api.get("/v1/jobs?cursor=x"), 422, "cursor: "),
        (api.get("/v1/jobs/abc?wait=nan"), 422, "wait: "),
        (api.post("/v1/jobs", content=b"{"), 400, "body: is not valid JSON"),
        (api.post("/v1/jobs", content=b"[]"), 422, "body: must be an object"),
        (api.post("/v1/jobs", content=b"[" * 100_000), 422, "ROMS_MAX_JSON_DEPTH"),
        (api.post("/v1/jobs", content=json.dumps(job(seed=float("nan")))), 422, "seed: "),
        (
            api.post("/v1/jobs", content=json.dumps(job(formula(minimize="\ud800")))),
            422,
            "problem.minimize: ",
        ),
    ):
        assert words in problem_of(answer, status)["detail"]


def test_a_405_lists_every_method_of_the_path(api):
    assert api.put("/v1/jobs").headers["Allow"] == "GET, POST"


def test_a_formula_error_carries_its_offsets(api):
    [error] = problem_of(api.post("/v1/jobs", json=job(formula(minimize="cut - lenght"))), 422)["errors"]
    assert (error["field"], error["start"], error["end"]) == ("problem.minimize", 6, 12)


def test_huge_input_is_not_echoed(api):
    for spec in (job(aggregate="x" * 10**5), {f"{index}" * 1000: 1 for index in range(200)}):
        answer = api.post("/v1/jobs", json=spec)
        assert answer.status_code == 422
        assert len(answer.content) < 8000


def test_the_body_limit_holds_with_and_without_a_length(start_api):
    api = start_api(limits={"max_body_bytes": 1000})
    body = json.dumps(job()).encode().ljust(1000)
    assert api.post("/v1/jobs", content=body).status_code == 202
    for content in (body + b" ", iter([body, b" "])):
        assert "ROMS_MAX_BODY_BYTES" in problem_of(api.post("/v1/jobs", content=content), 413)["detail"]


@contextmanager
def stalled_upload(api, size):
    with socket.create_connection((api.base_url.host, api.base_url.port), timeout=60) as stalled:
        head = b"POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n" % size
        stalled.sendall(head + b" " * (size - 1))
        yield stalled


def test_large_uploads_together_are_limited_too(start_api):
    size = 2 * 2**20
    api = start_api(limits={"max_body_bytes": size})
    with ExitStack() as stack:
        uploads = [stack.enter_context(stalled_upload(api, size)) for _ in range(4)]
        answered, _, _ = select.select(uploads, [], [], 60)
        assert answered[0].recv(12) == b"HTTP/1.1 503"
        assert api.post("/v1/jobs", json=job()).status_code == 202
    eventually(lambda: api.post("/v1/jobs", content=iter([b" " * size, b" "])).status_code == 413)


def test_an_upload_that_stands_still_is_dropped(api, monkeypatch):
    monkeypatch.setattr("service.api.bodies._STALLED_SECONDS", 0.1)
    with stalled_upload(api, 10) as stalled:
        assert stalled.recv(12) == b"HTTP/1.1 408"


def test_a_full_queue_says_when_to_retry(start_api, submit):
    api = start_api(limits={"max_queued_jobs": 1})
    path = submit(api)
    answer = api.post("/v1/jobs", json=job())
    assert "ROMS_MAX_QUEUED_JOBS" in problem_of(answer, 429)["detail"]
    assert int(answer.headers["Retry-After"]) > 0
    api.post(f"{path}/cancel")
    submit(api)


def test_a_benchmark_too_large_to_write_out_points_to_the_way_round(api, submit):
    path = submit(api, job(benchmark(environments=30, dimension=1000), budget={"seconds": 1}))
    assert "matrices=false" in problem_of(api.get(f"{path}/problem"), 422)["detail"]
    assert len(api.get(f"{path}/problem?matrices=false").json()["environments"]) == 30


def test_without_its_database_the_service_is_alive_and_asks_for_a_retry(start_api, tmp_path):
    api = start_api(database_url=f"sqlite:///{tmp_path}/missing/roms.db")
    assert api.get("/healthz").status_code == 200
    for answer in (api.get("/readyz"), api.get("/v1/jobs"), api.post("/v1/jobs", json=job())):
        assert str(tmp_path) not in problem_of(answer, 503)["detail"]
        assert int(answer.headers["Retry-After"]) > 0
    assert samples(api)["roms_database_up",] == 0


@pytest.mark.parametrize(("ready", "status"), [(False, 503), (True, 200)])
def test_readiness_waits_for_workers_and_jobs_do_not(start_api, submit, ready, status):
    api = start_api(workers_ready=lambda: ready)
    assert api.get("/readyz").status_code == status
    submit(api)


def test_metrics_count_jobs_and_requests_by_route(api, attempts, submit):
    paths = [submit(api) for _ in range(3)]
    attempts.finish(attempts.claim(paths[0].split("/")[-1], "worker"), "succeeded", progress(700))
    for path in (*paths, f"{paths[0]}?wait=1"):
        api.get(path)
    expected = {
        ("roms_jobs_queued",): 2,
        ("roms_jobs_ended_total", "succeeded"): 1,
        ("roms_job_duration_seconds_sum", "succeeded"): 0.5,
        ("roms_evaluations_total",): 700,
        ("roms_workers_live",): 0,
        ("roms_http_request_duration_seconds_count", "GET", "/v1/jobs/{id}", "200"): 3,
        ("roms_http_request_duration_seconds_count", "GET", "/v1/jobs/{id}?wait", "200"): 1,
    }
    found = samples(api)
    assert {name: found.get(name) for name in expected} == expected
