"""Making a bench safe, with no plan."""

from humbench.bench.opening import Frontend, open_bench
from humbench.bench.safe_state import ORDER, make_safe
from humbench.plan.model import Bench


def switch_off(bench: Bench, frontend: Frontend) -> bool:
    """True if all that is programmable was confirmed. It takes no lock: "off" must always work."""
    with open_bench(bench, None, ORDER, frontend) as opened:
        opened.logbook.guard.ending = True
        outcomes = make_safe(opened.instruments, opened.logbook)
        opened.logbook.emit({"event": "safe_state", "outcomes": outcomes, "aborted": False})
        return all(
            each["state"] != "unconfirmed" or opened.instruments.is_manual(each["role"])
            for each in outcomes
        )
