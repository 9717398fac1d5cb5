"""The bounds on current, voltage and temperature."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from humbench.bench.retry import Tripped
from humbench.parsing.units import format_quantity
from humbench.plan.model import Dut
from humbench.sdk import PowerReading

_CURRENT_MARGIN = 1.02  # an analyzer's own error must not trip a test at the rated current
_VOLTAGE_MARGIN = 1.005
_HIGHEST_VOLTAGE = 1.10
_LOWEST_VOLTAGE = 0.85
_LOWEST_CURRENT = 0.5
_TEMPERATURE_MARGIN_C = 10.0
_OVERSHOOT_C = 1.0  # a chamber's, even at a set point that is the DUT's rating


@dataclass(frozen=True, eq=False)
class Expected:
    """What the power should be. While it is being changed, it may be anything lower."""

    volts: float
    is_settled: bool = False
    amps: float | None = None


def require_not_too_high(dut: Dut, expected: Expected, reading: PowerReading) -> None:
    amps, most_a = reading.current_a, dut.max_current_a or math.inf
    _trip_unless(amps <= most_a * _CURRENT_MARGIN, "current", amps, most_a, "A")
    if (volts := reading.voltage_v) is not None:
        most_v = dut.max_voltage_v or expected.volts * _HIGHEST_VOLTAGE
        _trip_unless(volts <= most_v * _VOLTAGE_MARGIN, "voltage", volts, most_v, "V")


def require_not_too_low(expected: Expected, reading: PowerReading) -> None:
    if (volts := reading.voltage_v) is not None and expected.is_settled:
        least_v = expected.volts * _LOWEST_VOLTAGE
        _trip_unless(volts >= least_v, "voltage", volts, least_v, "V")
    if expected.amps:
        amps, least_a = reading.current_a, expected.amps * _LOWEST_CURRENT
        _trip_unless(amps >= least_a, "current", amps, least_a, "A")


def require_temperature(dut: Dut, planned_c: Collection[float], celsius: float) -> None:
    most_c, least_c = dut.max_temperature_c, dut.min_temperature_c
    most_c = max(planned_c) + _TEMPERATURE_MARGIN_C if most_c is None else most_c
    least_c = min(planned_c) - _TEMPERATURE_MARGIN_C if least_c is None else least_c
    _trip_unless(celsius <= most_c + _OVERSHOOT_C, "temperature", celsius, most_c, "°C")
    _trip_unless(celsius >= least_c - _OVERSHOOT_C, "temperature", celsius, least_c, "°C")


def _trip_unless(within: bool, quantity: str, value: float, limit: float, unit: str) -> None:
    if not within:
        side = "below" if value < limit else "above"
        source = "chamber" if quantity == "temperature" else "supply, the load and the DUT"
        raise Tripped(
            f"Tripped: the {quantity} is {format_quantity(round(value, 2), unit)}, {side} the "
            f"limit of {format_quantity(round(limit, 2), unit)}. Check the {source}."
        )
