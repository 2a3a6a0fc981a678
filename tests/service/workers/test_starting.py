import socket
import subprocess
from contextlib import closing

import httpx
import pytest

from service.storage.store import Store
from service.workers.cores import usable_cores
from tests.support.processes import environment_with, eventually, has_ended, roms_command
from tests.support.real_jobs import quick_spec
from tests.support.stored_jobs import count_rows


def failure_of(folder, *arguments, **settings):
    done = subprocess.run(
        roms_command(*arguments), env=environment_with(**settings), cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    return line


def test_processes_starting_at_once_on_an_empty_database_all_come_up_and_share_it(empty_database_url, launch):
    migrations = [launch.start(["migrate"], empty_database_url) for _ in range(2)]
    apis = [launch.serve(empty_database_url, workers=0, wait=False) for _ in range(2)]
    launch.worker(empty_database_url, retention_days=3 / 86_400)
    assert [migration.process.wait(120) for migration in migrations] == [0, 0]
    for api in apis:
        api.await_ready()

    with httpx.Client(timeout=120, trust_env=False) as client:
        path = client.post(f"{apis[0].url}/v1/jobs", json=quick_spec()).headers["location"]
        assert client.get(f"{apis[1].url}{path}?wait=60").json()["status"] == "succeeded"
        eventually(lambda: client.get(f"{apis[0].url}{path}").status_code == 404, pause=0.2)
    with closing(Store(empty_database_url)) as store:
        entries = "workflow_status" if store.database.is_sqlite else "dbos.workflow_status"
        eventually(lambda: count_rows(store, entries) == 0, pause=0.2)


def test_a_stop_in_the_middle_of_starting_is_clean(launch):
    service = launch.serve(wait=False)
    (worker,) = eventually(service.workers)
    assert service.stop() == 0
    eventually(lambda: has_ended(worker))
    assert "Traceback" not in service.log


@pytest.mark.parametrize(
    ("arguments", "settings", "expected"),
    [
        (["serve", "--host", "0.0.0.0"], {}, "set ROMS_API_KEYS=name:key, or ROMS_ALLOW_NO_KEYS=true"),
        (["serve"], {"api_keys": "hunter22"}, "ROMS_API_KEYS: entry 1 must be name:key"),
        (
            ["worker"],
            {"database_url": "mysql://ann:hunter22@localhost/roms"},
            "ROMS_DATABASE_URL: must look like",
        ),
        (
            ["migrate"],
            {"database_url": "postgres://ann:hunter22@localhost:port/roms"},
            "ROMS_DATABASE_URL: must look",
        ),
        (
            ["migrate"],
            {"database_url": "sqlite:///no/such/folder.db"},
            "folder.db: unable to open database file",
        ),
        (
            ["serve", "--port", "0", "--workers", "0"],
            {"max_seconds": "long"},
            "ROMS_MAX_SECONDS: must be a valid number",
        ),
    ],
)
def test_a_wrong_setting_is_one_line_without_secrets(tmp_path, arguments, settings, expected):
    line = failure_of(tmp_path, *arguments, **settings)
    assert expected in line
    assert "hunter22" not in line


def test_a_port_in_use_is_one_line(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "choose another --port" in failure_of(tmp_path, "serve", "--port", taken.getsockname()[1])


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "350000 100000"}, 3),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        (
            "3:cpu,cpuacct:/x",
            {"cpu,cpuacct/cpu.cfs_quota_us": "200000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            2,
        ),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
    ],
)
def test_the_usable_cores_honour_affinity_and_cgroup_quotas(
    tmp_path, monkeypatch, membership, files, expected
):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(16)), raising=False)
    contents = {"proc/self/cgroup": membership} | {
        f"sys/fs/cgroup/{name}": text for name, text in files.items()
    }
    for name, text in contents.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert usable_cores(tmp_path) == expected
