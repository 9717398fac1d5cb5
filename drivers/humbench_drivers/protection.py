"""Turns a protection register into a fault that names its bits."""

from collections.abc import Mapping

from humbench.sdk import Link


def require_untripped(link: Link, register: float, causes: Mapping[int, str]) -> None:
    if found := [cause for bit, cause in causes.items() if round(register) & bit]:
        raise link.fault(
            f"reports {' and '.join(found)}",
            advice="Check the DUT and the wiring, and that its ratings cover the plan.",
        )
