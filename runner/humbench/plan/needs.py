"""What a plan needs of a bench, by its DUT and by the methods that it names."""

from typing import TYPE_CHECKING

from humbench.plan.model import Plan

if TYPE_CHECKING:
    from humbench.sdk.methods import Method, Use


def installed_methods() -> "dict[str, Method]":
    from humbench.plugins import installed_plugins  # slow, and most plans validate without it

    return installed_plugins().methods


def methods_using(plan: Plan, use: "Use") -> list[str]:
    installed = installed_methods()
    return [name for name in plan.methods if name in installed and use in installed[name].uses]


def has_analyzer_floor(method: str) -> bool:
    """Whether it reads nothing but I/Q records, so that the detector's floor is not its own."""
    installed = installed_methods().get(method)
    return installed is not None and set(installed.uses) == {"envelope"}


def needs_detector(plan: Plan) -> bool:
    """With it go the attenuator, the voltmeter, the preamplifier and the oscilloscope."""
    return not (plan.methods and all(map(has_analyzer_floor, plan.methods)))


def required_roles(plan: Plan) -> set[str]:
    roles = {"generator", "supply"}
    if needs_detector(plan):
        roles |= {"oscilloscope", "voltmeter", "attenuator"}
    roles |= {"load", "power_analyzer", "chamber"} - idle_roles(plan)
    if methods_using(plan, "sidebands") or methods_using(plan, "envelope"):
        roles.add("spectrum_analyzer")
    return roles


def idle_roles(plan: Plan) -> set[str]:
    """Those that play no part in the plan, even on a bench that has them."""
    roles = set() if plan.all_temperatures_c else {"chamber"}
    if all(dut.power_to is None for dut in [*map(plan.dut_for, plan.paths)] or [plan.dut]):
        roles |= {"load", "power_analyzer"}
    return roles
