"""What goes on each of a DUT's ports, by Appendix 7: a combiner only where RF and power meet."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from humbench.plan.model import Bench, Dut, SignalPath


@dataclass(frozen=True)
class Wiring:
    input_port: str
    output_ports: tuple[str, ...]  # several when the switch chooses among them
    supply_port: str
    load_port: str | None
    combiner_ports: tuple[str, ...]
    terminated_ports: tuple[str, ...]  # unused RF-only ports
    ac_blocked_ports: tuple[str, ...]  # unused rf+power ports, where AC would burn a terminator
    switch_positions: tuple[int, ...] = ()  # one for each output port, when the switch is used

    def steps(self) -> list[str]:
        """Instructions for the operator."""
        steps = []
        if self.combiner_ports:
            steps.append(f"Fit a combiner to {_ports(self.combiner_ports, 'each of ')}.")
        steps.append(f"Connect the generator to {self._socket(self.input_port, 'RF')}.")
        steps += self._output_steps()
        through = ", through the power analyzer," if self.load_port else ""
        steps.append(f"Connect the supply{through} to {self._socket(self.supply_port, 'AC')}.")
        if self.load_port:
            steps.append(f"Connect the load bank to {self._socket(self.load_port, 'AC')}.")
        for port in self.combiner_ports:
            if port not in (self.input_port, *self.output_ports):
                steps.append(f"Terminate {self._socket(port, 'RF')} in 75 ohms.")
            if port not in (self.supply_port, self.load_port):
                steps.append(f"Cap {self._socket(port, 'AC')}: it may be live.")
        if self.terminated_ports:
            steps.append(f"Terminate {_ports(self.terminated_ports)} in 75 ohms.")
        if self.ac_blocked_ports:
            ports = _ports(self.ac_blocked_ports, "each of ")
            steps.append(f"Fit an AC-blocking 75 ohm terminator to {ports}.")
        return steps

    def _output_steps(self) -> list[str]:
        if not self.switch_positions:
            return [f"Connect {self._socket(self.output_ports[0], 'RF')} to the RF test point."]
        return [
            *(
                f"Connect port '{port}' to position {position} of the switch."
                for port, position in zip(self.output_ports, self.switch_positions, strict=True)
            ),
            "Connect the switch's common port to the RF test point.",
        ]

    def _socket(self, port: str, side: str) -> str:
        if port in self.combiner_ports:
            return f"the {side} port of the combiner on '{port}'"
        return f"port '{port}'"


def wiring(dut: Dut, path: SignalPath, switched: Mapping[str, int] | None = None) -> Wiring:
    """`switched` gives the switch position of each output port in the path's cabling.

    The bench's whole `switch_ports` will do: only this DUT's RF-only ports are taken from it.
    """
    positions = {
        port: position
        for port, position in (switched or {}).items()
        if dut.ports.get(port) == "rf" and port != path.from_port
    }
    if path.to_port not in positions:
        positions = {}
    outputs = tuple(positions) or (path.to_port,)
    used = {path.from_port, *outputs, dut.power_from, dut.power_to}

    def ports(kind: str, in_use: bool) -> tuple[str, ...]:
        return tuple(p for p, its in dut.ports.items() if its == kind and (p in used) == in_use)

    return Wiring(
        input_port=path.from_port,
        output_ports=outputs,
        supply_port=dut.power_from,
        load_port=dut.power_to,
        combiner_ports=ports("rf+power", in_use=True),
        terminated_ports=ports("rf", in_use=False),
        ac_blocked_ports=ports("rf+power", in_use=False),
        switch_positions=tuple(positions.values()),
    )


def jumper_is_powered(dut: Dut) -> bool:
    """Only between two combiners: otherwise the jumper would carry AC to an RF-only input."""
    return dut.passes_power_between_combiners


def jumper_steps(dut: Dut) -> list[str]:
    """Instructions for the floor measurement of 8.7. Pass `plan.jumper_dut`."""
    if jumper_is_powered(dut):
        return [
            "Remove the DUT, and join the two combiners' RF+AC ports with the jumper.",
            "Connect the generator to the first combiner's RF port, and the supply, "
            "through the power analyzer, to its AC port.",
            "Connect the second combiner's RF port to the RF test point, "
            "and its AC port to the load bank.",
        ]
    return [
        "Remove the DUT and any combiner. The supply stays off and out of the circuit.",
        "Join the generator to the RF test point with the jumper.",
    ]


def trigger_steps(bench: Bench) -> list[str]:
    """Where the generator's AM tone goes (8.3). It stays there for the whole run."""
    if "oscilloscope" not in bench.instruments:
        return []
    if not bench.trigger_output:
        return ["There is none, since the bench file has trigger_output: false."]
    scope = bench.instruments["oscilloscope"]
    channel, tone = scope.options.get("channel", 1), scope.options.get("trigger_channel")
    socket = f"channel {tone}" if tone else "external trigger input"
    steps = [
        f"Connect the generator's AM tone (LF) output to the oscilloscope's {socket}. "
        "Leave the lead's ground open at one end, or it makes a ground loop."
    ]
    if not tone and scope.driver != "manual":
        spare = "its last channel, or 1 if it has two" if channel == 2 else "channel 2"
        steps.append(f"On a model without that input, use {spare}.")
    return steps


def analyzer_steps() -> list[str]:
    """For the envelope method. They hold for the whole run."""
    return [
        "Connect the RF test point to the spectrum analyzer, through a DC block and a 75 to 50 ohm "
        "pad. AC at its input would destroy it.",
        "If you can, join the generator's 10 MHz reference to the analyzer's.",
    ]


def _ports(names: Collection[str], each: str = "") -> str:
    *others, last = (f"'{name}'" for name in names)
    return f"{each}ports {', '.join(others)} and {last}" if others else f"port {last}"
