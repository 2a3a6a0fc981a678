"""What the client does when a request goes wrong."""

from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

from roms_client import ApiError, Client, TracePoint, UnreachableError, WaitTimeoutError

POINT = {"evaluations": 1, "objective": 2.0, "seconds": 0.1, "phase": "start"}
TRACE = (200, {}, {"points": [POINT]})
BUSY = {"title": "Too Many Requests", "detail": "the queue is full", "errors": []}


def test_a_first_contact_that_is_refused_fails_without_retries(refusing_url, monkeypatch):
    monkeypatch.setattr("roms_client.retries.Retries.pause", lambda *_: pytest.fail("it retried"))
    url = refusing_url.replace("//", "//ann:secret@")
    with Client(url) as client, pytest.raises(UnreachableError, match="roms serve") as failure:
        client.job("a")
    assert refusing_url in str(failure.value)


@pytest.mark.parametrize(
    "retry_after",
    [lambda: "1", lambda: format_datetime(datetime.now(UTC) + timedelta(seconds=2), usegmt=True)],
    ids=["seconds", "date"],
)
def test_a_retry_waits_as_long_as_it_is_asked_to(scripted, retry_after):
    server = scripted(lambda _: (429, {"Retry-After": retry_after()}, BUSY), TRACE)
    with Client(server.url) as client:
        assert len(client.trace("a")) == 1
    first, second = server.requests
    assert second.at - first.at >= 0.99


def test_a_pause_longer_than_the_retries_last_raises_the_message_at_once(scripted):
    server = scripted((429, {"Retry-After": "3600"}, BUSY))
    with Client(server.url) as client, pytest.raises(ApiError, match=r"^the queue is full$"):
        client.trace("a")
    assert len(server.requests) == 1


def test_dropped_connections_and_gateway_errors_are_retried(scripted):
    server = scripted(None, (502, {"Retry-After": "soon"}, b"<html>"), TRACE)
    with Client(server.url) as client:
        assert client.trace("a") == [TracePoint.from_json(POINT)]


def test_retries_come_to_an_end(scripted):
    url = scripted(None).url
    with Client(url, retry_seconds=0.2) as client, pytest.raises(UnreachableError, match="does not answer"):
        client.job("a")
    with Client(url) as client, pytest.raises(WaitTimeoutError):
        client.wait("a", timeout=0.2)


def test_a_delete_whose_answer_was_lost_succeeds(scripted):
    server = scripted(None, (404, {}, b""))
    with Client(server.url) as client:
        client.delete("a")
        with pytest.raises(ApiError):
            client.delete("a")


def test_a_broken_stream_resumes_after_its_last_whole_event(scripted):
    event = b'event: trace\nid: %d\ndata: {"evaluations": %d, "objective": 1, "seconds": 0, "phase": "a"}\n'
    server = scripted(
        (200, {}, b": waiting\n\n" + event % (5, 5) + b"\nevent: novel\ndata: 1\n\n" + event % (7, 7)),
        (200, {}, (event % (7, 7) + b"\n").replace(b"\n", b"\r\n")),
    )
    with Client(server.url) as client:
        events = client.stream("a")
        assert [next(events).evaluations, next(events).evaluations] == [5, 7]
        events.close()
    assert [request.headers["Last-Event-ID"] for request in server.requests] == [None, "5"]


def test_new_fields_in_an_answer_are_kept_and_do_no_harm(scripted):
    with Client(scripted((200, {}, {"points": [POINT | {"novel": 3}], "more": 1})).url) as client:
        [point] = client.trace("a")
    assert (point.objective, point["novel"]) == (2.0, 3)


def test_a_proxy_in_the_environment_gets_all_but_loopback(scripted, monkeypatch):
    proxy, server = scripted(TRACE), scripted(TRACE)
    for name in ("no_proxy", "NO_PROXY", "all_proxy", "ALL_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("http_proxy", proxy.url)
    for url in (server.url, server.url.replace("http://127.0.0.1", "localhost"), "http://roms.invalid/base"):
        with Client(url) as client:
            client.trace("a")
    assert [request.path for request in proxy.requests] == ["http://roms.invalid/base/v1/jobs/a/trace"]
    assert len(server.requests) == 2


def test_another_kind_of_server_is_named_as_such(scripted):
    server = scripted((200, {}, b"<html>"), (301, {"Location": "/elsewhere"}, b""))
    with Client(server.url) as client:
        with pytest.raises(UnreachableError, match="not a ROMS service"):
            client.job("a")
        with pytest.raises(ApiError, match=r"301.*points to /elsewhere"):
            client.job("a")


@pytest.mark.parametrize("url", ["ftp://localhost", "http://", "localhost:port", "localhost:99999"])
def test_a_malformed_url_is_refused(url):
    with pytest.raises(ValueError, match="must look like"):
        Client(url)


@pytest.mark.parametrize("identifier", ["", "..", "../tables/a"])
def test_an_id_cannot_lead_to_another_route(refusing_url, identifier):
    with Client(refusing_url) as client, pytest.raises(ValueError, match="not an id"):
        client.delete(identifier)
