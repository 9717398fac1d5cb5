import pytest

from humbench.parsing.addresses import Address, address_problem, parse_address

SAME = [
    ["TCPIP::scope::INSTR", "tcpip0::Scope::inst0::INSTR", "TCPIP::scope", "TCPIP1::scope::inst0"],
    ["TCPIP::scope,1024::INSTR", "TCPIP0::scope,1024::inst0::INSTR"],
    ["TCPIP::scope::hislip0", "TCPIP0::scope::HISLIP0,4880::INSTR"],
    ["TCPIP::scope::hislip0,4881::INSTR"],
    ["TCPIP::scope::gpib0,22::INSTR"],
    ["TCPIP::scope::gpib0,23::INSTR"],
    ["TCPIP::localhost::5025::SOCKET", "TCPIP0::127.0.0.1::05025::socket"],
    ["TCPIP::localhost::5026::SOCKET"],
    ["GPIB::3", "GPIB0::03::INSTR"],
    ["GPIB1::3::INSTR"],
    ["GPIB0::3::96::INSTR"],
    ["USB0::0x2A8D::0x1301::MY123::INSTR", "USB::10893::4865::my123::0::INSTR"],
    ["USB0::0x2A8D::0x1301::MY124::INSTR"],
    ["ASRL3::INSTR", "ASRL3", "COM3", "ASRLCOM3::INSTR"],
    ["ASRL/dev/ttyS0::INSTR", "asrl/dev/ttyS0"],
    ["ASRL/dev/ttys0::INSTR"],
    ["MyMeter", "mymeter"],
]


def test_spellings_of_one_place_are_equal_and_no_others():
    places = [{parse_address(text) for text in spellings} for spellings in SAME]
    assert [each for each in places if len(each) > 1] == []
    assert len(set.union(*places)) == len(SAME)
    assert not any(address_problem(text, has_aliases=True) for each in SAME for text in each)


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("TCPIP::meter,1024::INSTR", Address("vxi11", host="meter", port=1024, device="inst0")),
        ("TCPIP::[2001:db8::1]::23::SOCKET", Address("socket", host="[2001:db8::1]", port=23)),
        ("TCPIP::meter::hislip1", Address("hislip", host="meter", port=4880, device="hislip1")),
        ("GPIB2::22::INSTR", Address("gpib", board=2, device="22")),
        ("ASRL/dev/ttyUSB0::INSTR", Address("serial", device="/dev/ttyUSB0")),
    ],
)
def test_the_parts(text, address):
    assert parse_address(text) == address


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("PRLGX-TCPIP::adapter::1234::INTFC", "Prologix adapters are not supported"),
        ("prlgx-asrl0::/dev/ttyUSB0::INTFC", "a VXI-11 gateway"),
        ("TCPIP::meter::70000::SOCKET", "at most 65535"),
        ("COM3", "ASRL3::INSTR"),
        ("MyMeter", "not a VISA address"),
        ("", "not a VISA address"),
    ],
)
def test_what_cannot_be_used_is_refused_with_the_reason(text, said):
    assert said in address_problem(text, has_aliases=False)
