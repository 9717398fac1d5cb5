"""Every hook. A plug-in is a module, named under the entry-point group `humbench`."""

from collections.abc import Iterable, Mapping
from typing import Any

import pluggy

from humbench.sdk.driver import Driver
from humbench.sdk.methods import Method
from humbench.sdk.reporting import Reporter
from humbench.sdk.simulation import Simulation, VirtualBench

hookspec = pluggy.HookspecMarker("humbench")
hookimpl = pluggy.HookimplMarker("humbench")


@hookspec
def humbench_drivers() -> Iterable[Driver]:
    """The drivers that this plug-in offers."""
    return ()


@hookspec
def humbench_methods() -> Iterable[Method]:
    """The methods that plans may name. It is called only when one is needed."""
    return ()


@hookspec
def humbench_reporters() -> Iterable[Reporter]:
    """The formats that this plug-in adds to `humbench report`."""
    return ()


@hookspec
def humbench_event(event: Mapping[str, Any]) -> None:
    """Hear each event that `--json` prints. A listener that raises is reported and dropped."""


@hookspec(firstresult=True)
def humbench_virtual_bench(simulation: Simulation) -> VirtualBench | None:
    """Start a virtual bench, or attach to one. Raises ValueError for settings it cannot serve."""
