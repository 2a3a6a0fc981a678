import re

import pytest


@pytest.mark.parametrize("path", ["/", "/docs", "/static/js/main.js", "/static/examples/depots.csv"])
def test_pages_need_no_key_and_come_under_a_strict_policy(start_api, path):
    answer = start_api(api_keys="ann:a-long-secret").get(path)
    policy = answer.headers["Content-Security-Policy"]
    assert answer.status_code == 200
    assert "default-src 'none'" in policy
    assert not re.search(r"unsafe|\*|http", policy)


@pytest.mark.parametrize(
    "path", ["missing.js", "js", "%2e%2e/pages.py", "examples/%2e%2e/README.md", "a%00b"]
)
def test_only_the_static_files_are_served(api, path):
    answer = api.get(f"/static/{path}")
    assert (answer.status_code, answer.headers["Content-Type"]) == (404, "application/problem+json")


def test_the_api_reference_runs_its_example_offline(idle_visitor):
    page = idle_visitor.page
    page.goto(f"{idle_visitor.url}/docs")
    page.get_by_text("Submit Job").click()
    idle_visitor.press("Try it out")
    with page.expect_response(re.compile("/v1/jobs")) as sent:
        idle_visitor.press("Execute")
    page.locator(".live-responses-table").get_by_text('"queued"').wait_for()
    assert sent.value.status == 202
