"""The journal's records. The recorder adds `at`, and a measurement's `readings` and `traces`.

A record's `result` is what `evaluate` made of its measurement.
"""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Literal, NotRequired, TypedDict, cast

from humbench.plan.model import Point
from humbench.record.provenance import Origin
from humbench.sdk.chain import Curve, Response
from humbench.sdk.events import InstrumentFacts, Place, Safety
from humbench.sdk.methods import Readings

Value = str | float | bool | None
StopReason = Literal["certain", "averages", "noise", "no_limit", "doubt"]  # doubt: look again


class PointResult(TypedDict):
    readings: Readings
    hum_db: float
    hum_percent: float
    hum_harmonic_db: float | None
    hum_lower_bound_db: float | None
    hum_upper_bound_db: float | None
    judged_db: float
    uncertainty_db: float
    guard_db: float
    floor_db: float
    floor_harmonic_db: float | None
    pickup_db: float | None
    limit_db: float | None
    margin_db: float | None
    verdict: str
    flags: list[str]
    budget_db: dict[str, float]
    assumed: list[str]
    harmonics_db: list[float | None] | None
    disturbance: dict[str, float] | None
    above_1khz: NotRequired[dict[str, float] | None]
    plausible_db: list[float | None]  # the least, the most and the uncertainty, for other methods
    cycles: NotRequired[int]
    stop_reason: NotRequired[StopReason]


class FloorResult(TypedDict):
    receiver: NotRequired[str]  # "analyzer"; left out for the detector
    readings: Readings
    hum_db: float
    hum_harmonic_db: float | None
    judged_db: float
    flags: list[str]


class CalibrationResult(TypedDict):
    receiver: NotRequired[str]
    readings: Readings
    am_depth: float
    am_depth_measured: bool
    tone_expected_v: float
    tone_measured_v: float
    tone_period_s: float
    tone_db: float
    tone_error_db: float
    tone_averaging_loss_db: float | None


class ChainResult(TypedDict):
    readings: Readings
    curve: Curve | None
    response: Response | None
    tone_error_db: float


class CheckResult(TypedDict):
    receiver: NotRequired[str]
    envelope_tones_db: NotRequired[list[float]]
    readings: Readings
    tone_error_db: float
    low_tone_error_db: float
    doubt_db: float
    through_db: float
    pickup_db: float | None


class DepthResult(TypedDict):
    am_depth: float | None


class Who(TypedDict):
    """What each session says of itself."""

    operator: str
    operator_named: bool
    computer: str
    versions: dict[str, str]
    public_key: str | None
    simulated: bool


class LotPlace(TypedDict):
    id: str
    unit: int
    retest: bool


class Subject(TypedDict):
    """What the first session says of the run."""

    serial: str | None
    plan: Origin
    lot: NotRequired[LotPlace]


class Stop(TypedDict):
    reason: str
    exit_code: int
    traceback: NotRequired[str]


class InstrumentRecord(TypedDict):
    type: Literal["instrument"]
    role: str
    instrument: InstrumentFacts
    simulated: bool


class SafeStateRecord(TypedDict):
    type: Literal["safe_state"]
    outcomes: list[Safety]


class PromptRecord(TypedDict):
    type: Literal["prompt"]
    prompt: Mapping[str, object]
    asked_at: str
    answer: str | None


class LevelRecord(TypedDict):
    type: Literal["level"]
    path: str
    frequency_hz: float
    input_dbmv: float
    planned_output_dbmv: float | None
    attenuation_db: float | None


class CalibrationRecord(TypedDict):
    type: Literal["calibration"]
    path: str
    frequency_hz: float
    result: CalibrationResult


class ChainRecord(TypedDict):
    """What the bench measured of itself."""

    type: Literal["chain"]
    path: str
    frequency_hz: float
    result: ChainResult


class DepthRecord(TypedDict):
    type: Literal["depth"]
    frequency_hz: float
    result: DepthResult


class FloorRecord(TypedDict):
    type: Literal["floor"]
    frequency_hz: float
    current_a: float | None
    result: FloorResult


class PointRecord(TypedDict):
    type: Literal["point"]
    place: Place
    result: PointResult


class CheckRecord(TypedDict):
    type: Literal["check"]
    when: Literal["opening", "closing"]
    path: str | None
    frequency_hz: float
    current_a: float | None
    failed: str | None
    result: CheckResult


class RepeatRecord(TypedDict):
    """A finished point, measured again on resuming."""

    type: Literal["repeat"]
    place: Place
    earlier_db: float
    agrees: bool
    result: PointResult


class VoidRecord(TypedDict):
    type: Literal["void"]
    cause: str
    reason: str
    points: list[Place]


class RetestRecord(TypedDict):
    """The operator wants these points measured again."""

    type: Literal["retest"]
    reason: str
    points: list[Place]


class RejectedRecord(TypedDict):
    """A measurement that the analysis could not take."""

    type: Literal["rejected"]
    step: str
    cause: str
    given: str  # the readings as text, since they may not be numbers that JSON has


class ConditionsRecord(TypedDict):
    type: Literal["conditions"]
    during: str
    current_a: float | None
    voltage_v: float | None
    temperature_c: float | None


class RetryRecord(TypedDict):
    type: Literal["retry"]
    step: str
    cause: str


class FindingRecord(TypedDict):
    type: Literal["finding"]
    code: str
    values: dict[str, Value]


class EndRecord(TypedDict):
    type: Literal["end"]
    stop: Stop | None
    safe_state: list[Safety]


Record = (
    InstrumentRecord
    | SafeStateRecord
    | PromptRecord
    | LevelRecord
    | CalibrationRecord
    | ChainRecord
    | DepthRecord
    | FloorRecord
    | PointRecord
    | CheckRecord
    | RepeatRecord
    | VoidRecord
    | RetestRecord
    | RejectedRecord
    | ConditionsRecord
    | RetryRecord
    | FindingRecord
    | EndRecord
)


def place_of(point: Point) -> Place:
    return cast(Place, asdict(point))
