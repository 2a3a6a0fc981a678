"""The API on a real server in this process. It has no workers, so tests decide when a job moves."""

import socket
import threading
from contextlib import ExitStack, closing, contextmanager

import pytest


@contextmanager
def serving(app):
    """Gives an httpx client for the app."""
    import httpx
    import uvicorn

    server = uvicorn.Server(uvicorn.Config(app, log_config=None, access_log=False, ws="none"))
    with socket.create_server(("127.0.0.1", 0), backlog=1024) as listening:
        # Connections inherit it, and answers would otherwise wait 40 ms for an acknowledgement.
        listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        address = f"http://127.0.0.1:{listening.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=([listening],))
        thread.start()
        try:
            with httpx.Client(base_url=address, timeout=120, trust_env=False, verify=False) as client:
                client.app = app
                yield client
        finally:
            app.state.close_waiters()
            server.should_exit = True
            thread.join()


@pytest.fixture
def start_api(database_url):
    """`start_api(limits={"max_dimension": 3}, api_keys="ann:a")` gives an httpx client."""
    from service.api.app import create_app
    from service.limits import Limits
    from service.settings import Settings
    from service.storage.store import Store

    with ExitStack() as stack:

        def start(*, limits=None, workers_ready=lambda: True, **options):
            settings = Settings(**{"database_url": database_url} | options)
            store = stack.enter_context(closing(Store(settings.database_url)))
            app = create_app(settings, store, workers_ready, Limits(**limits or {}))
            return stack.enter_context(serving(app))

        yield start


@pytest.fixture
def api(start_api):
    return start_api()
