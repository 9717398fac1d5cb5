"""Reports from a process of their own, so that drawing charts cannot slow a lot's next unit."""

import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path

from humbench.record.manifest import DIGEST_PLACEHOLDER
from humbench.results.stored import StoredRun, read_result


class ReportProcess:
    """Ctrl-C does not reach it. It ends with its input, and so with the lot."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def __call__(self, run: StoredRun, path: Path) -> None:
        if not self._process or self._process.poll() is not None:
            self.close()
            self._process = _start()
        requests, replies = self._process.stdin, self._process.stdout
        assert requests
        assert replies
        request = [str(run.folder.absolute()), str(path.absolute())]
        requests.write(json.dumps(request).encode() + b"\n")
        requests.flush()
        if problem := json.loads(replies.readline() or '"its process ended"'):
            raise RuntimeError(problem)

    def close(self) -> None:
        if process := self._process:
            self._process = None
            with contextlib.suppress(OSError), process:
                process.kill()


def _start() -> "subprocess.Popen[bytes]":
    flags = ("CREATE_NEW_PROCESS_GROUP", "CREATE_NO_WINDOW", "BELOW_NORMAL_PRIORITY_CLASS")
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        process_group=None if os.name == "nt" else 0,
        creationflags=sum(getattr(subprocess, flag, 0) for flag in flags),
    )


def _serve() -> None:
    if hasattr(os, "nice"):
        os.nice(10)
    replies, sys.stdout = sys.stdout, sys.stderr  # a plug-in may print
    from humbench.report.formats.html import write_html

    for line in sys.stdin:
        folder, path = map(Path, json.loads(line))
        problem = None
        try:
            write_html(StoredRun(folder, read_result(folder), DIGEST_PLACEHOLDER), path)
        except Exception as error:
            problem = repr(error)
        print(json.dumps(problem), file=replies, flush=True)


if __name__ == "__main__":
    _serve()
