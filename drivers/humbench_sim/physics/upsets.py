"""How the bench differs, for now, from the one that was set up. The defaults change nothing."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Pickup:
    """Line-rate voltage that reaches the detector's output by way of the DUT's case."""

    level_db: float  # at 15 A, as the hum that it looks like
    phase_degrees: float  # of each harmonic, from the hum's: 180 opposes it
    current_slope_db: float  # for each doubling; with none it comes from the mains
    shape: str | None  # None: that of the DUT's hum


@dataclass(frozen=True)
class Upsets:
    preamp_factor: float = 1.0
    oscilloscope_factor: float = 1.0
    low_pass_hz: float | None = None
    high_pass_hz: float = 0.0
    load_factor: float = 1.0
    volts_factor: float = 1.0
    short_ohms: float = math.inf
    supply_is_other: bool = False  # 50 Hz for 60 Hz, or the reverse
    mains_is_other: bool = False
    slip_hz: float = 0.0
    pickup: Pickup | None = None
    hum_factor: float = 1.0
    jumper_is_in: bool = False
    switch_is_stuck: bool = False
    chamber_reach: float = 1.0
    chamber_runs_away: bool = False
