"""The events of a run. Each also carries `simulated`. docs/automation.md describes them."""

from collections.abc import Mapping
from typing import Any, Literal, NotRequired, TypedDict

Event = Mapping[str, Any]  # any of them, as a listener hears it


class Place(TypedDict):
    """Which point it is."""

    path: str
    frequency_hz: float
    current_a: float | None
    temperature_c: float | None
    method: str
    supply_v: float


class InstrumentFacts(TypedDict):
    driver: str
    resource: str | None
    identity: str | None
    declared_identity: str | None
    calibration_due: str | None
    waveform: NotRequired[str]


class Safety(TypedDict):
    """How one output was left."""

    role: str
    state: Literal["confirmed", "manual", "unconfirmed"]
    cause: str | None
    duty: str


class StartEvent(TypedDict):
    event: Literal["start"]
    run_id: str
    plan: str
    dut: dict[str, str | None]
    bench: str
    folder: str
    points: int
    done: int


class LotEvent(TypedDict):
    event: Literal["lot"]
    lot_id: str
    plan: str
    model: str
    bench: str
    folder: str
    points: int


class VerdictEvent(TypedDict):
    event: Literal["verdict"]
    serial: str
    verdict: str
    retest: bool
    worst: Mapping[str, Any] | None
    reason: str | None
    tested: int
    first_pass: int


class UnitEvent(TypedDict):
    event: Literal["unit"]
    serial: str
    verdict: str
    folder: str
    digest: str


class InstrumentEvent(InstrumentFacts):
    event: Literal["instrument"]
    role: str


class StageEvent(TypedDict):
    event: Literal["stage"]
    clause: str
    text: str


class ProgressEvent(TypedDict):
    event: Literal["progress"]
    done: int
    total: int
    remaining_s: float


class WaitEvent(TypedDict):
    event: Literal["wait"]
    reason: str
    remaining_s: float | None
    current_a: float | None
    voltage_v: float | None
    temperature_c: float | None


class VoidEvent(TypedDict):
    event: Literal["void"]
    cause: str
    reason: str
    points: list[Place]


class RetryEvent(TypedDict):
    event: Literal["retry"]
    step: str
    cause: str


class WarningEvent(TypedDict):
    event: Literal["warning"]
    code: str
    text: str


class StopEvent(TypedDict):
    event: Literal["stop"]
    reason: str
    exit_code: int


class SafeStateEvent(TypedDict):
    event: Literal["safe_state"]
    outcomes: list[Safety]
    aborted: bool


class EndEvent(TypedDict):
    event: Literal["end"]
    status: str
    verdict: str
    deviations: list[str]
    warnings: list[str]
    folder: str
    digest: str | None
    exit_code: int


class LotEndEvent(EndEvent):
    units: int
    tested: int
    first_pass: int


# A prompt's event has the prompt's fields, and a measurement's those of its entry in result.json.
OwnEvent = (
    StartEvent
    | InstrumentEvent
    | StageEvent
    | ProgressEvent
    | WaitEvent
    | VoidEvent
    | RetryEvent
    | WarningEvent
    | StopEvent
    | SafeStateEvent
    | EndEvent
    | LotEvent
    | VerdictEvent
    | UnitEvent
    | LotEndEvent
)
