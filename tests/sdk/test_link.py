"""Each way in which a VISA session is known to fail, where a socket can show it."""

import contextlib
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from humbench.sdk import Doubtful, Framing, Link, Overload, RealClock
from support.loopback import connection_to, serve, serve_raw

SHORT_S = 0.1


@contextlib.contextmanager
def link_to(server, framing=None, **more):
    with (
        server as resource,
        contextlib.closing(Link(connection_to(resource, **more), framing)) as link,
    ):
        link.open()
        yield link


def always(reply, **more):
    return link_to(serve(lambda command: reply), **more)


@pytest.mark.parametrize("reply", [b"ON\n", b"ON\r\n", b" ON \r\n", b"\nON\n", b"\r\n\r\nON\n"])
def test_terminators_and_a_greeting_are_stripped(reply):
    with always(reply) as link:
        assert [link.query("A?"), link.query("B?")] == ["ON", "ON"]


@pytest.mark.parametrize("end", ["\n", "\r", "\r\n"])
def test_a_command_ends_as_the_model_needs(end):
    def echo(client):
        client.sendall(client.recv(99).hex().encode() + end.encode())

    with link_to(serve_raw(echo), Framing(end, end)) as link:
        assert bytes.fromhex(link.query("A?")) == f"A?{end}".encode()


@pytest.mark.parametrize(("early", "late"), [(b"", b"123.4\n"), (b"12", b"3.4\n")])
def test_a_late_or_split_reply_is_never_taken_for_the_next(early, late):
    given_up = threading.Event()

    def session(client):
        if client.recv(99) == b"VOLT?\n":
            client.sendall(early)
            given_up.wait(5)
            client.sendall(late)
        else:
            client.sendall(b"10\n")

    with link_to(serve_raw(session), timeout_s=SHORT_S) as link:
        with pytest.raises(Doubtful, match="no complete reply"):
            link.query("VOLT?")
        given_up.set()
        with pytest.raises(Doubtful, match="not connected"):
            link.query("CURR?")
        link.open()
        assert link.query_number("CURR?", operation_s=1) == 10


def test_a_long_operation_gets_its_time_and_only_once():
    def slow(command):
        time.sleep(3 * SHORT_S)
        return "1" if command == "*OPC?" else None

    with link_to(serve(slow), timeout_s=SHORT_S, clock=RealClock()) as link:
        assert link.query("*OPC?", operation_s=5) == "1"
        with pytest.raises(Doubtful, match=r"within 0\.1 s"):
            link.query("A?")


@pytest.mark.parametrize("trailing", [0, 1, 2])
@pytest.mark.parametrize("lead", [b"", b":CURVE ", b"\n"])
def test_a_block_may_hold_line_feeds(lead, trailing):
    data = bytes(range(256)) * 40
    block = lead + b"#510240" + data + b"\n" * trailing
    with link_to(serve(lambda command: block if command == "DATA?" else "next")) as link:
        assert link.query_block("DATA?", trailing=trailing) == data
        assert link.query("A?") == "next"


@pytest.mark.parametrize(
    "reply",
    [b"#0ab\ncd\n", b"#15abc\n", b"#12abcd\n", b"#2x1a\n", b"1.5\n", b"#9999999999", b"x" * 99],
    ids=["indefinite", "short", "long", "bad length", "text", "huge", "no block"],
)
def test_a_bad_block_is_doubted(reply):
    with always(reply, timeout_s=SHORT_S) as link, pytest.raises(Doubtful):
        link.query_block("DATA?")


def test_nothing_listening_is_a_fault_that_says_where_and_what_to_check():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        resource = f"TCPIP::127.0.0.1::{reserved.getsockname()[1]}::SOCKET"
        link = Link(connection_to(resource, "supply", timeout_s=SHORT_S))
        with pytest.raises(Doubtful) as caught:
            link.open(), link.query("*IDN?")
    assert f"supply at {resource}" in str(caught.value)
    assert "no other client" in str(caught.value)


