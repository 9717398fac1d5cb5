"""`humbench serve` on loopback, and a client that speaks to it as a browser would."""

import html
import http.client
import json
import os
import re
import subprocess
import time
from dataclasses import dataclass
from urllib.parse import parse_qs, urlencode, urlsplit

from support.commands import COMMAND

PATIENCE_S = 60


def until(look):
    """What `look` returns, once that is true."""
    deadline = time.monotonic() + PATIENCE_S
    while not (seen := look()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return seen


def words_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def hidden_fields(markup):
    found = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', markup)
    return {name: html.unescape(value) for name, value in found}


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    data: bytes

    @property
    def text(self):
        return self.data.decode()


class Panel(subprocess.Popen):
    def __init__(self, folder, *arguments):
        environment = {key: it for key, it in os.environ.items() if key != "HUMBENCH_DB"}
        super().__init__(
            [*COMMAND, "serve", "--port", "0", *map(str, arguments)],
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            start_new_session=True,
        )
        self.address = self.stdout.readline().strip()
        assert self.address, self.stderr.read()
        parts = urlsplit(self.address)
        self.port, self.token = parts.port, parse_qs(parts.query)["token"][0]

    def __exit__(self, *error):
        self.terminate()
        super().__exit__(*error)

    def send(self, method, target, body=None, headers=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)
        try:
            connection.request(method, target, body, headers or {})
            reply = connection.getresponse()
            return Reply(reply.status, reply.headers, reply.read())
        finally:
            connection.close()

    def link(self, path, **query):
        return f"{path}?{urlencode({'token': self.token, **query})}"

    def url(self, path, **query):
        return f"http://127.0.0.1:{self.port}{self.link(path, **query)}"

    def get(self, path, **query):
        return self.send("GET", self.link(path, **query))

    def post(self, path, **fields):
        return self.send("POST", self.link(path), urlencode(fields))

    def live(self):
        return json.loads(self.get("/live", page="bench").data)

    def part(self, name):
        return self.live()["parts"].get(name, "")

    def prompt(self):
        """The next one's HTML, or nothing once the run has ended."""
        live = until(
            lambda: (it := self.live()) and (it["parts"]["prompt"] or not it["busy"]) and it
        )
        return live["parts"]["prompt"]

    def answer(self, prompt, **fields):
        return self.post("/answer", **hidden_fields(prompt), **fields)

    def wait_for_the_end(self):
        until(lambda: not self.live()["busy"])
