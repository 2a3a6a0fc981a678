"""The commands that run the service: serve, worker and migrate."""

import argparse
from collections.abc import Callable
from typing import Any

from service.cli.flags import whole_number

_SETTINGS = "Settings are ROMS_* variables, such as ROMS_DATABASE_URL (default: sqlite:///roms.db)."


def add_commands(commands: Any) -> None:
    def add(name: str, summary: str, run: Callable[[argparse.Namespace], None]) -> Any:
        parser = commands.add_parser(name, help=summary, description=f"{summary}.", epilog=_SETTINGS)
        parser.set_defaults(run=run)
        return parser

    serve = add("serve", "run the API and its workers", _serve)
    serve.add_argument("--host", default="127.0.0.1", help="address to listen on (default: %(default)s)")
    serve.add_argument("--port", type=whole_number(0, 65535), default=8000, help="(default: %(default)s)")
    worker = add("worker", "run workers only", _work)
    for parser, least in ((serve, 0), (worker, 1)):
        parser.add_argument(
            "--workers",
            type=whole_number(least, 1024),
            metavar="N",
            help="worker processes (default: the usable cores)",
        )
    add("migrate", "create or upgrade the database's schema", _migrate)


def _serve(options: argparse.Namespace) -> None:
    from service.cli import listening, startup

    settings = startup.configured()
    with (
        listening.open_socket(options.host, options.port, settings) as socket,
        startup.running_workers(settings, options.workers) as supervisor,
    ):
        from service.cli.server import serve

        serve(settings, socket, supervisor)


def _work(options: argparse.Namespace) -> None:
    import time

    from service.cli import startup

    with startup.running_workers(startup.configured(), options.workers):
        while True:
            time.sleep(0.5)


def _migrate(_: argparse.Namespace) -> None:
    from service.cli import startup

    settings = startup.configured()
    startup.migrate_database(settings)
    print(f"{startup.database_name(settings)} is up to date.")
