"""The virtual bench: physics, SCPI dialects and faults, served on this computer."""

from humbench.sdk import Simulation, VirtualBench, hookimpl


@hookimpl(trylast=True)
def humbench_virtual_bench(simulation: Simulation) -> VirtualBench:
    # Imported here, so that loading the plug-in costs the other commands nothing.
    if "control" in simulation.settings:
        from humbench_sim.attachment import Attachment

        return Attachment(simulation.settings["control"], simulation.dut)
    from humbench_sim.bench import OwnBench

    return OwnBench(simulation)
