import pytest

from humbench.report.formats.html import write_html
from support.made_runs import HOSTILE, HOSTILE_PLAN, make_run


def _one_failure(point):
    """The plan allows -65 dB in 11-870 MHz at 12 A, and -60 dB elsewhere."""
    special = {(50e6, 12): -62.0, (5e6, 10): -61.0, (400e6, 10): -66.5}
    return special.get((point.frequency_hz, point.current_a), -70.0)


@pytest.fixture(scope="session")
def failing(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs") / "failing"
    return make_run(folder, _one_failure, traces=True, report=write_html)


@pytest.fixture(scope="session")
def aborted(tmp_path_factory):
    """Simulated, and stopped after 9 of 14 points, which all pass."""
    folder = tmp_path_factory.mktemp("runs") / "aborted"
    return make_run(
        folder, stop="The load tripped.", stop_after=9, simulated=True, report=write_html
    )


@pytest.fixture(scope="session")
def empty(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs") / "empty"
    return make_run(folder, stop="A ground loop.", stop_after=0, floor_db=-62, simulated=True)


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs") / "hostile"
    texts = dict.fromkeys(("serial", "text", "stop"), HOSTILE + "\x1b\udc80")
    return make_run(folder, plan=HOSTILE_PLAN, stop_after=2, report=write_html, **texts)
