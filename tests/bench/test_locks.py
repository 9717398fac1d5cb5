import pytest

from humbench.bench.locks import Locks
from humbench.sdk import BenchFault
from support.transports import NEEDS_PTYS


def collide(first, second):
    with Locks() as one, Locks() as other:
        one.take_address("supply", first)
        try:
            other.take_address("supply", second)
        except BenchFault as fault:
            return "in use by another humbench run" in str(fault)
    return False


@pytest.mark.parametrize(
    ("second", "expected"),
    [("tcpip0::{}::HISLIP0,4880::INSTR", True), ("TCPIP::{}::hislip1", False)],
)
def test_one_address_has_one_lock_however_it_is_spelt(tmp_path, second, expected):
    host = "-".join(tmp_path.parts[-2:])
    assert collide(f"TCPIP::{host}::hislip0", second.format(host)) == expected


@NEEDS_PTYS
def test_a_serial_port_has_one_lock_under_all_its_names(tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "ttyUSB0")
    assert collide(f"ASRL{tmp_path}/ttyUSB0::INSTR", f"ASRL{tmp_path}/by-id")
