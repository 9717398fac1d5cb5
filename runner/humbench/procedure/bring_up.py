"""The start of every session: a safe bench, and instruments that are known and fit for the plan."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from humbench.plan.model import Bench, Plan
from humbench.plan.points import required_roles
from humbench.plan.units import format_quantity
from humbench.procedure.opening import OpenBench
from humbench.procedure.rack import MANUAL, Rack
from humbench.procedure.retry import Final
from humbench.procedure.safe_state import ORDER, Safety, make_safe
from humbench.procedure.station import Station
from humbench.procedure.windows import generator_dbm
from humbench.sdk import SIMULATED_MARK, OutOfRange, WrongInstrument


def working_roles(plan: Plan, bench: Bench) -> set[str]:
    roles = set(required_roles(plan))
    if "spectrum_analyzer" in bench.instruments:
        roles.add("spectrum_analyzer")  # for the AM depth
    if any(path.to_port in bench.switch_ports for path in plan.paths):
        roles.add("switch")
    return roles


def idle_outputs(plan: Plan, bench: Bench) -> set[str]:
    """Programmable outputs that this plan does not use. They are made safe all the same."""
    present = {role for role, entry in bench.instruments.items() if entry.driver != MANUAL}
    return (present & set(ORDER)) - working_roles(plan, bench)


def bring_up(opened: OpenBench, station: Station, known: Mapping[str, Mapping[str, Any]]) -> None:
    """`known` has the instruments of a run's earlier sessions, by role."""
    rack, plan = opened.rack, station.plan
    idle = idle_outputs(plan, rack.bench)
    _require_safe(opened, make_safe(rack, opened.logbook), idle)
    for role in rack.roles:
        if role not in idle:
            station.attempt(f"connecting to the {role}", partial(_prepare, rack, role))
            _introduce(opened, role, known.get(role))
    _require_reach(plan, rack)


def describe(rack: Rack, role: str) -> dict[str, Any]:
    due = rack.bench.instruments[role].calibration_due
    return {
        "driver": rack.drivers.get(role, MANUAL),
        "resource": rack.resource(role) or None,
        "identity": rack.identities.get(role),
        "calibration_due": due.isoformat() if due else None,
    }


def _require_safe(opened: OpenBench, outcomes: list[Safety], idle: set[str]) -> None:
    opened.logbook.note("safe_state", outcomes=[outcome.fields() for outcome in outcomes])
    for outcome in outcomes:
        if outcome.state == "unconfirmed" and outcome.role in idle:
            opened.rack.roles.remove(outcome.role)
            opened.logbook.warn(
                f"The {outcome.role}, which this plan does not use, could not be reached to make "
                f"it safe. {outcome.fields()['duty']} by hand. Cause: {outcome.cause}"
            )
        elif outcome.state == "unconfirmed":
            raise Final(f"The {outcome.role} cannot be made safe. {outcome.cause}")


def _prepare(rack: Rack, role: str) -> None:
    if role not in rack.connected:
        rack.connect(role)
    rack[role].prepare()


def _introduce(opened: OpenBench, role: str, before: Mapping[str, Any] | None) -> None:
    rack, logbook = opened.rack, opened.logbook
    identity, instrument = rack.identities[role], describe(rack, role)
    if before and before["identity"] != identity:
        raise rack.fault(
            role,
            f"is not the instrument that this run began with: that was {before['identity']!a}, "
            f"and this is {identity!a}",
            WrongInstrument,
            "Put the first one back, or start a new run.",
        )
    simulated = SIMULATED_MARK in identity
    logbook.simulated |= simulated
    if rack.is_programmable(role) and not simulated:
        opened.locks.take_identity(role, rack.resource(role), identity)
    if role == "supply":
        instrument["waveform"] = rack.supply.waveform()
    logbook.note("instrument", role=role, instrument=instrument, simulated=simulated)
    logbook.emit("instrument", role=role, **instrument)


def _require_reach(plan: Plan, rack: Rack) -> None:
    """Find out now, not hours into the run, what the generator cannot do."""
    low_hz, high_hz = rack.generator.frequency_range()
    highest_dbm = rack.generator.level_range()[1]
    for path in plan.paths:
        for hz in (min(path.frequencies_hz), max(path.frequencies_hz)):
            if not low_hz <= hz <= high_hz:
                span = f"{format_quantity(low_hz, 'Hz')} to {format_quantity(high_hz, 'Hz')}"
                problem = f"covers {span}, but the plan asks for {format_quantity(hz, 'Hz')}"
                raise rack.fault("generator", problem, OutOfRange)
        if (dbmv := path.level.input_dbmv) is not None:
            needed_dbm = generator_dbm(dbmv, rack.bench)
            if needed_dbm > highest_dbm:
                problem = (
                    f"ends at {highest_dbm:g} dBm, but {dbmv:g} dBmV needs {needed_dbm:.1f} dBm"
                )
                raise rack.fault("generator", problem, OutOfRange)
