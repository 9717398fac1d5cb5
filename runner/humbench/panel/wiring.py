"""The picture beside a prompt: the reports' wiring diagram, for what is connected now."""

from dataclasses import dataclass, replace

from humbench.plan.model import Bench, Plan
from humbench.plan.needs import methods_using
from humbench.plan.wiring import Wiring, jumper_is_powered, wiring
from humbench.report.charts.diagram import Box, Diagram, draw_wiring
from humbench.sdk import Event

_DUT = "Device under test"
_BOXES = {
    "supply": "Supply",
    "load": "Load bank",
    "power_analyzer": "Power analyzer",
    "attenuator": "Step attenuator",
    "switch": "Switch",
    "test_point": "RF test point",
    "generator": "Generator",
    "voltmeter": "Voltmeter",
    "oscilloscope": "Oscilloscope",
    "spectrum_analyzer": "Spectrum analyzer",
}


@dataclass(frozen=True)
class Picture:
    caption: str
    diagram: Diagram
    marked: list[Box]  # what the prompt is about


def picture(plan: Plan, bench: Bench, hookup: Event | None, prompt: Event | None) -> Picture:
    """`hookup` is the latest prompt that moved cables; before any, the first path is shown."""
    hookup, prompt = hookup or {}, prompt or {}
    gain = bench.preamp_gain if methods_using(plan, "hum") else None
    analyzer = "spectrum_analyzer" in bench.instruments
    if hookup.get("fixture") == "jumper":
        caption, diagram = "Wiring with the jumper", _with_jumper(plan, gain, analyzer)
    else:
        path = next((it for it in plan.paths if it.name == hookup.get("path")), plan.paths[0])
        cables = wiring(plan.dut_for(path), path, bench.switch_ports)
        caption, diagram = f"Wiring for {path.name}", draw_wiring(cables, gain, analyzer=analyzer)
    names = {_BOXES.get(part.get("role", "")) for part in (prompt, *prompt.get("steps", ()))}
    marked = [
        box
        for box in diagram.boxes
        if (box.strong and prompt.get("fixture")) or _words_in(box, diagram) in names
    ]
    return Picture(caption, diagram, marked)


def _with_jumper(plan: Plan, gain: float | None, analyzer: bool) -> Diagram:
    is_powered = jumper_is_powered(plan.jumper_dut)
    ends = ("", " ")  # a jumper's ends have no names
    cables = Wiring(ends[0], ends[1:], ends[0], ends[1], ends if is_powered else (), (), ())
    diagram = draw_wiring(cables, gain, analyzer=analyzer)
    if not is_powered:
        power = [_BOXES[role] for role in ("supply", "load", "power_analyzer")]
        gone = [box for box in diagram.boxes if _words_in(box, diagram) in power]
        diagram.boxes = [box for box in diagram.boxes if box not in gone]
        diagram.wires = [wire for wire in diagram.wires if not wire[2]]
        diagram.labels = [
            label
            for label in diagram.labels
            if label.text != "AC power" and not any(_covers(it, label.x, label.y) for it in gone)
        ]
    diagram.labels = [
        replace(label, text="Jumper", y=label.y - 16) if label.text == _DUT else label
        for label in diagram.labels
    ]
    return diagram


def _words_in(box: Box, diagram: Diagram) -> str:
    return " ".join(label.text for label in diagram.labels if _covers(box, label.x, label.y))


def _covers(box: Box, x: float, y: float) -> bool:
    return abs(x - box.x) < box.width / 2 and abs(y - box.y) < box.height / 2
