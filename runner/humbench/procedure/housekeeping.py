"""Work on a bench with no plan: making it safe, and checking its instruments."""

from typing import Any

from humbench.bench.instruments import MANUAL, Instruments
from humbench.bench.opening import Frontend, open_bench
from humbench.bench.safe_state import ORDER, make_safe
from humbench.plan.model import Bench
from humbench.procedure.bring_up import describe
from humbench.sdk import InstrumentFault


def switch_off(bench: Bench, frontend: Frontend) -> bool:
    """True if all that is programmable was confirmed. It takes no lock: "off" must always work."""
    with open_bench(bench, None, ORDER, frontend) as opened:
        opened.logbook.guard.ending = True
        outcomes = make_safe(opened.instruments, opened.logbook)
        opened.logbook.emit(
            "safe_state", outcomes=[each.fields() for each in outcomes], aborted=False
        )
        return all(
            each.state != "unconfirmed" or opened.instruments.is_manual(each.role)
            for each in outcomes
        )


def check_instruments(bench: Bench, frontend: Frontend) -> list[dict[str, Any]]:
    """Each role's driver, identity, calibration date and fault. It asks a person nothing."""
    roles = [role for role, entry in bench.instruments.items() if entry.driver != MANUAL]
    with open_bench(bench, None, roles, frontend) as opened:
        instruments = opened.instruments
        opened.lock_instruments()
        faults = {each.role: each.cause for each in make_safe(instruments, opened.logbook)}
        with opened.logbook.guard.armed():
            for role in roles:
                faults[role] = faults.get(role) or _exercise(instruments, role)
        return [
            {"role": role, **describe(instruments, role), "fault": faults.get(role)}
            for role in bench.instruments
        ]


def _exercise(instruments: Instruments, role: str) -> str | None:
    try:
        if role not in instruments.connected:
            instruments.connect(role)
        instruments[role].prepare()
        instruments[role].confirm()
    except InstrumentFault as fault:
        return str(fault)
    except Exception as error:
        return f"The driver failed: {error!r}"
    return None
