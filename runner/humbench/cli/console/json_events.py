"""`--json`: one event a line, for a station's own software."""

import json
import sys
from collections.abc import Mapping
from typing import Any


def print_event(event: Mapping[str, Any]) -> None:
    sys.stdout.write(json.dumps(event, allow_nan=False) + "\n")
    sys.stdout.flush()
