"""A report format and a listener."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from humbench.sdk import Run


def write_label(run: Run, file: Path) -> None:
    """A few lines to stick on the unit."""
    result = run.result
    lines = [f"Verdict: {result['verdict']} ({result['status']})"]
    if result["simulated"]:
        lines.insert(0, "SIMULATED")
    if figures := [point["hum_db"] for point in result["points"] if point["hum_db"] is not None]:
        lines.append(f"Most hum: {max(figures):.1f} dB")
    lines.append(f"Digest: {run.digest}")
    file.write_text("\n".join(lines) + "\n", encoding="utf-8")


def log_verdict(end: Mapping[str, Any]) -> None:
    if name := os.environ.get("NONESUCH_LOG"):
        entry = {key: end[key] for key in ("folder", "status", "verdict", "simulated")}
        with Path(name).open("a", encoding="utf-8") as log:
            print(json.dumps(entry), file=log)
