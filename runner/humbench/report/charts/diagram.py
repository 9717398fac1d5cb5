"""The wiring as boxes and wires. Its y axis points down."""

from dataclasses import dataclass, field

from humbench.plan.wiring import Wiring

XY = tuple[float, float]

_WIDE, _HIGH, _PITCH = 80.0, 34.0, 52.0
_DUT_WIDE = 176.0
_GENERATOR, _PAD, _LEFT, _DUT, _RIGHT, _TEST_POINT = 42.0, 140.0, 238.0, 384.0, 530.0, 628.0
_CHAIN_PITCH = (_TEST_POINT - _GENERATOR) / 5
_LONGEST_PORT = 12


@dataclass(frozen=True)
class Box:
    x: float  # of its centre
    y: float
    width: float
    height: float
    strong: bool


@dataclass(frozen=True)
class Label:
    x: float
    y: float  # of its baseline
    text: str
    anchor: str = "middle"


@dataclass
class Diagram:
    width: float = _TEST_POINT + _GENERATOR
    height: float = 0.0
    boxes: list[Box] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    wires: list[tuple[XY, XY, bool]] = field(default_factory=list)  # True where it carries AC

    def add(self, x: float, y: float, name: str) -> None:
        self.boxes.append(Box(x, y, _WIDE, _HIGH, strong=False))
        lines = name.split("\n")
        top = y + 3.5 - 6 * (len(lines) - 1)
        self.labels += [Label(x, top + 12 * index, line) for index, line in enumerate(lines)]


def draw_wiring(wiring: Wiring, preamp_gain: float | None, *, analyzer: bool) -> Diagram:
    """With no gain there is no detector. Wires run from centre to centre, under the boxes."""
    stacks = _power_stacks(wiring)
    y = _HIGH / 2 + 2 + _PITCH * max(len(names) for _, _, names in stacks) + 8
    diagram = Diagram(height=y + (2.2 if preamp_gain else 1) * _PITCH + _HIGH / 2 + 2)
    _add_rf_path(diagram, wiring, y, "Input\nattenuator" if preamp_gain else "Input\npad")
    for x, port, names in stacks:
        for level, name in enumerate(names, start=1):
            diagram.add(x, y - 8 - _PITCH * level, name)
        diagram.wires.append(((x, y), (x, y - 8 - _PITCH * len(names)), True))
        if x not in (_LEFT, _RIGHT):
            diagram.labels.append(Label(x, y - 14, _port(port)))
    if analyzer:
        diagram.add(_TEST_POINT, y - 8 - _PITCH, "Spectrum\nanalyzer")
        diagram.wires.append(((_TEST_POINT, y), (_TEST_POINT, y - 8 - _PITCH), False))
    if preamp_gain:
        _add_detector_chain(diagram, y, preamp_gain)
    for row, (words, power) in enumerate((("Signal", False), ("AC power", True))):
        key_y = diagram.height - 26 + 15 * row
        diagram.wires.append(((2, key_y), (30, key_y), power))
        diagram.labels.append(Label(36, key_y + 3.5, words, "start"))
    return diagram


def _power_stacks(wiring: Wiring) -> list[tuple[float, str, list[str]]]:
    """What stands above the RF path, from the bottom up, and where."""
    feeds = [(wiring.supply_port, _DUT - 44, ["Supply"])]
    if wiring.load_port:
        feeds[0][2].insert(0, "Power\nanalyzer")
        feeds.append((wiring.load_port, _DUT + 44, ["Load bank"]))
    shared = {wiring.input_port: _LEFT, wiring.output_ports[0]: _RIGHT}
    stacks = []
    for port, x, names in feeds:
        own = port not in shared and port in wiring.combiner_ports
        stacks.append((shared.get(port, x), port, ["Combiner,\nRF into 75 Ω"] * own + names))
    return stacks


def _add_rf_path(diagram: Diagram, wiring: Wiring, y: float, pad: str) -> None:
    diagram.wires.append(((_GENERATOR, y), (_TEST_POINT, y), False))
    diagram.add(_GENERATOR, y, "Generator")
    diagram.add(_PAD, y, pad)
    diagram.add(_TEST_POINT, y, "RF test\npoint")
    outputs = wiring.output_ports
    for port, x in ((wiring.input_port, _LEFT), (outputs[0], _RIGHT)):
        if port in (wiring.supply_port, wiring.load_port):
            diagram.wires.append(((x, y), (_DUT, y), True))
        if port in wiring.combiner_ports:
            diagram.add(x, y, "Combiner")
    if wiring.switch_positions:
        diagram.add(_RIGHT, y, "Switch")
    diagram.boxes.append(Box(_DUT, y, _DUT_WIDE, 54, strong=True))
    output = _port(outputs[0]) if len(outputs) == 1 else f"{len(outputs)} ports"
    diagram.labels += [
        Label(_DUT, y + 20, "Device under test"),
        Label(_DUT - _DUT_WIDE / 2 + 5, y + 3.5, _port(wiring.input_port), "start"),
        Label(_DUT + _DUT_WIDE / 2 - 5, y + 3.5, output, "end"),
    ]


def _add_detector_chain(diagram: Diagram, top: float, gain: float) -> None:
    y, detector = top + 1.2 * _PITCH, _TEST_POINT - 2 * _CHAIN_PITCH
    names = ["Step\nattenuator", "Post\namplifier", "AM\ndetector", "Low-pass\nfilter"]
    for place, name in enumerate([*names, f"Preamplifier\n×{gain:g}", "Oscilloscope"]):
        diagram.add(_TEST_POINT - place * _CHAIN_PITCH, y, name)
    diagram.add(detector, y + _PITCH, "Voltmeter")
    diagram.wires += [
        ((_TEST_POINT, top), (_TEST_POINT, y), False),
        ((_TEST_POINT, y), (_GENERATOR, y), False),
        ((detector, y), (detector, y + _PITCH), False),
    ]


def _port(name: str) -> str:
    return name if len(name) <= _LONGEST_PORT else f"{name[:5]}…{name[-6:]}"
