"""The commands that talk to a service."""

import csv
import json

import pytest

from tests.support.commands import BRIEFLY, CARTONS
from tests.support.processes import eventually
from tests.support.real_jobs import job_spec, quick_spec


def test_a_job_goes_from_submit_to_delete(served_roms, spec_file):
    roms = served_roms
    job = roms("submit", spec_file(quick_spec() | {"name": "first"})).out.strip()
    assert "status    succeeded" in roms("status", job, "--wait").out
    result = roms("--json", "result", job).json
    assert roms("status", job, "--json").json["progress"]["objective"] == result["objective"]
    rows = list(csv.reader(roms("result", job, "--csv").out.splitlines()))
    assert [list(map(float, row[1:3])) for row in rows[1:]] == [item["x"] for item in result["solutions"]]
    points = roms("trace", job, "--json").json["points"]
    assert list(map(json.loads, roms("trace", job, "--follow", "--json").out.splitlines())) == points
    assert float(roms("trace", job, "--csv").out.splitlines()[-1].split(",")[1]) == result["objective"]
    assert len(roms("trace", job).out.splitlines()) == 1 + len(points)
    assert roms("list", "--limit", 1).out.splitlines()[1].split()[::3] == [job, "first"]
    assert "had already ended (succeeded)" in roms("cancel", job).out
    assert roms("delete", job).out == f"Deleted job {job}.\n"
    assert roms("status", job).code == 2


def test_unfinished_and_cancelled_jobs_have_their_own_codes(served_roms, spec_file):
    roms = served_roms
    running, queued = (roms("submit", spec_file(job_spec()), "--json").json["id"] for _ in "12")
    try:
        assert roms("result", queued).code == 7
        assert roms("status", running, "--timeout", 0).code == 7
        assert "Still running" in eventually(lambda: roms("result", running).out)
    finally:
        cancelled = [roms("cancel", job).code for job in (queued, running)]
    assert cancelled == [0, 0]
    awaited = roms("result", running, "--wait")
    assert (awaited.code, "Cancelled after" in awaited.out) == (5, True)
    assert roms("result", running).code == 0
    never_ran = roms("result", queued, "--json")
    assert (never_ran.code, never_ran.json["status"]) == (5, "cancelled")


def test_a_key_makes_a_repeated_command_find_its_job_and_table(served_roms):
    first, second = (served_roms("submit", *CARTONS, *BRIEFLY, "--idempotency-key", "cartons") for _ in "12")
    assert (first.code, first.out) == (0, second.out)
    table = served_roms("list", "tables", "--json").json["items"][0]
    assert table["name"] == "cartons.csv"
    assert served_roms("delete", table["id"], "--json").json["deleted"] == "table"


def test_a_study_is_made_from_a_job_spec_and_flags(served_roms, spec_file):
    roms = served_roms
    vary = "--vary", "algorithm=roms-de,roms-tp", "--vary", "solutions=2,3", "--repeats", 2
    summary = roms("study", spec_file(quick_spec()), *vary, "--wait", "--json").json
    study, cells = summary["id"], summary["cells"]
    lines = roms("result", study).out.splitlines()
    assert [line.split()[:4] for line in lines[3:7]] == [
        [cell["settings"]["algorithm"], str(cell["settings"]["solutions"]), "2", f"{cell['mean']:.6g}"]
        for cell in cells
    ]
    assert lines[-1].startswith("roms-de vs roms-tp  undecided")
    assert len(roms("result", study, "--csv", "runs").out.splitlines()) == 9
    assert "8 jobs: 8 succeeded" in roms("status", study).out
    assert study in roms("list", "studies").out
    assert len(roms("list", "--study", study, "--json").json["items"]) == 8
    assert cells[0]["jobs"][0] not in roms("list").out
    assert roms("delete", study).out == f"Deleted study {study}.\n"


def test_a_study_with_failed_jobs_shows_them_and_fails(served_roms):
    shown = served_roms("study", *CARTONS, *BRIEFLY, "--vary", "problem.minimize=L,sqrt(-L)", "--wait")
    assert shown.code == 4
    assert shown.out.splitlines()[-1].endswith("1 failed")


def test_a_tradeoff_goes_up_to_the_specs_solutions(served_roms):
    shown = served_roms("tradeoff", *CARTONS, *BRIEFLY, "--wait")
    rows = [line.split() for line in shown.out.splitlines()[4:]]
    objectives = [float(row[1]) for row in rows]
    assert (shown.code, [row[0] for row in rows]) == (0, ["1", "2", "3", "4"])
    assert objectives == sorted(objectives, reverse=True)
    assert float(rows[1][2]) == pytest.approx(objectives[0] - objectives[1], abs=1e-3)


def test_an_absent_service_gives_a_hint_and_url_overrides_it(roms, service):
    shown = roms("list")
    assert (shown.code, shown.out, "roms serve" in shown.err) == (3, "", True)
    assert roms("list", "--url", service.url).code == roms("--url", service.url, "list").code == 0
    assert roms("list", "--url", "ftp://localhost").code == 2
