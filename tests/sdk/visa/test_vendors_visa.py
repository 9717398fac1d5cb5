"""GPIB, USB and aliases, through a stand-in for a vendor's library, which cannot be interrupted."""

import contextlib
import threading
import types
from concurrent.futures import ThreadPoolExecutor

import pytest
from pyvisa.constants import Parity, StatusCode
from pyvisa.errors import VisaIOError

from humbench.sdk import Connection, Doubtful, Link
from humbench.sdk.visa import session


class Library:
    """The manager, the library and its one resource."""

    session, resource_name = 1, "ASRL3::INSTR"

    def __init__(self):
        self.visalib = types.SimpleNamespace(read=self.read)
        self.calls, self.errors = [], {}
        self.is_reading, self.may_return, self.is_closed = (threading.Event() for _ in range(3))

    def open_resource(self, *_, **__):
        self._note("open")
        return self

    def clear(self):
        self._note("clear")

    def write(self, command):
        self._note("write")

    def read(self, *_):
        self.is_reading.set()
        self.may_return.wait(60)
        self._note("read")
        return b"1\n", StatusCode.success

    def close(self):
        self._note("close")
        self.is_closed.set()

    def ignore_warning(self, _):
        return contextlib.nullcontext()

    def _note(self, call):
        self.calls.append(call)
        if call in self.errors:
            raise VisaIOError(self.errors[call])


@pytest.fixture
def library(monkeypatch):
    library = Library()
    monkeypatch.setattr(session, "_manager", lambda name: library)
    yield library
    library.may_return.set()


def opened(resource="GPIB0::22::INSTR", **more):
    link = Link(Connection("voltmeter", resource, visa_library="@ivi", **more))
    link.open()
    return link


@pytest.mark.parametrize("alias", ["COM3", "MyMeter"])
def test_a_serial_port_keeps_its_settings_under_an_alias(library, alias):
    link = opened(alias, options={"serial": {"baud": 57600, "parity": "mark", "write_end": "\r"}})
    assert link.is_serial
    assert (library.baud_rate, library.parity) == (57600, Parity.mark)
    assert library.write_termination == "\r"


@pytest.mark.parametrize("resource", ["GPIB0::22::INSTR", "USB0::1::2::A::INSTR"])
@pytest.mark.parametrize("errors", [{}, {"clear": StatusCode.error_nonsupported_operation}])
def test_opening_sends_a_device_clear_and_does_without(library, resource, errors):
    library.errors = errors
    opened(resource).write("A")
    assert library.calls == ["open", "clear", "write"]


def test_a_call_that_never_returns_is_left_and_its_session_closed_only_afterwards(library):
    with pytest.raises(Doubtful, match="no complete reply"):
        opened(timeout_s=0.2).query("A?")
    library.may_return.set()
    assert library.is_closed.wait(30)
    assert library.calls[-2:] == ["read", "close"]


def test_closing_interrupts_it_too(library):
    link = opened(timeout_s=100)
    with ThreadPoolExecutor(1) as pool:
        blocked = pool.submit(link.query, "A?")
        assert library.is_reading.wait(30)
        link.close()
        assert "is not connected" in str(blocked.exception(30))


def test_an_open_that_never_returns_is_left(library, monkeypatch):
    monkeypatch.setattr(session, "OPEN_S", 0.0)
    library.open_resource = lambda *_, **__: library.read()
    with pytest.raises(Doubtful, match=r"nothing answered.*switched on"):
        opened()


@pytest.mark.parametrize(
    ("resource", "errors", "said"),
    [
        ("GPIB0::22::INSTR", {"write": StatusCode.error_no_listeners}, "GPIB address on its panel"),
        ("USB0::1::2::A::INSTR", {"open": StatusCode.error_resource_not_found}, "plugged in"),
        ("TCPIP::meter::INSTR", {"open": StatusCode.error_resource_not_found}, "switched on"),
        ("TCPIP::meter::INSTR", {"open": StatusCode.error_resource_locked}, "has locked it"),
        ("TCPIP::box::gpib0,22", {"write": StatusCode.error_io}, "the gateway answers"),
        ("COM3", {"open": StatusCode.error_resource_busy}, "in use by another program"),
    ],
)
def test_its_failures_are_put_in_words(library, resource, errors, said):
    library.errors = errors
    with pytest.raises(Doubtful, match=said) as caught:
        opened(resource).write("A")
    assert "-1073" not in str(caught.value)
