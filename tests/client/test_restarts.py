"""Real restarts of a real service."""

from concurrent.futures import ThreadPoolExecutor

import httpx

from roms_client import Client, TracePoint
from tests.support.processes import eventually, free_port
from tests.support.real_jobs import job_spec, quick_spec

KEY = "a-key-that-is-long-enough"


def test_a_submit_whose_answer_is_lost_in_a_crash_makes_one_job(launch, scripted, monkeypatch):
    keyed = {"workers": 0, "api_keys": f"ann:{KEY}"}
    services, accepted = [launch.serve(**keyed)], []

    def relay(request):
        headers = {name: request.headers[name] for name in ("Idempotency-Key", "Authorization")}
        url = services[-1].url + request.path
        answer = httpx.post(url, content=request.content, headers=headers, trust_env=False, timeout=60)
        accepted.append(answer.json()["id"])
        return answer.status_code, {}, answer.content

    def relay_and_crash(request):
        relay(request)
        services[0].kill()
        services.append(launch.serve(services[0].database_url, **keyed))

    with Client(scripted(relay_and_crash, relay).url, api_key=KEY) as client:
        job = client.submit(quick_spec())
    monkeypatch.setenv("ROMS_URL", services[-1].url)
    monkeypatch.setenv("ROMS_API_KEY", f"{KEY}\n")
    with Client() as client:
        assert [stored.id for stored in client.jobs()] == [job.id]
    assert accepted == [job.id, job.id]


def test_a_wait_a_stream_and_a_submit_all_outlast_a_restart(launch):
    port = free_port()
    first = launch.serve(port=port)
    events = []
    with ThreadPoolExecutor() as threads, Client(first.url) as client:
        job = client.submit(job_spec())
        try:
            waiting = threads.submit(client.wait, job)
            streaming = threads.submit(lambda: [events.append(event) for event in client.stream(job)])
            eventually(lambda: any(isinstance(event, TracePoint) for event in events))
            first.stop()
            submitting = threads.submit(client.submit, quick_spec())
            launch.serve(first.database_url, port=port)
            stopped_at = client.job(job).progress.evaluations
            eventually(lambda: client.job(job).progress.evaluations > stopped_at)
        finally:
            client.cancel(job)
        assert waiting.result().status == "cancelled"
        streaming.result()
        assert [event for event in events if isinstance(event, TracePoint)] == client.trace(job)
        assert [submitting.result().id, job.id] == [stored.id for stored in client.jobs()]
