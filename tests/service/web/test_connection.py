import httpx
from playwright.sync_api import expect

from tests.support.processes import free_port

KEY = "a-long-secret"


def test_the_key_is_asked_for_and_goes_with_events_and_downloads(service, start_api, visit, small_job):
    client = start_api(database_url=service.database_url, api_keys=f"dashboard:{KEY}")
    client.headers["Authorization"] = f"Bearer {KEY}"
    visitor = visit(client)
    visitor.expects("401")
    job = visitor.finished(small_job)
    page = visitor.open(f"jobs/{job}")
    page.get_by_label("API key").fill("wrong")
    visitor.press("Continue")
    expect(page.get_by_text("The service does not know that key.")).to_be_visible()
    page.keyboard.type(f"{KEY}\n")
    expect(page.get_by_label("Convergence from").locator("canvas")).to_be_visible()
    assert visitor.download("solutions.csv") == client.get(f"/v1/jobs/{job}/solutions.csv").content

    visitor.open(f"new?from={job}").reload()
    expect(page.get_by_label("curl command")).to_contain_text("Bearer $ROMS_API_KEY")
    assert KEY not in page.content()
    visitor.press("Forget key")
    expect(page.get_by_label("API key")).to_be_visible()


def test_a_page_carries_on_when_the_service_is_back(launch, visit, small_job):
    port = free_port()
    first = launch.serve(workers=0, port=port)
    with httpx.Client(base_url=first.url, timeout=120, trust_env=False) as client:
        visitor = visit(client)
        visitor.expects("net::ERR_")
        page = visitor.open(f"jobs/{visitor.post(small_job)}")
        expect(page.get_by_text("Waiting for a free worker.")).to_be_visible()
        first.kill()
        expect(page.get_by_text("The service is not answering.")).to_be_visible()
        visitor.press("Cancel F3 elliptic")
        launch.serve(first.database_url, workers=0, port=port)
        expect(page.get_by_text("The job was cancelled before it had an answer.")).to_be_visible()
        expect(page.get_by_text("The service is not answering.")).to_be_hidden()
