"""The README and the manual: their examples run against a real service, and their links lead somewhere."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from tests.support.processes import environment_with

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# As written, curl succeeds whatever the service answers.
STRICT_SHELL = 'set -euo pipefail\ncurl() { command curl --fail-with-body --noproxy "*" "$@"; }\n'


def blocks(page, language):
    return [code for marked, code in FENCED.findall(page.read_text()) if marked == language]


def pages_with(*languages):
    return [
        pytest.param(page, language, id=f"{page.relative_to(ROOT)}-{language}")
        for page in PAGES
        for language in languages
        if blocks(page, language)
    ]


@pytest.mark.parametrize(("page", "language"), pages_with("bash", "python"))
def test_the_commands_and_programs_run(page, language, service, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    code = "\n".join(blocks(page, language)).replace("http://localhost:8000", service.url)
    command = ["bash", "-c", STRICT_SHELL + code] if language == "bash" else [sys.executable, "-c", code]
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    environment = environment_with(url=service.url) | path
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout


@pytest.mark.parametrize(("page", "language"), pages_with("json"))
def test_the_specs_are_accepted(page, language, service):
    for spec in map(json.loads, blocks(page, language)):
        route = "studies" if "job" in spec else "jobs"
        answer = httpx.post(f"{service.url}/v1/{route}?validate_only=true", json=spec, trust_env=False)
        assert answer.status_code == 200, answer.text


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(
        r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", FENCED.sub("", page.read_text())
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading).replace(" ", "-") for heading in headings]
