"""The meeting point of the runner and a virtual bench. No simulated truth crosses it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from humbench.sdk.clock import Clock
from humbench.sdk.operator import Prompt

# In every virtual instrument's identity, so that a run against one is always marked as simulated.
SIMULATED_MARK = "HUMBENCH-SIM"


@dataclass(frozen=True)
class PathOutline:
    name: str
    input_dbmv: float | None
    output_dbmv: float | None
    max_input_dbmv: float


@dataclass(frozen=True)
class DutOutline:
    """What a plan says of its DUT, from which a virtual bench can build a likely one."""

    ports: Mapping[str, str]
    power_from: str
    power_to: str | None
    max_current_a: float | None
    paths: tuple[PathOutline, ...]
    supply_v: float
    line_hz: float


@dataclass(frozen=True)
class Simulation:
    """A bench file's `simulation` settings in SI units, and the rest of what it declares."""

    settings: Mapping[str, Any]
    drivers: Mapping[str, str]  # by role
    input_loss_db: float = 5.7
    test_point_loss_db: float = 20.0
    preamp_gain: float = 100.0
    filter_corner_hz: float = 1000.0
    filter_order: int = 1
    filter_shape: str = "rc"
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by role
    switch_ports: Mapping[str, int] = field(default_factory=dict)
    dut: DutOutline | None = None


class VirtualBench(Protocol):
    @property
    def resources(self) -> Mapping[str, str]:
        """A VISA address for each role that is not manual, and one for `control`.

        A bench file whose `simulation.control` holds the last attaches to this bench.
        """

    @property
    def clock(self) -> Clock: ...

    def act(self, prompt: Prompt) -> float | None:
        """Do what a person would, and return the reading if the prompt asks for one."""

    def close(self) -> None: ...
