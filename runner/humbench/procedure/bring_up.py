"""The start of every session: a safe bench, and instruments that are known and fit for the plan."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from humbench.bench.instruments import MANUAL, Instruments, one_after_another
from humbench.bench.live import LiveBench
from humbench.bench.opening import OpenBench
from humbench.bench.power.safe_state import ORDER, make_safe
from humbench.bench.power.supervisor import ROLES
from humbench.bench.retry import Final
from humbench.bench.rf.windows import generator_dbm
from humbench.parsing.units import format_quantity
from humbench.plan.coverage import warnings_of
from humbench.plan.files import today
from humbench.plan.model import Bench, Plan
from humbench.plan.needs import required_roles
from humbench.plugins import installed_plugins
from humbench.sdk import SIMULATED_MARK, OutOfRange, WrongInstrument
from humbench.sdk.events import InstrumentFacts, Safety
from humbench.sdk.faults import Unreachable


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


def warn_of_gaps(live: LiveBench) -> None:
    for problem in installed_plugins().problems:
        live.logbook.find("note", text=problem)
    for gap in warnings_of(live.plan, live.bench, today()):
        live.logbook.find(gap.code, **gap.values)


def bring_up(opened: OpenBench, live: LiveBench, known: Mapping[str, Mapping[str, Any]]) -> None:
    """`known` has the instruments of a run's earlier sessions, by role."""
    instruments, plan = opened.instruments, live.plan
    idle = idle_outputs(plan, instruments.bench)
    with instruments.hands.together():
        outcomes = make_safe(instruments, opened.logbook)
    _require_safe(opened, outcomes, idle)
    working = [role for role in instruments.roles if role not in idle]
    _require_present(instruments, working)
    for role in working:
        attempt = partial(live.supervisor.use, role) if role in ROLES else live.attempt
        attempt(f"connecting to the {role}", partial(_prepare, instruments, role))
        _introduce(opened, role, known.get(role))
    _require_reach(plan, instruments)
    if instruments.is_programmable("switch"):
        for position in dict.fromkeys(
            live.bench.switch_ports.get(path.to_port) for path in plan.paths
        ):
            live.attempt("trying the switch", partial(live.rf.select, position))


def describe(instruments: Instruments, role: str) -> InstrumentFacts:
    due = instruments.bench.instruments[role].calibration_due
    return {
        "driver": instruments.drivers.get(role, MANUAL),
        "resource": instruments.resource(role) or None,
        "identity": instruments.identities.get(role),
        "declared_identity": instruments.bench.instruments[role].identity,
        "calibration_due": due.isoformat() if due else None,
    }


def _require_safe(opened: OpenBench, outcomes: list[Safety], idle: set[str]) -> None:
    opened.logbook.note({"type": "safe_state", "outcomes": outcomes})
    causes = []
    for outcome in outcomes:
        if outcome["state"] == "unconfirmed" and outcome["role"] in idle:
            opened.instruments.roles.remove(outcome["role"])
            role, duty, cause = outcome["role"], outcome["duty"], outcome["cause"]
            opened.logbook.find("idle_unreachable", role=role, duty=duty, cause=cause)
        elif outcome["state"] == "unconfirmed":
            causes.append(f"The {outcome['role']} cannot be made safe. {outcome['cause']}")
    if causes:
        raise Final("\n".join(causes))


def _require_present(instruments: Instruments, roles: list[str]) -> None:
    """Name every instrument that is off or absent, at once. Other faults get their retries."""

    def connect(role: str) -> None:
        try:
            instruments.connect(role)
        except Unreachable as fault:
            absent[role] = fault
        except Exception:
            instruments.disconnect(role)

    absent: dict[str, Unreachable] = {}
    new = [
        it for it in roles if instruments.is_programmable(it) and it not in instruments.connected
    ]
    for worker in one_after_another(new, connect).values():
        worker.join()
    if absent:
        raise Final("\n".join(map(str, absent.values()))) from next(iter(absent.values()))


def _prepare(instruments: Instruments, role: str) -> None:
    if role not in instruments.connected:
        instruments.connect(role)
    instruments[role].prepare()


def _introduce(opened: OpenBench, role: str, before: Mapping[str, Any] | None) -> None:
    instruments, logbook = opened.instruments, opened.logbook
    identity, instrument = instruments.identities[role], describe(instruments, role)
    if before and before["identity"] != identity:
        raise instruments.fault(
            role,
            f"is not the instrument that this run began with: that was {before['identity']!a}, "
            f"and this is {identity!a}",
            WrongInstrument,
            "Put the first one back, or start a new run.",
        )
    simulated = SIMULATED_MARK in identity
    logbook.simulated |= simulated
    if instruments.is_programmable(role) and not simulated:
        opened.locks.take_identity(role, instruments.resource(role), identity)
    if role == "supply":
        instrument["waveform"] = instruments.supply.waveform()
    logbook.note(
        {"type": "instrument", "role": role, "instrument": instrument, "simulated": simulated}
    )
    logbook.emit({"event": "instrument", "role": role, **instrument})


def _require_reach(plan: Plan, instruments: Instruments) -> None:
    """Find out now, not hours into the run, what the generator cannot do."""
    low_hz, high_hz = instruments.generator.frequency_range()
    highest_dbm = instruments.generator.level_range()[1]
    for path in plan.paths:
        for hz in (min(path.frequencies_hz), max(path.frequencies_hz)):
            if not low_hz <= hz <= high_hz:
                span = f"{format_quantity(low_hz, 'Hz')} to {format_quantity(high_hz, 'Hz')}"
                problem = f"covers {span}, but the plan asks for {format_quantity(hz, 'Hz')}"
                raise instruments.fault("generator", problem, OutOfRange)
        if (dbmv := path.level.input_dbmv) is not None:
            needed_dbm = generator_dbm(dbmv, instruments.bench)
            if needed_dbm > highest_dbm:
                problem = (
                    f"ends at {highest_dbm:g} dBm, but {dbmv:g} dBmV needs {needed_dbm:.1f} dBm"
                )
                raise instruments.fault("generator", problem, OutOfRange)
