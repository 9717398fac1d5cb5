"""Making a bench safe, with no plan."""

import time

from humbench.bench.frontend import Frontend
from humbench.bench.opening import open_bench
from humbench.bench.power.off_requests import asking_to_stop
from humbench.bench.power.safe_state import ORDER, make_safe
from humbench.plan.model import Bench
from humbench.sdk import BenchFault

_HEARD_WITHIN_S = 0.5


def switch_off(bench: Bench, frontend: Frontend) -> bool:
    """True if all that is programmable was confirmed. A run that holds the bench is stopped."""
    with open_bench(bench, None, ORDER, frontend) as opened:
        instruments, logbook = opened.instruments, opened.logbook
        logbook.guard.ending = True
        with asking_to_stop(opened.shared.values()):
            try:
                opened.lock_instruments()
                is_held = False
            except BenchFault:
                is_held = True
            # The run takes real time to let go, whatever the bench's clock.
            sleep = time.sleep if is_held else instruments.clock.sleep
            outcomes = make_safe(instruments, logbook, sleep=sleep)
            time.sleep(_HEARD_WITHIN_S * is_held)
        logbook.emit({"event": "safe_state", "outcomes": outcomes, "aborted": False})
        return all(
            each["state"] != "unconfirmed" or instruments.is_manual(each["role"])
            for each in outcomes
        )
