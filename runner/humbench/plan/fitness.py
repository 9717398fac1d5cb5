"""Whether a bench can run a plan: its roles, and clause 7 wherever it declares a rating."""

from decimal import Decimal

from humbench.parsing.entries import Entry
from humbench.parsing.units import exact, format_quantity
from humbench.plan.coverage import band_words
from humbench.plan.model import Plan
from humbench.plan.needs import methods_using, needs_detector, required_roles
from humbench.plan.wiring import wiring

_REASONS = {
    "load": "its DUT passes power",
    "power_analyzer": "its DUT passes power",
    "chamber": "it has temperatures",
    "spectrum_analyzer": "its method reads sidebands",
}
_MOST_IQ_AVERAGES = 1024  # one record holds them all, and the bench waits for it
# Percent of current to spare, and the clause that asks for it.
_MARGINS = {"combiners": (50, "7.3.4"), "cable": (50, "7.9.2"), "supply": (30, "7.6.3")}


def check_fitness(plan: Plan, plan_file: str, bench: Entry) -> None:
    instruments = bench["instruments"]
    roles = required_roles(plan)
    by_iq = methods_using(plan, "envelope")
    for role in sorted(roles):
        if instruments[role].is_omitted:
            reason, driver = _REASONS.get(role), "manual"
            if by_iq and role == "spectrum_analyzer":
                reason, driver = f"{by_iq[0]} reads its I/Q records", "auto, resource: ADDRESS"
            instruments.report(
                f"there is no {role}, which {plan_file} needs{f', since {reason}' * bool(reason)}; "
                f"add it, as in `{role}: {{driver: {driver}}}`",
                at_key=True,
            )
    if by_iq:
        _check_iq(plan, plan_file, by_iq[0], instruments["spectrum_analyzer"])
    trigger_output = instruments["generator"]["trigger_output"]
    if trigger_output.get() is False and (by_tone := methods_using(plan, "tone")):
        trigger_output.report(
            f"{plan_file} uses {by_tone[0]}, which triggers on the generator's AM tone; "
            "wire the tone to the oscilloscope's trigger, or use one-db-delta"
        )
    parts = {role: instruments[role] for role in roles}
    if needs_detector(plan):
        parts |= {name: bench[name] for name in ("detector", "post_amplifier")}
    if any(wiring(plan.dut_for(path), path).combiner_ports for path in plan.paths):
        parts |= {name: bench[name] for name in ("combiners", "cable")}
    if any(path.level.output_dbmv is not None for path in plan.paths):
        parts["spectrum_analyzer"] = instruments["spectrum_analyzer"]
    for name, part in parts.items():
        _check_range(part["frequency_range"], [p.frequencies_hz for p in plan.paths], plan_file)
        _check_current(part["max_current"], name, max(plan.all_currents_a, default=0.0), plan_file)
    switch = instruments["switch"]
    switched = [
        path.frequencies_hz
        for path in plan.paths
        if switch["ports"][path.to_port].is_given and plan.dut.ports.get(path.to_port) == "rf"
    ]
    _check_range(switch["frequency_range"], switched, plan_file)


def _check_iq(plan: Plan, plan_file: str, method: str, analyzer: Entry) -> None:
    if analyzer["driver"].get() == "manual":
        analyzer["driver"].report(
            f"{plan_file} uses {method}, which needs I/Q records, and a person cannot read those "
            "from a screen; name the analyzer's driver, or use another method"
        )
    elif analyzer.is_given and plan.averages > _MOST_IQ_AVERAGES:
        analyzer.report(
            f"{plan_file} asks for {plan.averages} averages, and one I/Q record may hold at most "
            f"{_MOST_IQ_AVERAGES} line cycles; lower `averages`",
            at_key=True,
        )


def _check_range(rating: Entry, sweeps: list[tuple[float, ...]], plan_file: str) -> None:
    if rating.get() is None or not any(sweeps):
        return
    low, high = rating.get()
    edges = min(each[0] for each in sweeps if each), max(each[-1] for each in sweeps if each)
    if outside := [format_quantity(hz, "Hz") for hz in sorted({*edges}) if not low <= hz <= high]:
        rating.report(
            f"{band_words((low, high))} does not cover "
            f"{' or '.join(outside)} in {plan_file}; use equipment that does, or narrow the plan"
        )


def _check_current(rating: Entry, part: str, current: float, plan_file: str) -> None:
    percent, clause = _MARGINS.get(part, (0, ""))
    needed = exact(current) * (1 + Decimal(percent) / 100)
    if rating.get() is not None and exact(rating.get()) < needed:
        margin = f", and clause {clause} asks for {percent} % more" if percent else ""
        rating.report(
            f"{format_quantity(rating.get(), 'A')} is too little: {plan_file} goes to "
            f"{format_quantity(current, 'A')}{margin}; use equipment rated for "
            f"{format_quantity(float(needed), 'A')}, or lower the plan's currents"
        )
