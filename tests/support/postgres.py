"""A real PostgreSQL on loopback, from the system's programs or those that dev.py fetched."""

import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from pathlib import Path

import psycopg

from dev import postgres_programs

PASSWORD = "s3cr3t-w0rd"
_NOBODY = 65534


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Postgres:
    def __init__(self, *, durable=False):
        self._durable = durable
        self._folder = Path(tempfile.mkdtemp(prefix="humbench-postgres-"))
        self._programs = postgres_programs()
        self._user = {}
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            self._step_down()
        self.port = free_port()

    def _step_down(self):
        """PostgreSQL refuses to run as root, and nobody else may be able to reach root's files."""
        self._user = {"user": _NOBODY, "group": _NOBODY, "extra_groups": []}
        os.chown(self._folder, _NOBODY, _NOBODY)
        if all(part.stat().st_mode & 1 for part in (self._programs, *self._programs.parents)):
            return
        shutil.copytree(self._programs.parent, self._folder / "programs", symlinks=True)
        self._programs = self._folder / "programs/bin"

    def __enter__(self):
        secret = self._folder / "password"
        secret.write_text(PASSWORD, encoding="ascii")
        secret.chmod(0o644)
        login = "--username=lab", f"--pwfile={secret}", "--auth=scram-sha-256"
        self._call("initdb", *login, "--encoding=UTF8", "--no-locale", "--no-sync")
        settings = f"port={self.port}\nlisten_addresses='127.0.0.1'\nunix_socket_directories=''\n"
        with (self._folder / "data/postgresql.conf").open("a", encoding="ascii") as file:
            file.write(settings + "fsync=off\n" * (not self._durable))
        self.start()
        return self

    def __exit__(self, *_):
        try:
            if (self._folder / "data/postmaster.pid").exists():
                self.crash()
        finally:
            shutil.rmtree(self._folder, ignore_errors=True)

    def start(self):
        self._call("pg_ctl", "start", "--wait", "--log", self._folder / "server.log")

    def crash(self):
        self._call("pg_ctl", "stop", "--wait", "--mode=immediate")

    def address(self, database="postgres"):
        return f"postgresql://lab:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        name = f"index_{uuid.uuid4().hex}"
        with psycopg.connect(self.address(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.address(name)

    def _call(self, program, *arguments):
        words = [self._programs / program, "--pgdata", self._folder / "data", *arguments]
        # A file, since the server would inherit a pipe and hold it open.
        with tempfile.TemporaryFile() as output:
            streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
            done = subprocess.run(words, cwd=self._folder, **streams, **self._user)
            output.seek(0)
            assert done.returncode == 0, output.read().decode(errors="replace")
