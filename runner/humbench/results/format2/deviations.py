"""Where a run departs from the standard's letter, and what a reader should know besides."""

from collections.abc import Mapping, Sequence
from typing import Any

from humbench.analysis.tone_check import WARNING_DB
from humbench.parsing.units import format_quantity
from humbench.plan.model import Bench, Plan
from humbench.plan.wiring import jumper_is_powered

_HIGHEST_HZ = 1002e6
_LEAST_AVERAGES = 64
_WORST_FLOOR_DB = -75.0
_FLOOR_GOAL_DB = -80.0

Entries = Sequence[Mapping[str, Any]]


def planned_deviations(plan: Plan, bench: Bench) -> list[str]:
    highest_hz = max(max(path.frequencies_hz) for path in plan.paths)
    found = {
        f"1.2: measured up to {format_quantity(highest_hz, 'Hz')}; the procedure ends at "
        "1002 MHz.": highest_hz > _HIGHEST_HZ,
        f"9.7: {plan.averages} averages, where the standard asks for at least 64.": (
            plan.averages < _LEAST_AVERAGES
        ),
        "9.7: fast acquisition. The line cycles of one long record were averaged in software, "
        "not sweeps in the oscilloscope.": plan.acquisition == "fast",
        f"8.7: max_floor is {plan.max_floor_db:g} dB, looser than the standard's -75 dB.": (
            plan.max_floor_db > _WORST_FLOOR_DB
        ),
        "9.10, 10.11: points are judged by the harmonic estimate, not by the standard's "
        "peak-to-peak figure.": plan.estimator == "harmonic",
        "8.7: the floor was measured with no current, since a jumper may carry power only "
        "between two combiners.": bool(plan.currents_a) and not jumper_is_powered(plan.dut),
        "8.3: the tone was verified on the line trigger, as the generator's trigger output is "
        "not used.": not bench.trigger_output,
    }
    return [text for text, applies in found.items() if applies]


def session_deviations(sessions: Entries) -> list[str]:
    found = []
    for number, session in enumerate(sessions):
        if number:
            stop = sessions[number - 1]["stop"]
            why = stop["reason"].splitlines()[0] if stop else "it ended without a record"
            found.append(f"The run was interrupted ({why}) and resumed at {session['started']}.")
        found += [
            f"8.1: calibration of the {role} is overdue since {due}."
            for role, instrument in session["instruments"].items()
            if (due := instrument["calibration_due"]) and due < session["started"][:10]
        ]
        if session["instruments"].get("supply", {}).get("waveform") == "sine":
            found.append("7.6.1: the supply gives a sine, not a quasi-square wave.")
    return found


def warnings(
    plan: Plan, sessions: Entries, calibrations: Entries, floor_db: float | None
) -> list[str]:
    found = [
        f"8.6: the reference tone read {error_db:+.1f} dB from what the calibration predicts. "
        "Check the 1 dB step, the AM depth and the preamplifier's gain."
        for calibration in calibrations
        if abs(error_db := calibration.get("tone_error_db") or 0.0) > WARNING_DB
    ]
    if floor_db is not None and floor_db > _FLOOR_GOAL_DB:
        found.append(f"8.7: the floor reaches {floor_db:.1f} dB; the goal is -80 dB or lower.")
    if plan.temperatures_c and not plan.soak_s:
        found.append("9.3: the plan gives no soak, so the DUT may lag the chamber's air.")
    if retries := sum(len(session["retries"]) for session in sessions):
        found.append(f"{retries} doubtful step(s) were done again; the journal has each cause.")
    return found


def averaging_warnings(unaveraged_db: Sequence[float]) -> list[str]:
    if not unaveraged_db:
        return []
    return [
        f"9.7: at {len(unaveraged_db)} point(s) averaging lost hum, so the figure is too good; one "
        f"sweep showed up to {max(unaveraged_db):.1f} dB. If the supply is not locked to the "
        "mains, lock it or use `acquisition: fast`. Otherwise look for a loose connection."
    ]
