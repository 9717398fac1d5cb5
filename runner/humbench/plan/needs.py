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


def required_roles(plan: Plan) -> set[str]:
    roles = {"generator", "oscilloscope", "voltmeter", "attenuator", "supply"}
    roles |= {"load", "power_analyzer", "chamber"} - idle_roles(plan)
    if methods_using(plan, "sidebands"):
        roles.add("spectrum_analyzer")
    return roles


def idle_roles(plan: Plan) -> set[str]:
    """Those that play no part in the plan, even on a bench that has them."""
    roles = set() if plan.all_temperatures_c else {"chamber"}
    if all(dut.power_to is None for dut in [*map(plan.dut_for, plan.paths)] or [plan.dut]):
        roles |= {"load", "power_analyzer"}
    return roles
