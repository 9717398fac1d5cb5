"""What a plan will ask of the operator, worked out with no instrument."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from humbench.plan.coverage import frequency_words, listed, warnings_of
from humbench.plan.files import VIRTUAL_BENCH, FilePath, read_bench, read_both, read_plan, today
from humbench.plan.model import Bench, Plan, Point
from humbench.plan.needs import methods_using, needs_detector, required_roles
from humbench.plan.points import Cabling, cablings, expand
from humbench.plan.prompt_count import PromptCount, count_prompts
from humbench.plan.timing import Timing, cabling_numbers, estimate, floor_places
from humbench.plan.wiring import analyzer_steps, jumper_steps, trigger_steps, wiring

_MOST_FREQUENCIES = 60
_WORTH_SAVING_S = 60
_SET_UPS = 2  # the DUT to calibrate, and the jumper


@dataclass(frozen=True)
class Alternative:
    """Another way to measure the same points."""

    change: str
    seconds: float
    connections: int


@dataclass(frozen=True)
class Briefing:
    plan: Plan
    points: int
    floor_points: int
    wirings: dict[str, list[str]]  # the steps of each set-up, by its name
    connections: list[str]  # the set-ups in the order that they are asked for
    duties: list[str]  # the other prompts
    estimate: Timing
    frequencies: list[str]
    trigger_lead: list[str]
    alike: dict[str, list[str]]  # set-ups that differ from an earlier one by their RF-only output
    alternatives: list[Alternative]  # those that save time or connections
    warnings: list[str]
    merged_prompts: PromptCount  # as at a terminal
    single_prompts: PromptCount  # one step in each, as a program gets them

    @property
    def prompts(self) -> int:
        return self.merged_prompts.run

    @property
    def seconds(self) -> float:
        return self.estimate.total_s


def brief(plan: FilePath, bench: FilePath | None = None) -> Briefing:
    """With no bench, every role that people commonly work by hand is described as manual."""
    return _brief(read_plan(plan), None) if bench is None else _brief(*read_both(plan, bench))


def _brief(plan: Plan, bench: Bench | None) -> Briefing:
    used = bench or read_bench(VIRTUAL_BENCH)
    points, groups = expand(plan, used.switch_ports), cablings(plan, used.switch_ports)
    wirings = {
        _name(paths): wiring(plan.dut_for(paths[0]), paths[0], used.switch_ports).steps()
        for paths in groups
    }
    names = [_name(groups[number]) for number in _cablings_in_turn(plan, used, points)]
    manual = {"attenuator", "supply", "load", "power_analyzer", "chamber"}
    if bench:
        manual = {role for role, entry in bench.instruments.items() if entry.driver == "manual"}
    is_switched = any(path.to_port in used.switch_ports for path in plan.paths)
    manual &= required_roles(plan) | {"spectrum_analyzer", *["switch"] * is_switched}
    timing = estimate(plan, used, points)
    analyzer = {"Analyzer": analyzer_steps()} if methods_using(plan, "envelope") else {}
    return Briefing(
        plan=plan,
        points=len(points),
        floor_points=len(floor_places(plan, points)),
        wirings={**analyzer, **wirings, "Jumper": jumper_steps(plan.jumper_dut)},
        connections=[f"{names[0]}, to calibrate", "Jumper, for the floor", *names],
        duties=_duties(plan, used, manual),
        estimate=timing,
        frequencies=_frequencies(plan),
        trigger_lead=trigger_steps(used) if needs_detector(plan) else [],
        alike=_alike(plan, groups),
        alternatives=_savings(plan, used, Alternative("", timing.total_s, len(names) + _SET_UPS)),
        warnings=[gap.advice for gap in warnings_of(plan, bench, today())],
        merged_prompts=count_prompts(plan, used, points, manual, merged=True),
        single_prompts=count_prompts(plan, used, points, manual, merged=False),
    )


def _name(paths: Cabling) -> str:
    return "DUT, " + listed([path.name for path in paths], len(paths))


def _cablings_in_turn(plan: Plan, bench: Bench, points: Sequence[Point]) -> list[int]:
    numbers = cabling_numbers(plan, bench)
    return [number for number, _ in groupby(numbers[point.path] for point in points)]


def _frequencies(plan: Plan) -> list[str]:
    paths: dict[tuple[float, ...], list[str]] = defaultdict(list)
    for path in plan.paths:
        paths[path.frequencies_hz].append(path.name)
    return [
        (f"{listed(names)}: " if len(paths) > 1 else "") + frequency_words(hz, _MOST_FREQUENCIES)
        for hz, names in paths.items()
    ]


def _alike(plan: Plan, groups: Sequence[Cabling]) -> dict[str, list[str]]:
    kinds: dict[object, list[str]] = defaultdict(list)
    for path, *switched in groups:
        if not switched and plan.dut.ports[path.to_port] == "rf":
            dut = plan.dut_for(path)
            kinds[path.from_port, dut.power_from, dut.power_to].append(_name((path,)))
    return {first: others for first, *others in kinds.values() if others}


def _savings(plan: Plan, bench: Bench, planned: Alternative) -> list[Alternative]:
    """Each is listed only if nothing simpler is as good."""
    found = [planned]
    for change, other_plan, other_bench in _changes(plan, bench):
        points = expand(other_plan, other_bench.switch_ports)
        seconds = estimate(other_plan, other_bench, points).total_s
        connections = len(_cablings_in_turn(other_plan, other_bench, points)) + _SET_UPS
        if all(
            seconds < it.seconds - _WORTH_SAVING_S or connections < it.connections for it in found
        ):
            found.append(Alternative(change, seconds, connections))
    return found[1:]


def _changes(plan: Plan, bench: Bench) -> Iterator[tuple[str, Plan, Bench]]:
    reordered = replace(plan, outer_loop="temperature" if plan.outer_loop == "path" else "path")
    order = f"outer_loop: {reordered.outer_loop}"
    if len(plan.all_temperatures_c) > 1:
        yield order, reordered, bench
    outputs = dict.fromkeys(it.to_port for it in plan.paths if plan.dut.ports[it.to_port] == "rf")
    if len(cablings(plan, outputs)) < len(cablings(plan, bench.switch_ports)):
        switched = replace(bench, switch_ports={port: n for n, port in enumerate(outputs, start=1)})
        yield f"an RF switch for {len(outputs)} ports", plan, switched
        if len(plan.all_temperatures_c) > 1:
            yield f"that switch, and {order}", reordered, switched


def _duties(plan: Plan, bench: Bench, manual: set[str]) -> list[str]:
    currents = ", ".join(f"{amps:g} A" for amps in plan.all_currents_a)
    temperatures = ", ".join(f"{celsius:g} °C" for celsius in plan.all_temperatures_c)
    voltages = " or ".join(f"{volts:g} V" for volts in plan.supplies_v)
    by_role = {
        "supply": f"switch the supply on at {voltages}, and off before each connection",
        "load": f"set the load bank to {currents}",
        "power_analyzer": "read the power analyzer at each current",
        "attenuator": "turn the step attenuator, for each set-up and when the level runs out",
        "chamber": f"set and read the chamber at {temperatures}",
        "switch": "set the RF switch for each path",
        "generator": "set the generator's frequency, level and AM at every point",
        "voltmeter": "read the voltmeter several times at every point",
        "oscilloscope": "set and read the oscilloscope at every point",
        "spectrum_analyzer": "read the carrier and its sidebands",
    }
    duties = [duty for role, duty in by_role.items() if role in manual]
    reads_itself = "spectrum_analyzer" in bench.instruments and bench.test_point_loss_db is not None
    if not reads_itself and any(path.level.output_dbmv is not None for path in plan.paths):
        duties.append("read the DUT's output level at the RF test point, for each path")
    if (
        plan.outer_loop == "temperature"
        and plan.all_temperatures_c
        and len(cablings(plan, bench.switch_ports)) > 1
    ):
        duties.append(f"move cables inside the chamber, which stays at {temperatures}")
    return duties
