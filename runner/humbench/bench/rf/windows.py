"""How far the generator may move before the step attenuator has to be turned."""

import math
from dataclasses import dataclass

from humbench.analysis.formulas import DBMV_ABOVE_DBM
from humbench.plan.model import Bench

_BY_HAND_BELOW_DB = 6.0
_BY_HAND_HEADROOM_DB = 3.0
_CLOSE_DB = 0.5
_ROUNDING_DB = 0.06  # a generator with 0.1 dB steps may round a level up


@dataclass(frozen=True)
class Window:
    """Generator levels in dBm."""

    low: float
    aim: float  # where turning the attenuator should leave the generator
    high: float
    ceiling: float  # where the generator may go once the attenuator is at zero


def generator_dbm(input_dbmv: float, bench: Bench) -> float:
    return input_dbmv + bench.input_loss_db - DBMV_ABOVE_DBM


def ceiling_dbm(max_input_dbmv: float, bench: Bench) -> float:
    return generator_dbm(max_input_dbmv, bench) - _ROUNDING_DB


def input_dbmv(dbm: float, bench: Bench) -> float:
    return dbm - bench.input_loss_db + DBMV_ABOVE_DBM


def close_window(nominal: float, ceiling: float, step_db: float) -> Window:
    """The DUT stays at its planned level, and the attenuator takes up the differences."""
    reach = _CLOSE_DB + step_db / 2
    aim = min(nominal, ceiling - reach)
    return Window(aim - reach, aim, aim + reach, ceiling)


def wide_window(nominal: float, ceiling: float, step_db: float) -> Window:
    """The generator takes up the differences, as in 9.5, so that a person is seldom called."""
    aim = min(nominal, ceiling - _BY_HAND_HEADROOM_DB)
    low = min(nominal - _BY_HAND_BELOW_DB, ceiling - step_db - _CLOSE_DB)
    return Window(low, aim, ceiling, ceiling)


def open_window(ceiling: float) -> Window:
    """For a DUT whose gain is not known yet."""
    return Window(-math.inf, ceiling - _BY_HAND_HEADROOM_DB, ceiling, ceiling)
