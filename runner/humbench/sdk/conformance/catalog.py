"""Which checks each role gets."""

from humbench.sdk.conformance import connection_checks, role_checks, setting_checks
from humbench.sdk.conformance.subject import OUTPUT_ROLES, Check


def checks_for(role: str) -> list[Check]:
    if role not in role_checks.CHECKS:
        raise ValueError(f"{role!r} is not a role; use one of: {', '.join(role_checks.CHECKS)}")
    bodies = [*connection_checks.CHECKS, setting_checks.confirms_with_a_few_queries]
    if role not in ("oscilloscope", "spectrum_analyzer"):
        bodies.append(setting_checks.getters_ask_the_instrument_every_time)
    if role in (*OUTPUT_ROLES, "attenuator", "chamber", "switch"):
        bodies += setting_checks.SETTER_CHECKS
    if role in OUTPUT_ROLES:
        bodies += setting_checks.OUTPUT_CHECKS
    return [Check(body) for body in (*bodies, *role_checks.CHECKS[role])]