@pytest.mark.parametrize("more", [{"resource": "nonsense"}, {"visa_library": "@absent"}])
def test_whatever_opening_raises_becomes_a_fault(more):
    with serve(lambda command: None) as resource:
        link = Link(connection_to(**{"resource": resource, **more}))
        with pytest.raises(Doubtful, match="cannot be opened"):
            link.open()


def test_a_hang_up_is_doubted_and_names_the_command():
    with (
        link_to(serve_raw(lambda client: None), timeout_s=SHORT_S) as link,
        pytest.raises(Doubtful, match=r"command: OUTP\?"),
    ):
        link.query("OUTP?")


def test_small_writes_are_not_held_back():
    with always("1") as link:
        (raw,) = link._session.sockets.made
        assert raw.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_an_interrupt_between_question_and_answer_ends_the_link(monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    with always("1") as link:
        monkeypatch.setattr(link._session, "read_line", interrupt)
        with pytest.raises(KeyboardInterrupt):
            link.query("OUTP?")
        with pytest.raises(Doubtful, match="not connected"):
            link.query("OUTP?")


def test_a_byte_outside_ascii_is_read_and_is_escaped_in_the_fault():
    with always(b"25\xb0C\n") as link:
        assert link.query("TEMP?") == "25°C"
        with pytest.raises(Doubtful, match=r"'25\\xb0C'"):
            link.query_number("TEMP?")


def test_threads_get_their_own_answers():
    questions = [f"Q{number}?" for number in range(200)]
    with link_to(serve(lambda command: command)) as link, ThreadPoolExecutor(4) as pool:
        assert list(pool.map(link.query, questions)) == questions


def test_closing_one_link_leaves_the_others():
    with always("1") as first, always("2") as second:
        first.close()
        first.close()
        assert second.query("A?") == "2"


@pytest.mark.parametrize(("text", "value"), [("4.0000E+03", 4000), ("-.5", -0.5), ("+7.", 7)])
def test_numbers(text, value):
    with always(text) as link:
        assert link.query_number("A?") == value


@pytest.mark.parametrize("text", ["9.9E37", "-9.91E+37", "9.9e31", "NAN", "INF", "-inf", "1e999"])
def test_overload_markers_are_not_numbers(text):
    with always(text) as link, pytest.raises(Overload):
        link.query_number("READ?")


@pytest.mark.parametrize("text", ["1_0", "1,2", "0x10", "1.2.3", "1 V", "1\0002", "²"])
def test_what_is_nearly_a_number_is_doubted(text):
    with always(text.encode("latin-1") + b"\n") as link, pytest.raises(Doubtful, match="a number"):
        link.query_number("READ?")


def test_a_flag_is_on_or_off_and_nothing_else():
    with link_to(serve(lambda command: command)) as link:
        assert [link.query_flag(each) for each in ("1", "on", "+0", "OFF")] == [1, 1, 0, 0]
        with pytest.raises(Doubtful):
            link.query_flag("60.0")


def test_a_trickling_reply_cannot_outlast_the_timeout():
    def trickle(client):
        for _ in range(1000):
            client.sendall(b"1")
            time.sleep(0.01)
        client.sendall(b"\n")

    with link_to(serve_raw(trickle), timeout_s=SHORT_S) as link, pytest.raises(Doubtful):
        link.query("A?")


def test_a_write_to_a_peer_that_never_reads_ends():
    done = threading.Event()
    with link_to(serve_raw(lambda client: done.wait(30)), timeout_s=SHORT_S) as link:
        with pytest.raises(Doubtful) as caught:
            link.write("x" * 30_000_000)
        done.set()
    assert caught.value.role == "voltmeter"


def test_reopening_closes_first_so_that_a_one_client_instrument_answers():
    one_client = threading.Lock()

    def session(client):
        with one_client:
            while client.recv(99):
                client.sendall(b"1\n")

    with link_to(serve_raw(session)) as link:
        for _ in range(3):
            assert link.query("A?") == "1"
            link.open()


def test_every_exchange_is_logged():
    log = []
    with always("1", log=lambda *entry: log.append(entry)) as link:
        link.query("A?")
    assert log[1:] == [("voltmeter", "write", "A?"), ("voltmeter", "read", "1\n")]
