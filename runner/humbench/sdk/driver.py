"""How a driver is registered, and what it is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from humbench.sdk.clock import Clock, RealClock
from humbench.sdk.operator import Operator
from humbench.sdk.roles import Instrument

# Called with the role, "write", "read" or "note", and the text or the binary block.
ExchangeLog = Callable[[str, str, str | bytes], None]


@dataclass(frozen=True)
class Connection:
    """An instrument's entry in the bench file, and the run's services."""

    role: str
    resource: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    timeout_s: float = 5.0
    visa_library: str = "@py"
    clock: Clock = field(default_factory=RealClock)
    operator: Operator | None = None
    log: ExchangeLog | None = None


@dataclass(frozen=True)
class Driver:
    name: str  # vendor-family
    role: str
    models: tuple[str, ...]
    create: Callable[[Connection], Instrument]  # must not touch the instrument yet
    basis: Literal["manual", "public material", "recall"] = "manual"  # where its commands are from
    options: tuple[str, ...] = ()  # the keys that it takes under `options:` in a bench file
