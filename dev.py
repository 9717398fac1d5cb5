"""Set up a private environment in .venv, then run the demo, the tests or the static checks.

Usage: python dev.py demo | test | lint | setup [further arguments]
"""

import compileall
import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
POSTGRES = ENVIRONMENT / "postgresql"

TASKS = {
    "demo": [["humbench", "demo"]],
    "test": [["pytest", "-q", "-n", "auto", "--dist", "worksteal"]],
    "lint": [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]],
    "setup": [],
}


def set_up(target: str) -> None:
    """Install the checkout, unless this pyproject.toml is installed already."""
    project = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT) + target.encode()
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(project).hexdigest()[:16]}"
    if stamp.exists():
        return
    print(f"Installing into {ENVIRONMENT} (once) ...", file=sys.stderr)
    venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", target]
    subprocess.run([PROGRAMS / "python", *install], cwd=ROOT, check=True)
    stamp.touch()


def postgres_programs() -> Path | None:
    """The folder with PostgreSQL's server. Debian and Windows keep it off the PATH."""
    systems = [Path("/usr/lib/postgresql"), Path(os.environ.get("PROGRAMFILES", "/"), "PostgreSQL")]
    folders = [it for system in systems for it in sorted(system.glob("*/bin"), reverse=True)]
    folders += [POSTGRES / "bin", POSTGRES / "Library/bin"]
    found = shutil.which("initdb", path=os.pathsep.join([*map(str, folders), *os.get_exec_path()]))
    return Path(found).resolve().parent if found else None


def fetch_postgres() -> None:
    """For the index's tests, which skip without it."""
    conda = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
    if conda and not postgres_programs():
        print(f"Installing PostgreSQL into {POSTGRES} (once) ...", file=sys.stderr)
        channel = ["--override-channels", "-c", "conda-forge"]
        subprocess.run([conda, "create", "-qy", "-p", str(POSTGRES), *channel, "postgresql"])


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what an older Python meets first
        sys.exit("humbench needs Python 3.11 or later.")
    if not arguments or arguments[0] not in TASKS:
        sys.exit(__doc__)
    task, *rest = arguments
    try:
        set_up("." if task == "demo" else ".[dev]")
    except subprocess.CalledProcessError as error:
        sys.exit(f"Set-up failed (exit {error.returncode}); the cause is printed above.")
    if task == "test":
        fetch_postgres()
    for source in ("runner", "drivers"):  # where Python may not cache, each process would compile
        compileall.compile_dir(ROOT / source, quiet=2)
    folder = None if task == "demo" else ROOT
    for program, *flags in TASKS[task]:
        if code := subprocess.run([PROGRAMS / program, *flags, *rest], cwd=folder).returncode:
            return code
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
