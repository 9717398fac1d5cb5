"""A connection prompt shows only what moves."""

from support.people import ALL_BY_HAND, Someone
from support.rig import Rig

PATHS = [{"from": "in", "to": port} for port in ("out", "tap1", "tap2")]


def test_from_set_up_to_set_up():
    with Rig({}, ALL_BY_HAND, operator="person") as rig:
        lot = Someone(rig, serials="A").lot(paths=PATHS, averages=16)
    asked = [it for it in lot.named("prompt") if it["action"] in ("connect", "identify")]
    first, jumper, unit, tap1, tap2, following = (
        [line.removeprefix("- ") for line in it["text"].splitlines()[1:]] for it in asked
    )
    assert len(first) == 6  # two combiners, four cables and the terminators
    assert jumper == ["Remove the DUT, and join the two combiners' RF+AC ports with the jumper."]
    assert unit[0].startswith("Take out the jumper.")
    assert unit[1:] == ["Terminate ports 'tap1' and 'tap2' in 75 ohms."]
    assert tap1 == [
        "Take the 75 ohm terminator off port 'tap1'.",
        "Move the test point's cable from the RF port of the combiner on 'out' to port 'tap1'.",
        "Fit a 75 ohm terminator to the RF port of the combiner on 'out'.",
    ]
    assert tap2 == [
        "Take the 75 ohm terminator off port 'tap2'.",
        "Move the test point's cable from port 'tap1' to port 'tap2'.",
        "Fit a 75 ohm terminator to port 'tap1'.",
    ]
    assert following[0] == "Move every cable and terminator to the same port of that unit."
    assert "from port 'tap2' to the RF port of the combiner on 'out'" in following[2]
