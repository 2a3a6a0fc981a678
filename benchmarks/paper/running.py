"""Running the studies through a service, and storing their summaries. A second call carries on."""

import hashlib
import json
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from benchmarks.paper.design import Design
from roms_client import Client
from tests.support.processes import Launcher

_POLL_SECONDS = 1.0
_LINES_PER_STUDY = 50


def run(design: Design, folder: Path, url: str | None, workers: int) -> None:
    """Without `url`, on a service of its own whose database stays in the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    requests = {folder / f"{name}.json": request for name, request in design.studies().items()}
    missing = {path: request for path, request in requests.items() if not _is_stored(path, request)}
    if not missing:
        return
    with _service(folder, url, workers) as address, Client(address) as client:
        for path, request in missing.items():
            # Written whole or not at all, as its presence says that the study is done.
            draft = path.with_suffix(".draft")
            draft.write_text(json.dumps(_outcome(client, request)))
            draft.replace(path)


def _is_stored(path: Path, request: dict[str, Any]) -> bool:
    return path.exists() and json.loads(path.read_text())["request"] == request


@contextmanager
def _service(folder: Path, url: str | None, workers: int) -> Iterator[str]:
    if url is not None:
        yield url
        return
    print("Starting a service. The first time, its workers compile for a minute.", file=sys.stderr)
    with closing(Launcher(folder.resolve())) as launcher:
        service = launcher.serve(f"sqlite:///{folder.resolve() / 'roms.db'}", workers=workers)
        print(f"The dashboard is at {service.url}", file=sys.stderr)
        try:
            yield service.url
        finally:
            service.stop()  # In order, so that running jobs keep their checkpoints.


def _outcome(client: Client, request: dict[str, Any]) -> dict[str, Any]:
    # The same request has the same key, and so finds the study that an earlier call left.
    key = hashlib.sha256(json.dumps(request).encode()).hexdigest()
    study, shown = client.submit_study(request, idempotency_key=key), -1
    while not study.ended:
        progress = study.progress
        if (step := int(progress.fraction * _LINES_PER_STUDY)) > shown:
            print(f"{request['name']}: {progress.succeeded:,} of {progress.jobs:,} runs", file=sys.stderr)
            shown = step
        time.sleep(_POLL_SECONDS)
        study = client.study(study)
    if study.status != "succeeded":
        raise SystemExit(f"Study {study.id} ended as {study.status}. Delete it to run it anew.")
    return {"request": request, "study": study.json, "summary": client.summary(study)}
