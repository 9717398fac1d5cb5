"""Starting the virtual bench that a bench file asks for, through its plug-in."""

from dataclasses import replace

from humbench.errors import BadInput
from humbench.plan.model import Bench, Plan
from humbench.plugins import installed_plugins
from humbench.sdk import BenchFault, DutOutline, PathOutline, Simulation, VirtualBench


def start_virtual_bench(bench: Bench, plan: Plan | None) -> VirtualBench:
    settings = bench.simulation or {}
    simulation = Simulation(
        settings=settings,
        drivers={
            role: entry.driver for role, entry in bench.instruments.items() if not entry.resource
        },
        input_loss_db=bench.input_loss_db,
        preamp_gain=bench.preamp_gain,
        filter_corner_hz=bench.filter.corner_hz,
        filter_order=bench.filter.order,
        filter_shape=bench.filter.shape,
        options={role: entry.options for role, entry in bench.instruments.items()},
        switch_ports=bench.switch_ports,
        dut=_outline(plan) if plan else None,
    )
    if bench.test_point_loss_db is not None:
        simulation = replace(simulation, test_point_loss_db=bench.test_point_loss_db)
    plugins = installed_plugins()
    try:
        virtual: VirtualBench | None = plugins.manager.hook.humbench_virtual_bench(
            simulation=simulation
        )
    except ValueError as error:
        raise BadInput(f"the virtual bench cannot serve this bench file: {error}") from error
    except OSError as error:
        raise BenchFault(
            f"The virtual bench cannot be reached: {error}. Is `humbench sim` still running?"
        ) from error
    if virtual is None:
        raise BadInput("\n".join(["no plug-in offers a virtual bench", *plugins.problems]))
    return virtual


def _outline(plan: Plan) -> DutOutline:
    paths = tuple(
        PathOutline(
            path.name, path.level.input_dbmv, path.level.output_dbmv, path.level.max_input_dbmv
        )
        for path in plan.paths
    )
    dut = plan.dut
    return DutOutline(
        dut.ports,
        dut.power_from,
        dut.power_to,
        dut.max_current_a,
        paths,
        plan.supply_v,
        plan.line_hz,
    )
