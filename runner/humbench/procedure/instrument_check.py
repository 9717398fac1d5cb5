"""Checking a bench's instruments, with no plan and all outputs off."""

from typing import Any

from humbench.bench.instruments import MANUAL, Instruments
from humbench.bench.opening import Frontend, open_bench
from humbench.bench.safe_state import make_safe
from humbench.plan.model import Bench
from humbench.procedure.bring_up import describe
from humbench.sdk import InstrumentFault


def check_instruments(bench: Bench, frontend: Frontend) -> list[dict[str, Any]]:
    """Each role's driver, identity, calibration date and fault. It asks a person nothing."""
    roles = [role for role, entry in bench.instruments.items() if entry.driver != MANUAL]
    with open_bench(bench, None, roles, frontend) as opened:
        instruments = opened.instruments
        opened.lock_instruments()
        faults = {each["role"]: each["cause"] for each in make_safe(instruments, opened.logbook)}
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
