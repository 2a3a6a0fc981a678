import json
import threading
import time
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

from roms_client import Client


@pytest.fixture(autouse=True)
def _no_ambient_key(monkeypatch):
    monkeypatch.delenv("ROMS_API_KEY", raising=False)


@pytest.fixture
def client(service):
    with Client(service.url) as client:
        yield client


@pytest.fixture
def scripted():
    """A server for the faults that a real one does not show on demand.

    It gives its answers in turn, and then repeats the last. Each is (status, headers, body), None for a
    dropped connection, or a function from the request to one of these.
    """
    with ExitStack() as stack:

        def start(*answers):
            requests = []

            class Handler(BaseHTTPRequestHandler):
                def respond(self):
                    content = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                    request = SimpleNamespace(
                        path=self.path, headers=self.headers, content=content, at=time.monotonic()
                    )
                    requests.append(request)
                    answer = answers[min(len(requests), len(answers)) - 1]
                    if answer := answer(request) if callable(answer) else answer:
                        status, headers, body = answer
                        self.send_response(status)
                        for header in headers.items():
                            self.send_header(*header)
                        self.end_headers()
                        self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

                do_GET = do_POST = do_DELETE = respond

                def log_message(self, *_):
                    pass

            server = stack.enter_context(HTTPServer(("127.0.0.1", 0), Handler))
            threading.Thread(target=server.serve_forever, args=(0.01,)).start()
            stack.callback(server.shutdown)
            return SimpleNamespace(url=f"http://127.0.0.1:{server.server_port}", requests=requests)

        yield start
