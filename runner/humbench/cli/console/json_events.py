"""`--json`: one event a line, for a station's own software."""

import json
import sys
from collections.abc import Mapping
from typing import Any

from humbench.cli.console.alarm import show_alarm


def print_event(event: Mapping[str, Any]) -> None:
    show_alarm(event)  # a person may be watching, whatever the station does with the event
    sys.stdout.write(json.dumps(event, allow_nan=False) + "\n")
    sys.stdout.flush()
