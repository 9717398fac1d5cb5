"""Each failure to connect says what happened, with advice that fits."""

import errno
import os
import socket
import struct

import pytest
import serial
from pyvisa.ctwrapper import IVIVisaLibrary
from pyvisa_py.protocols import rpc

from humbench.sdk import Connection, InstrumentFault, Link
from humbench.sdk.visa import session, sockets
from support.loopback import serve, serve_raw
from support.transports import NEEDS_PTYS, Served

LOOP = "ASRLloop://::INSTR"
LAN = {
    "socket": "TCPIP::127.0.0.1::{}::SOCKET",
    "vxi11": "TCPIP::127.0.0.1,{}::INSTR",
    "hislip": "TCPIP::127.0.0.1::hislip0,{}::INSTR",
}


def failure(resource, timeout_s=0.05, **more):
    link = Link(Connection("supply", resource, timeout_s=timeout_s, **more))
    with pytest.raises(InstrumentFault) as caught:
        link.open(), link.query("*IDN?")
    said = f"{caught.value.problem}. {caught.value.advice}"
    assert not any(code in said for code in ("-1073", "Errno", "VI_ERROR", "creating link", ".."))
    return said


def port_of(resource):
    return resource.split("::")[2]


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


@pytest.mark.parametrize("kind", LAN)
@pytest.mark.parametrize(
    ("error", "said"),
    [
        (TimeoutError(), "nothing answered within 3.5 s. Check that it is switched on"),
        (OSError(errno.EHOSTUNREACH, "No route to host"), "(No route to host). Check that it is"),
        (socket.gaierror(-2, "Name or service not known"), "is not known on this network"),
    ],
    ids=["off", "no route", "no name"],
)
def test_an_instrument_that_is_not_there(monkeypatch, closed_port, kind, error, said):
    def connect(raw, address):
        assert raw.gettimeout() == sockets.CONNECT_S
        raise error

    monkeypatch.setattr(socket.socket, "connect", connect)
    assert said in failure(LAN[kind].format(closed_port), timeout_s=60)


@pytest.mark.parametrize(
    ("kind", "said"),
    [("socket", "socket server is on"), ("vxi11", "Switch VXI-11 on"), ("hislip", "HiSLIP on")],
)
def test_a_refusal(closed_port, kind, said):
    message = failure(LAN[kind].format(closed_port))
    assert "the host is there, but refused" in message
    assert said in message
    assert "cable" not in message


@pytest.mark.parametrize("kind", LAN)
def test_a_hang_up_points_to_another_client(kind):
    with serve_raw(lambda client: client.recv(999)) as resource:
        message = failure(LAN[kind].format(port_of(resource)), timeout_s=5)
    assert "accepted the connection, but" in message
    assert "one client at a time" in message


@pytest.mark.parametrize("kind", LAN)
def test_silence_points_to_the_port(monkeypatch, kind):
    monkeypatch.setattr(session, "OPEN_S", 0.3)
    with serve_raw(lambda client: client.makefile("rb").read()) as resource:
        message = failure(LAN[kind].format(port_of(resource)))
    assert "accepted the connection, but" in message
    assert "the port" in message


@pytest.mark.parametrize("kind", ["vxi11", "hislip"])
def test_a_full_server(kind):
    with Served(kind, one_client=True) as served:
        served.link()
        assert "no room for another link. Close its other clients" in failure(served.resource)


def test_a_device_name_that_the_server_lacks():
    with Served("vxi11") as served:
        assert "no device of that name" in failure(served.resource.replace("::INSTR", "::inst7"))


def test_the_port_mapper_is_asked_where_the_address_has_no_port(monkeypatch):
    def mapper(client):
        call = client.recv(999)[4:8]
        client.sendall(b"\x80\0\0\x1c" + call + struct.pack(">6I", 1, 0, 0, 0, 0, ports.pop()))
        client.recv(1)

    with Served("vxi11") as served, serve_raw(mapper) as resource:
        ports = [0, int(served.resource.split(",")[1].split("::")[0])]
        monkeypatch.setattr(rpc, "PMAP_PORT", int(port_of(resource)))
        served.resource = "TCPIP::127.0.0.1::INSTR"
        assert served.link().query("*IDN?").startswith("Chroma")
        assert "does not offer VXI-11" in failure(served.resource)


def test_a_missing_vendors_visa(monkeypatch, closed_port):
    monkeypatch.setattr(IVIVisaLibrary, "get_library_paths", staticmethod(tuple))
    message = failure(LAN["socket"].format(closed_port), visa_library="@ivi")
    assert "the VISA library '@ivi' is not installed" in message
    assert "cable" not in message


@pytest.mark.parametrize("resource", ["GPIB15::30::INSTR", "USB0::0xFFFF::0xFFFF::NONE::INSTR"])
def test_gpib_and_usb_point_to_a_vendors_visa(resource):
    assert 'visa_library: "@ivi"' in failure(resource)


def test_a_prologix_address_is_refused_before_anything_is_opened(closed_port):
    message = failure(f"PRLGX-TCPIP::127.0.0.1::{closed_port}::INTFC")
    assert message.startswith("Prologix adapters are not supported: ")


@NEEDS_PTYS
def test_a_serial_port_that_is_absent_or_forbidden(tmp_path, monkeypatch):
    def forbid(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    assert "no such serial port" in failure(f"ASRL{tmp_path}/ttyUSB0::INSTR")
    with monkeypatch.context() as patch:
        patch.setattr(os, "open", forbid)
        assert "dialout" in failure(f"ASRL{tmp_path}/ttyUSB0::INSTR")


@pytest.mark.parametrize(
    ("cause", "said"),
    [
        (PermissionError(13, "Access is denied."), "in use by another program"),
        (FileNotFoundError(2, "The system cannot find the file specified."), "no such serial port"),
    ],
)
def test_a_serial_ports_failures_as_pyserial_words_them_on_windows(monkeypatch, cause, said):
    def refuse(*_, **__):
        raise serial.SerialException(f"could not open port 'COM3': {cause!r}")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    assert said in failure("ASRL3::INSTR")


@NEEDS_PTYS
def test_settings_that_the_port_cannot_do():
    assert "cannot do 9600 baud, 9N1" in failure(LOOP, options={"serial": {"data_bits": 9}})


@NEEDS_PTYS
def test_a_silent_serial_line_gives_its_settings():
    with Served("serial", {"*IDN?": (b"", b"")}) as served:
        message = failure(served.resource, options={"serial": {"baud": 19200, "stop_bits": 2}})
    assert "at 19200 baud, 8N2" in message
    assert "null-modem" in message


def test_a_long_wait_for_a_first_reply_is_explained_and_is_granted_only_twice(monkeypatch, caplog):
    monkeypatch.setattr("humbench.sdk.link._REMARK_AFTER_S", 0.05)
    waits = []
    with serve(lambda command: None) as resource:
        link = Link(Connection("supply", resource, timeout_s=0.04))
        for _ in range(3):
            link.open()
            with pytest.raises(InstrumentFault) as caught:
                link.query("*IDN?")
            waits.append(caught.value.problem.partition("within ")[2])
    assert waits == ["0.28 s", "0.28 s", "0.04 s"]
    assert len(caplog.messages) == 2
    assert caplog.messages[0].startswith(f"supply at {resource}: accepted the connection, but")
    assert "one client at a time" in caplog.messages[0]
