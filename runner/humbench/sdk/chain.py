"""What the bench has measured of itself. result.schema.json describes each key."""

from typing import Literal, TypedDict


class Seam(TypedDict):
    level_dbm: float
    jump_db: float


class Curve(TypedDict):
    """The detector's output: voltage_v + carrier_v * (t + curvature * t**2).

    t is the carrier's relative change from where the output is `voltage_v`.
    """

    voltage_v: float
    carrier_v: float
    curvature: float
    doubt_db: float
    low_doubt_db: float
    misfit_db: float
    seams: list[Seam]
    attenuator_error_db: float | None


class Response(TypedDict):
    """From the detector to the oscilloscope: a low-pass filter and two AC couplings."""

    corner_hz: float
    order: int
    shape: Literal["rc", "butterworth"]
    couplings_hz: list[float]
    corner_doubt: float
    coupling_doubt_hz: float
    misfit_db: float
