"""The hooks that humbench calls."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from humbench.sdk import Driver, Method, Reporter, hookimpl, yaml_driver
from humbench_nonesuch.oven import Oven
from humbench_nonesuch.results import log_verdict, write_label
from humbench_nonesuch.rms import RMS


@hookimpl
def humbench_drivers() -> list[Driver]:
    return [
        Driver("nonesuch-oven", "chamber", ("Oven 1",), Oven),
        yaml_driver(Path(__file__).with_name("pad.yaml")),
    ]


@hookimpl
def humbench_methods() -> list[Method]:
    return [RMS]


@hookimpl
def humbench_reporters() -> list[Reporter]:
    return [Reporter("nonesuch-label", ".txt", write_label)]


@hookimpl
def humbench_event(event: Mapping[str, Any]) -> None:
    if event["event"] == "end":
        log_verdict(event)
