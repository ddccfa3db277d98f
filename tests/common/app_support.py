"""The app's own server on loopback, and a client for it."""

import json
import re
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from typing import NamedTuple
from unittest.mock import patch

from support import _run_in_this_process
from tagger.app import instance
from tagger.app.server import Server
from tagger.system.pool import WorkerPool

PATIENCE_SECONDS = 180
COMMAND_OR_FLAG = re.compile(
    r"(?<![\w-])--[a-z]| -[a-z]\b|`tagger\b|\b(run (tagger|this)|retag (it|its)|or retag)\b"
)


class Answer(NamedTuple):
    status: int
    headers: object
    content: bytes


class Client:
    """``get``, ``post`` and the like take a route below /api, and return its JSON."""

    def __init__(self, address):
        self.port, self.token, self.url = *address, address.url

    def ask(self, method, target, body=None, **headers):
        """Send just this, and no token."""
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_SECONDS)) as line:
            line.request(method, target, body, headers)
            response = line.getresponse()
            return Answer(response.status, response.headers, response.read())

    def send(self, method, route, body=None, **headers):
        usual = {"Authorization": f"Bearer {self.token}", "Content_Type": "application/json"}
        return self.ask(method, f"/api{route}", body, **usual | headers)

    def call(self, method, route, /, status=200, **members):
        answer = self.send(method, route, json.dumps(members) if members else None)
        assert answer.status == status, answer.content
        if route != "/settings":  # The text of the settings file may name anything.
            assert not COMMAND_OR_FLAG.search(answer.content.decode()), answer.content
        return json.loads(answer.content)

    def __getattr__(self, method):
        if method not in ("get", "post", "put", "patch", "delete"):
            raise AttributeError(method)
        return lambda route, /, **members: self.call(method.upper(), route, **members)

    def until(self, route, holds):
        """Poll, and return the first answer for which something holds."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not holds(answer := self.get(route)):
            assert time.monotonic() < deadline, answer
            time.sleep(0.05)
        return answer

    def finished(self):
        return self.until("/job", lambda job: job["state"] in ("done", "failed", "paused"))

    def run(self, kind, *sources, **options):
        """Do a job to its end."""
        self.post("/job", kind=kind, sources=list(map(str, sources)), **options)
        job = self.finished()
        assert job["state"] == "done", job
        return job

    def ids(self):
        """Return the tracks' ids by title."""
        table = self.get("/table")
        return dict(zip(table["title"], table["id"], strict=True))


@contextmanager
def serving():
    """Run the app in this process, with threads for workers."""
    with (
        patch.object(WorkerPool, "_run", _run_in_this_process),
        instance.only_app(0) as (address, listener),
    ):
        server = Server(listener, address.token)
        try:
            yield Client(address)
        finally:
            server.close()


@contextmanager
def app_process(*arguments, python=("-m", "tagger")):
    """Run ``tagger app`` as a user would. The client's ``process`` can be killed."""
    command = [sys.executable, *python, "app", "--no-browser", *arguments]
    pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, encoding="utf-8", **pipes) as process:
        try:
            line = process.stdout.readline()
            found = re.fullmatch(r"http://127\.0\.0\.1:(\d+)/\?token=([\w-]{43})\n", line)
            assert found, line or process.stderr.read()
            client = Client(instance.Address(int(found[1]), found[2]))
            client.process = process
            yield client
        finally:
            process.kill()
