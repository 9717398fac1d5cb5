"""The cables that move from one set-up to the next."""

from collections.abc import Iterator
from dataclasses import replace

from humbench.plan.model import Dut
from humbench.plan.wiring import Wiring, jumper_is_powered

_COMBINER = "combiner"


def jumper_wiring(dut: Dut) -> Wiring | None:
    """Where it stands in for the DUT between two combiners, named after their ports."""
    if not (jumper_is_powered(dut) and dut.power_to):
        return None
    first, second = dut.power_from, dut.power_to
    return Wiring(first, (second,), first, second, (first, second), (), ())


def moves(old: Wiring, new: Wiring) -> list[str]:
    """On one unit: what comes off, the cables that move, and what goes on."""
    was, now = _fittings(old), _fittings(new)
    gone, fresh = ([it for it in a if it not in b] for a, b in ((was, now), (now, was)))
    return [
        *(f"Take the {what} off {where}." for what, where in reversed(gone)),
        *(f"Fit a combiner to {where}." for what, where in fresh if what == _COMBINER),
        *_cable_moves(old, new),
        *(_fit(what, where) for what, where in fresh if what != _COMBINER),
    ]


def moves_to_the_jumper(old: Wiring, jumper: Wiring) -> list[str] | None:
    """None if the combiners change too, for then it is clearer to start afresh."""
    if set(old.combiner_ports) != set(jumper.combiner_ports) or old.switch_positions:
        return None
    return [
        "Remove the DUT, and join the two combiners' RF+AC ports with the jumper.",
        *moves(_bare(old), jumper),
    ]


def moves_from_the_jumper(jumper: Wiring, new: Wiring) -> list[str] | None:
    if set(new.combiner_ports) != set(jumper.combiner_ports) or new.switch_positions:
        return None
    return [
        f"Take out the jumper. Fit the supply's combiner to port '{jumper.supply_port}', and the "
        f"load bank's to port '{jumper.load_port}'.",
        *moves(jumper, _bare(new)),
        *(it for it in new.steps() if it not in _bare(new).steps()),
    ]


def _bare(wiring: Wiring) -> Wiring:
    """Without the terminators, which stay on the DUT."""
    return replace(wiring, terminated_ports=(), ac_blocked_ports=())


def _cable_moves(old: Wiring, new: Wiring) -> Iterator[str]:
    was, now = _cables(old), _cables(new)
    for cable, where in was.items():
        if cable not in now:
            yield f"Take {cable} off {where}."
    for cable, where in now.items():
        if cable not in was:
            yield f"Connect {cable} to {where}."
        elif was[cable] != where:
            yield f"Move {cable} from {was[cable]} to {where}."


def _cables(wiring: Wiring) -> dict[str, str]:
    cables = {
        "the generator's cable": _socket(wiring, wiring.input_port, "RF"),
        "the test point's cable": _socket(wiring, wiring.output_ports[0], "RF"),
        "the supply's cable": _socket(wiring, wiring.supply_port, "AC"),
    }
    if wiring.load_port:
        cables["the load bank's cable"] = _socket(wiring, wiring.load_port, "AC")
    if wiring.switch_positions:
        cables["the test point's cable"] = "the switch's common port"
        for port, position in zip(wiring.output_ports, wiring.switch_positions, strict=True):
            cables[f"the cable of switch position {position}"] = f"port '{port}'"
    return cables


def _fittings(wiring: Wiring) -> list[tuple[str, str]]:
    fittings = [(_COMBINER, f"port '{port}'") for port in wiring.combiner_ports]
    for port in wiring.combiner_ports:
        if port not in (wiring.input_port, *wiring.output_ports):
            fittings.append(("75 ohm terminator", _socket(wiring, port, "RF")))
        if port not in (wiring.supply_port, wiring.load_port):
            fittings.append(("cap", _socket(wiring, port, "AC")))
    fittings += [("75 ohm terminator", f"port '{port}'") for port in wiring.terminated_ports]
    blocking = "AC-blocking 75 ohm terminator"
    return fittings + [(blocking, f"port '{port}'") for port in wiring.ac_blocked_ports]


def _fit(what: str, where: str) -> str:
    if what == "cap":
        return f"Cap {where}: it may be live."
    return f"Fit {'an' if what.startswith('AC') else 'a'} {what} to {where}."


def _socket(wiring: Wiring, port: str, side: str) -> str:
    if port in wiring.combiner_ports:
        return f"the {side} port of the combiner on '{port}'"
    return f"port '{port}'"
