"""humbench as its own process, as a shell or a station's software would start it."""

import json
import os
import subprocess
import sys

from support.rig import plan_text

COMMAND = [sys.executable, "-m", "humbench"]


def humbench(*arguments, cwd=None, env=None, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"COLUMNS": "80", "PYTHONUTF8": "1"} | (env or {}),
        capture_output=True,
        encoding="utf-8",
        **({"input": ""} | options),
    )


class Process(subprocess.Popen):
    """A command with --json. Iterate over it for its events."""

    def __init__(self, *arguments, **options):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        super().__init__([*COMMAND, *map(str, arguments), "--json"], **pipes, **options)
        self.events = []

    def __iter__(self):
        for line in self.stdout:
            if line.endswith(b"\n"):
                self.events.append(json.loads(line))
                yield self.events[-1]

    def __exit__(self, *error):
        self.kill()
        super().__exit__(*error)

    def until(self, name):
        return next(event for event in self if event["event"] == name)

    def answer(self, line):
        self.stdin.write(line.encode() + b"\n")
        self.stdin.flush()

    def finish(self):
        """The exit code, and what went to standard error."""
        if not self.stdout.closed:
            list(self)
        return self.wait(), self.stderr.read().decode()

    def named(self, name):
        return [event for event in self.events if event["event"] == name]


def start(rig, *flags, options=None, **plan_keys):
    """Begin a run on the rig, into its folder `run`."""
    plan = rig.write("plan.yaml", plan_text(**plan_keys))
    out = rig.folder / "run"
    return Process("run", plan, "--bench", rig.bench, "--out", out, *flags, **(options or {}))


def stored_result(rig):
    return json.loads((rig.folder / "run/result.json").read_bytes())


def frequencies(count):
    return [f"{50 + number} MHz" for number in range(count)]
