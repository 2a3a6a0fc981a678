"""The `roms` command, run in this process."""

import json
from dataclasses import dataclass
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
CARTONS = (EXAMPLES / "cartons.json", "--table", EXAMPLES / "cartons.csv")
BRIEFLY = ("--set", "algorithm=roms-de", "--set", "budget.evaluations=5e4")


@dataclass(frozen=True, kw_only=True)
class Finished:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def roms(capsys, monkeypatch, refusing_url):
    """`roms("list", "--json")`. No service answers it."""
    from service.cli.main import main

    monkeypatch.setenv("ROMS_URL", refusing_url)
    monkeypatch.delenv("ROMS_API_KEY", raising=False)

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        return Finished(code=code, out=out, err=err)

    return run


@pytest.fixture
def served_roms(roms, service, monkeypatch):
    """The same, with the shared service."""
    monkeypatch.setenv("ROMS_URL", service.url)
    return roms


@pytest.fixture
def refusing_url():
    """The address of a port that is held, so that nothing can listen there."""
    import socket

    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture
def spec_file(tmp_path):
    def write(spec):
        path = tmp_path / "spec.json"
        path.write_text(json.dumps(spec))
        return path

    return write
