"""Real processes and sockets on loopback, for the tests that need them."""

import os
import re
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import httpx


def eventually(condition, seconds=60):
    """The condition's first true value. The limit only stops a hang: it is no measure of speed."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


class Service:
    """`nextbatch serve` in a process of its own. Starting it does not wait, so that several can start at once."""

    def __init__(self, database_url, *options, **popen):
        command = [sys.executable, "-m", "app.cli.main", "serve", "--port", "0", *options]
        environment = os.environ | {"NEXTBATCH_DATABASE_URL": database_url}
        self.process = subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True, **popen)
        self._address = None

    @property
    def address(self):
        self._address = self._address or re.search(r"http://\S+", self.process.stdout.readline())[0]
        return self._address

    def client(self, token):
        return httpx.Client(base_url=f"{self.address}/api/v1", headers={"Authorization": f"Bearer {token}"}, timeout=60)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()


@contextmanager
def receiver():
    """Takes webhooks at `.url`. It answers with `.status`, and keeps every call in `.calls`."""
    state = SimpleNamespace(status=200, calls=[])

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body, status = self.rfile.read(int(self.headers["Content-Length"])), state.status
            state.calls.append(SimpleNamespace(path=self.path, body=body, headers=dict(self.headers), status=status))
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        state.url = f"http://127.0.0.1:{server.server_port}/hook"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield state
        finally:
            server.shutdown()
