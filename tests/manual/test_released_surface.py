"""What a program that was written against a release may rely on."""

from pathlib import Path

from support.surface import surface

RELEASED = (Path(__file__).parent / "released_surface.txt").read_text("utf-8").splitlines()


def test_every_released_name_parameter_and_flag_is_still_there():
    assert sorted(set(RELEASED) - set(surface())) == []


def test_nothing_released_has_gained_a_required_parameter():
    def required(lines):
        named = [line for line in lines if line.startswith(("api.", "sdk.")) and "(" in line]
        flags = [line for line in lines if line.endswith(" required")]
        return {line for line in named if not line.endswith(" optional")} | set(flags)

    owners = {line.partition("(")[0].partition(" -")[0] for line in RELEASED}
    added = required(surface()) - required(RELEASED)
    assert [line for line in added if line.partition("(")[0].partition(" -")[0] in owners] == []
