"""Disables each guard of guards.yaml in turn, in a copy of the source. Exits 1 unless a test fails
for each, or if a guard's text is no longer found.

The tests are first run with every guard in place, and must pass.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import yaml

from harness import ROOT

PACKAGE = "runner/humbench"
COPIED = ("runner", "drivers", "tests", "benchmarks", "plans", "schemas")
TESTS_FAILED = 1  # pytest's exit code; any other means that the tests did not run


@dataclass(frozen=True)
class Guard:
    name: str
    file: str
    text: str
    disabled: str
    test: str

    @property
    def node(self):
        return f"tests/{self.test}"

    def without_it(self, root):
        source = (root / PACKAGE / self.file).read_text(encoding="utf-8")
        if (count := source.count(self.text)) != 1:
            raise LookupError(
                f"{self.name}: {self.file} has `{self.text}` {count} times. If the guard has "
                "moved, change benchmarks/guards.yaml."
            )
        changed = source.replace(self.text, self.disabled)
        compile(changed, self.file, "exec")
        return changed


def listed():
    entries = yaml.safe_load((ROOT / "benchmarks/guards.yaml").read_text(encoding="utf-8"))
    return [Guard(name, *fields) for name, fields in entries.items()]


def run_tests(copy, nodes):
    path = os.pathsep.join(str(copy / folder) for folder in ("runner", "drivers"))
    return subprocess.run(
        [sys.executable, "-m", "pytest", "-x", "-q", "--tb=line", *nodes],
        cwd=copy,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )


def is_missed(copy, guard):
    file = copy / PACKAGE / guard.file
    original = file.read_bytes()
    file.write_text(guard.without_it(copy), encoding="utf-8")
    try:
        return run_tests(copy, [guard.node]).returncode == TESTS_FAILED
    finally:
        file.write_bytes(original)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", metavar="WORDS", help="guards with these in their names")
    only = parser.parse_args().only or [""]
    guards = [guard for guard in listed() if any(words in guard.name for words in only)]
    if not guards:
        parser.error("no guard has such a name")
    for guard in guards:
        guard.without_it(ROOT)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for name in COPIED:
            shutil.copytree(ROOT / name, copy / name)
        shutil.copy(ROOT / "pyproject.toml", copy)
        whole = run_tests(copy, dict.fromkeys(guard.node for guard in guards))
        if whole.returncode:
            sys.exit(f"The tests fail with every guard in place:\n{whole.stdout}{whole.stderr}")
        unseen = 0
        for guard in guards:
            missed = is_missed(copy, guard)
            unseen += not missed
            print(f"{'a test fails ' if missed else 'NO TEST FAILS'}  {guard.name}", flush=True)
    print(f"{len(guards)} guards, {unseen} that no test misses")
    return int(unseen > 0)


if __name__ == "__main__":
    sys.exit(main())
