"""What a plan will ask of the operator, worked out with no instrument."""

from dataclasses import dataclass

from humbench.plan.files import VIRTUAL_BENCH, FilePath, read_bench, read_both, read_plan
from humbench.plan.model import Bench, Plan
from humbench.plan.needs import required_roles
from humbench.plan.points import cablings, expand
from humbench.plan.timing import Timing, estimate, floor_places
from humbench.plan.wiring import jumper_steps, wiring


@dataclass(frozen=True)
class Briefing:
    plan: Plan
    points: int
    floor_points: int
    wirings: dict[str, list[str]]  # the steps of each set-up, by its name
    connections: list[str]  # the set-ups in the order that they are asked for
    duties: list[str]  # the other prompts
    estimate: Timing

    @property
    def seconds(self) -> float:
        return self.estimate.total_s


def brief(plan: FilePath, bench: FilePath | None = None) -> Briefing:
    """With no bench, every role that people commonly work by hand is described as manual."""
    return _brief(read_plan(plan), None) if bench is None else _brief(*read_both(plan, bench))


def _brief(plan: Plan, bench: Bench | None) -> Briefing:
    used = bench or read_bench(VIRTUAL_BENCH)
    points = expand(plan, tuple(used.switch_ports))
    wirings = {
        "DUT, " + " and ".join(path.name for path in paths): wiring(
            plan.dut, paths[0], used.switch_ports
        ).steps()
        for paths in cablings(plan, tuple(used.switch_ports))
    }
    names = list(wirings)
    manual = {"attenuator", "supply", "load", "power_analyzer", "chamber"}
    if bench:
        manual = {role for role, entry in bench.instruments.items() if entry.driver == "manual"}
    return Briefing(
        plan=plan,
        points=len(points),
        floor_points=len(floor_places(plan, points)),
        wirings={**wirings, "Jumper": jumper_steps(plan.dut)},
        connections=[f"{names[0]}, to calibrate", "Jumper, for the floor", *names],
        duties=_duties(plan, used, manual & (required_roles(plan) | {"switch"})),
        estimate=estimate(plan, used, points),
    )


def _duties(plan: Plan, bench: Bench, manual: set[str]) -> list[str]:
    currents = ", ".join(f"{amps:g} A" for amps in plan.currents_a)
    temperatures = ", ".join(f"{celsius:g} °C" for celsius in plan.temperatures_c)
    by_role = {
        "supply": f"switch the supply on at {plan.supply_v:g} V, and off before each connection",
        "load": f"set the load bank to {currents}",
        "power_analyzer": "read the power analyzer at each current",
        "attenuator": "turn the step attenuator, for each set-up and when the level runs out",
        "chamber": f"set and read the chamber at {temperatures}",
        "switch": "set the RF switch for each path",
        "generator": "set the generator's frequency, level and AM at every point",
        "voltmeter": "read the voltmeter several times at every point",
        "oscilloscope": "set and read the oscilloscope at every point",
        "spectrum_analyzer": "read the carrier and its sidebands at every point",
    }
    duties = [duty for role, duty in by_role.items() if role in manual]
    reads_itself = "spectrum_analyzer" in bench.instruments and bench.test_point_loss_db is not None
    if not reads_itself and any(path.level.output_dbmv is not None for path in plan.paths):
        duties.append("read the DUT's output level at the RF test point, for each path")
    return duties
