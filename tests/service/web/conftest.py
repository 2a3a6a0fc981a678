"""Real Chromium, in which any console error, policy violation or request to another host fails the test."""

import json
import re
import shutil

import httpx
import pytest

from service.bundled import bundled_folder

_PATIENCE_MILLISECONDS = 90_000
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_REPORT_VIOLATIONS = (
    "addEventListener('securitypolicyviolation', event => console.error('CSP', event.violatedDirective))"
)


@pytest.fixture
def database_kind():
    """The pages see only the API, which is the same on both databases."""
    return "sqlite"


# Not for the whole session: Playwright keeps an event loop running, which would break other tests.
@pytest.fixture(scope="module")
def browser():
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if chromium is None:
        pytest.skip("the browser tests need chromium on PATH (on Debian: apt-get install chromium)")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=_PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=_FLAGS)
        yield launched
        launched.close()


class Visitor:
    """Someone with a browser tab, and with an API client to check on what the pages say."""

    def __init__(self, page, client):
        self.page, self.client = page, client
        self.url = str(client.base_url).rstrip("/")
        self.faults = []
        self._expected = []
        page.set_default_timeout(_PATIENCE_MILLISECONDS)
        page.add_init_script(_REPORT_VIOLATIONS)
        page.on("console", self._note_message)
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("request", self._note_request)

    def expects(self, *patterns):
        """Chromium logs each refused request, also where the page goes on to handle it."""
        self._expected += patterns

    def open(self, place=""):
        self.page.goto(f"{self.url}/#/{place}")
        return self.page

    def post(self, spec, route="jobs"):
        answer = self.client.post(f"/v1/{route}", json=spec)
        assert answer.status_code == 202, answer.text
        return answer.json()["id"]

    def get(self, path):
        return self.client.get(f"/v1/{path}").raise_for_status().json()

    def finished(self, spec, route="jobs"):
        identifier = self.post(spec, route)
        assert self.get(f"{route}/{identifier}?wait=100")["finished_at"]
        return identifier

    def example(self, name, **changes):
        folder = bundled_folder("examples")
        table = self.client.post("/v1/tables", content=(folder / f"{name}.csv").read_bytes()).json()
        spec = json.loads((folder / f"{name}.json").read_text())
        spec["problem"]["environments"] = {"table": table["id"]}
        return spec | {"budget": {"evaluations": 300_000}} | changes

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def arrives_at(self, route):
        """The id in the address, once the page is that of a job or a study."""
        self.page.wait_for_url(re.compile(rf"#/{route}/\w+$"))
        return self.page.url.rpartition("/")[2]

    def download(self, name):
        with self.page.expect_download() as started:
            self.press(name)
        return started.value.path().read_bytes()

    def _note_message(self, message):
        expected = any(re.match(f"Failed to load resource.*{part}", message.text) for part in self._expected)
        if message.type == "error" and not expected:
            self.faults.append(f"{message.text} at {message.location['url']}")

    def _note_request(self, request):
        if not request.url.removeprefix("blob:").startswith((f"{self.url}/", "data:")):
            self.faults.append(f"a request left the service: {request.url}")


@pytest.fixture
def visit(browser):
    """`visit(client)` gives a Visitor of an httpx client's service. List it last, so that it closes first."""
    visitors = []

    def start(client, **options):
        visitors.append(Visitor(browser.new_context(**options).new_page(), client))
        return visitors[-1]

    yield start
    for visitor in visitors:
        visitor.page.context.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []


@pytest.fixture
def service_client(service):
    with httpx.Client(base_url=service.url, timeout=120, trust_env=False) as client:
        yield client


@pytest.fixture
def visitor(service_client, visit):
    """At the shared service, whose worker runs jobs."""
    return visit(service_client)


@pytest.fixture
def idle_visitor(api, visit):
    """At an empty service without workers."""
    return visit(api)


@pytest.fixture
def small_job():
    problem = {"kind": "benchmark", "function": "F3", "environments": 6, "dimension": 2}
    return {"problem": problem, "solutions": 2, "algorithm": "roms-de", "budget": {"evaluations": 20_000}}
