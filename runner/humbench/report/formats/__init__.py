"""Writing a stored run in a named format: one of ours, or a plug-in's."""

import contextlib
import difflib
import importlib
import os
from collections.abc import Sequence
from pathlib import Path

from humbench.errors import BadInput
from humbench.plugins import installed_plugins
from humbench.record.layout import distrusting_the_journal
from humbench.report.issuing.details import Details, Given, read_details
from humbench.report.output import replacing, require_writable
from humbench.results.stored import StoredRun, open_run

# Each format's suffix and module. A module is imported only when it is used.
_OWN = {
    "html": (".html", "html"),
    "pdf": (".pdf", "pdf"),
    "csv": (".csv", "point_table"),
    "xlsx": (".xlsx", "xlsx"),
    "junit": (".xml", "junit"),
    "certificate": (".pdf", "pdf"),
}
_WITH_DETAILS = ("html", "pdf", "xlsx", "certificate")
_DEFAULT = "pdf"


def write_report(
    run_folder: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    format: str | None = None,
    *,
    details: Given | Sequence[Given] | None = None,
    **more_details: object,
) -> Path:
    """Write a stored run as a file, and return the file's path.

    The format is `format`, or else what the suffix of `out` says, or else PDF. If `out` is a
    folder or is not given, the file is named after the run.

    `details` make it a report that a lab can issue: a YAML file, a mapping with the same keys, or
    a list of these. A keyword argument is one more key. A later value overrides an earlier one.
    """
    given: Sequence[Given] = []
    if details is not None:
        given = (
            [details] if isinstance(details, str) or not isinstance(details, Sequence) else details
        )
    return write_with_details(run_folder, out, format, [*given, more_details])[0]


def write_with_details(
    run_folder: str | os.PathLike[str],
    out: str | os.PathLike[str] | None,
    format: str | None,
    given: Sequence[Given],
) -> tuple[Path, Details]:
    folder, path = Path(run_folder), Path(out or "")
    named = not os.path.isdir(path)  # noqa: PTH112 - Path.is_dir raises on a name that is too long
    name = _choose(format, path if named else None)
    if not named:
        stem = (folder.resolve().name or "report") + "-certificate" * (name == "certificate")
        path /= stem + _suffixes()[name]
    require_writable(path)
    run = open_run(folder)
    details = read_details(given, run, must_issue=name == "certificate")
    if details != Details() and name not in _WITH_DETAILS:
        raise BadInput(
            f"the format {name} has no place for a report's details; "
            f"leave them out, or choose one of {', '.join(_WITH_DETAILS)}"
        )
    trust = contextlib.nullcontext() if run.sealed else distrusting_the_journal()
    with trust, replacing(path) as partial:
        if name in _OWN:
            module = importlib.import_module(f"humbench.report.formats.{_OWN[name][1]}")
            getattr(module, f"write_{name}")(run, partial, *[details] * (name in _WITH_DETAILS))
        else:
            _write_by_plug_in(name, run, partial)
    return path, details


def _suffixes() -> dict[str, str]:
    suffixes = {name: suffix for name, (suffix, _) in _OWN.items()}
    for name, reporter in installed_plugins().reporters.items():
        suffixes.setdefault(name, "." + reporter.suffix.lower().lstrip("."))
    return suffixes


def _choose(wanted: str | None, out: Path | None) -> str:
    suffixes = _suffixes()
    ending = out.name.lower() + "l" * (out.suffix.lower() == ".htm") if out else ""
    implied = [name for name, suffix in suffixes.items() if ending.endswith(suffix)]
    choices = ", ".join(suffixes)
    if wanted is None:
        if out and not implied:
            raise BadInput(f"the name {out} does not tell the format; add --format ({choices})")
        return implied[0] if out else _DEFAULT
    name = wanted if wanted in suffixes else wanted.lower()
    if name not in suffixes:
        close = [each for each, suffix in suffixes.items() if suffix == f".{name}"]
        close += difflib.get_close_matches(name, suffixes, n=1)
        guess = f"did you mean {close[0]}? " if close else ""
        problems = "".join(f"\n{problem}" for problem in installed_plugins().problems)
        raise BadInput(f"unknown format {wanted!r}: {guess}The formats are {choices}.{problems}")
    if implied and name not in implied:
        raise BadInput(
            f"{out} is named like {implied[0]}, but the format is {name}; "
            f"end the name with {suffixes[name]}"
        )
    return name


def _write_by_plug_in(name: str, run: StoredRun, path: Path) -> None:
    try:
        installed_plugins().reporters[name].write(run, path)
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        raise BadInput(f"the plug-in's reporter {name!r} failed: {cause}") from error
    if not (path.is_file() and path.stat().st_size):
        raise BadInput(f"the plug-in's reporter {name!r} wrote nothing")
