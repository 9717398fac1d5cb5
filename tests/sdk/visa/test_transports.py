"""What a link promises, on each transport that the virtual bench serves."""

import itertools
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from pyvisa_py.protocols import vxi11

from humbench.sdk import Connection, Doubtful, Framing, Link
from humbench_sim.transports.hislip import Hislip
from humbench_sim.transports.vxi11 import Vxi11
from support.loopback import connection_to, serve
from support.transports import NEEDS_PTYS, TRANSPORTS, WITH_END, Served

SHORT_S = 0.2
IDENTITY = "Acme,PS1,7,1.0"


def ask(link, command="*IDN?"):
    """With time to spare, however short the timeout."""
    return link.query(command, operation_s=30)


def block(data, ending=b"\n", declared=None):
    return b"#6%06d" % (declared or len(data)) + data + ending, b""


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_a_block_with_every_byte_leaves_the_link_in_step(transport):
    data = bytes(range(256)) * 80
    with Served(transport, {"A?": block(data), "B?": block(data, b"\n\n")}) as served:
        link = served.link()
        assert [link.query_block("A?"), link.query_block("B?", trailing=2)] == [data, data]
        assert link.query("*IDN?").startswith("Chroma")


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("missing", [1, 2, 50])
def test_a_block_that_ends_early_is_doubted(transport, missing):
    with Served(transport, {"A?": block(b"x" * (100 - missing), declared=100)}) as served:
        link = served.link(timeout_s=SHORT_S)
        ask(link)
        with pytest.raises(Doubtful):
            link.query_block("A?")


@pytest.mark.parametrize("transport", WITH_END)
def test_a_block_that_runs_over_is_doubted(transport):
    with (
        Served(transport, {"A?": block(b"x" * 101, b"", declared=100)}) as served,
        pytest.raises(Doubtful, match="more data"),
    ):
        served.link().query_block("A?")


@pytest.mark.parametrize("transport", WITH_END)
def test_a_block_may_end_with_the_message_and_no_line_feed(transport):
    """The lengths lie around those of one read. The last block ends as a short one would."""
    blocks = [b"x" * size for size in (1, *range(16380, 16387), 65536)] + [b"x\n"]
    with Served(transport) as served:
        link = served.link()
        for data in blocks:
            served.replies["A?"] = block(data, b"")
            assert link.query_block("A?") == data
        assert link.query("*IDN?").startswith("Chroma")


@pytest.mark.parametrize("transport", WITH_END)
def test_a_line_may_be_exactly_as_long_as_one_read(transport):
    with Served(transport, {"A?": (b"x" * 4095 + b"\n", b"")}) as served:
        assert served.link().query("A?") == "x" * 4095


def test_line_feeds_in_a_block_cost_no_vxi11_calls(monkeypatch):
    calls, read = [], vxi11.CoreClient.device_read
    monkeypatch.setattr(vxi11.CoreClient, "device_read", lambda *a: calls.append(1) or read(*a))
    data = b"\n" * 60_000
    with Served("vxi11", {"A?": block(data)}) as served:
        assert served.link().query_block("A?") == data
    assert len(calls) <= 10


def test_each_vxi11_call_of_a_long_block_has_the_whole_timeout(monkeypatch):
    """Left to split a read itself, PyVISA-py takes all the time so far off each call's again."""
    timeouts_ms, read = [], vxi11.CoreClient.device_read

    def slow_read(client, link, size, timeout_ms, *rest):
        timeouts_ms.append(timeout_ms)
        time.sleep(0.005)
        return read(client, link, size, timeout_ms, *rest)

    monkeypatch.setattr(vxi11.CoreClient, "device_read", slow_read)
    with Served("vxi11", {"A?": block(b"x" * 200_000)}) as served:
        served.link().query_block("A?")
    assert min(timeouts_ms) > max(timeouts_ms) - 150


def test_a_hislip_server_that_prefers_overlap_prints_nothing(monkeypatch, capsys):
    monkeypatch.setattr(Hislip, "prefers_overlap", True)
    with Served("hislip") as served:
        assert served.link().query("*IDN?").startswith("Chroma")
    assert capsys.readouterr() == ("", "")


def test_a_trickle_over_hislip_cannot_outlast_the_timeout(monkeypatch):
    def trickle(peer, *_):
        peer.socket.sendall(b"HS\x07\0\xff\xff\xff\xff" + (1000).to_bytes(8))
        for byte in b"1" * 999 + b"\n":
            peer.socket.sendall(bytes([byte]))
            time.sleep(0.01)

    monkeypatch.setattr(Hislip, "send", trickle)
    with Served("hislip") as served, pytest.raises(Doubtful, match="no complete reply"):
        served.link(timeout_s=0.05).query("*IDN?")


def test_a_vxi11_server_that_ignores_the_timeout_is_not_waited_for(monkeypatch):
    monkeypatch.setattr(Vxi11, "expire", lambda peer: None)
    with Served("vxi11", {"A?": (b"", b"")}) as served:
        link = served.link(timeout_s=SHORT_S)
        ask(link)
        with pytest.raises(Doubtful, match="no complete reply"):
            link.query("A?")


def test_a_vxi11_link_is_given_back_after_a_timeout(monkeypatch):
    """Some instruments keep a link for minutes if its connection just closes."""
    calls, destroy = [], vxi11.CoreClient.destroy_link
    monkeypatch.setattr(vxi11.CoreClient, "destroy_link", lambda *a: calls.append(destroy(*a)))
    with Served("vxi11", {"A?": (b"", b"")}) as served:
        with pytest.raises(Doubtful, match="no complete reply"):
            served.link(timeout_s=0.05).query("A?")
        assert calls == [0]


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("reply", [(b"", b"123.4\n"), (b"12", b"3.4\n"), (b"", b"1,2,3,4\n")])
def test_reopening_discards_a_late_reply(transport, reply):
    with Served(transport, {"VOLT?": reply, "CURR?": (b"10\n", b"")}) as served:
        link = served.link(timeout_s=SHORT_S)
        identity = ask(link)
        with pytest.raises(Doubtful):
            link.query("VOLT?")
        link.open()
        assert [ask(link), ask(link, "CURR?")] == [identity, "10"]


@pytest.fixture
def slow_line():
    """Opens a link to a serial instrument that sends these lines, each after its pause."""
    ours, theirs = os.openpty()
    links, done = [], threading.Event()

    def answer(script):
        with open(ours, "rb", closefd=False) as commands:
            for lines in script:
                commands.readline()
                for pause_s, line in lines:
                    if done.wait(pause_s):
                        return
                    os.write(ours, f"{line}\n".encode())

    def start(*script, **more):
        links.append(Link(Connection("supply", f"ASRL{os.ttyname(theirs)}::INSTR", **more)))
        links[0].open()
        threading.Thread(target=answer, args=(script,), daemon=True).start()
        return links[0]

    yield start
    done.set()
    links[0].close()
    os.close(theirs)
    os.close(ours)


@NEEDS_PTYS
@pytest.mark.parametrize("stale", ["60.0", '+0,"No error"'])
def test_a_reply_owed_to_an_earlier_program_is_not_the_identity(slow_line, stale):
    link = slow_line([(0, stale), (0.5, IDENTITY)], [(0, "10")])
    assert [link.query("*IDN?"), link.query("CURR?")] == [IDENTITY, "10"]


@NEEDS_PTYS
def test_an_identity_that_was_owed_does_not_shift_the_replies(slow_line):
    link = slow_line([(0, f"{IDENTITY}\n{IDENTITY}")], [(0, "10")])
    assert [link.query("*IDN?"), link.query("CURR?")] == [IDENTITY, "10"]


@NEEDS_PTYS
def test_a_known_first_reply_is_waited_for_whatever_the_query(slow_line):
    link = slow_line([(0, "MN=A")], [(0, "12.5"), (0.5, "MN=A")])
    link.query("MN?")
    link.open()
    assert link.query("MN?") == "MN=A"


def test_a_serial_line_behind_a_socket_may_owe_a_reply_too():
    replies = iter([IDENTITY, f"60.0\n{IDENTITY}", "Acme,PS1,8,1.0"])
    with serve(lambda command: next(replies)) as resource:
        link, heard = Link(connection_to(resource, timeout_s=0.5)), []
        for _ in range(3):
            link.open()
            heard.append(link.query("*IDN?"))
        link.close()
    assert heard == [IDENTITY, IDENTITY, "Acme,PS1,8,1.0"]


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_opening_ends_a_wait_for_a_trigger_that_another_link_began(transport):
    with Served(transport, role="oscilloscope") as served:
        served.lab.instruments["oscilloscope"].starved = True
        first = served.link(timeout_s=SHORT_S)
        identity = ask(first)
        first.write(":TRIG:SWE NORM;:DIG")
        with pytest.raises(Doubtful, match="no complete reply"):
            first.query("*OPC?")
        assert served.link(Framing(serial={"clear": "\x03"})).query("*IDN?") == identity


def test_an_instrument_that_fails_over_a_device_clear_is_opened_without(monkeypatch):
    obey = Hislip._obey
    monkeypatch.setattr(
        Hislip, "_obey", lambda it, kind, *a: obey(it, kind + 99 * (kind == 19), *a)
    )
    with Served("hislip") as served:
        assert served.link().query("*IDN?").startswith("Chroma")


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_reopening_interrupts_another_threads_exchange_and_survives_it(transport, monkeypatch):
    asked, reopened = threading.Event(), threading.Event()
    end, here = Link._end, threading.get_ident()

    def end_late(*arguments):
        assert threading.get_ident() == here or reopened.wait(30)
        end(*arguments)

    monkeypatch.setattr(Link, "_end", end_late)
    with (
        ThreadPoolExecutor(1) as pool,
        Served(transport, {"A?": lambda: asked.set() or (b"", b"")}) as served,
    ):
        link = served.link(timeout_s=100)
        identity = link.query("*IDN?")
        blocked = pool.submit(link.query, "A?")
        assert asked.wait(30)
        link.open()
        reopened.set()
        assert "is not connected" in str(blocked.exception(30))
        assert link.query("*IDN?") == identity


def test_a_thread_that_waits_its_turn_never_gets_the_reply_that_another_gave_up_on(monkeypatch):
    asked, end = threading.Event(), Link._end
    monkeypatch.setattr(Link, "_end", lambda *a: time.sleep(SHORT_S) or end(*a))
    replies = {"A?": lambda: asked.set() or (b"", b"123\n")}
    with ThreadPoolExecutor(1) as pool, Served("socket", replies) as served:
        link = served.link(timeout_s=SHORT_S)
        ask(link)
        pool.submit(link.query, "A?")
        assert asked.wait(30)
        with pytest.raises(Doubtful, match="is not connected"):
            link.query("*IDN?")


@pytest.mark.parametrize("transport", ["socket", *WITH_END])
def test_a_first_reply_may_outlast_the_timeout_on_every_connection(transport):
    with Served(transport, clock="real", first_reply=0.6) as served:
        link = served.link(timeout_s=0.4)
        identity = link.query("*IDN?")
        link.open()
        assert link.query("*IDN?") == identity


def test_a_first_reply_has_thirty_seconds_more_unless_it_is_known_to_be_quick(monkeypatch):
    with Served("socket") as served:
        link, allowed = served.link(), []
        for _ in range(2):
            monkeypatch.setattr(link._session, "allow", allowed.append)
            link.query("*IDN?")
            link.open()
    assert allowed == [35, pytest.approx(5, abs=4)]


@NEEDS_PTYS
def test_a_serial_port_has_one_user_under_any_name(tmp_path):
    import termios

    with Served("serial") as served:
        path = served.resource.removeprefix("ASRL").removesuffix("::INSTR")
        (tmp_path / "by-id").symlink_to(path)
        first = served.link(Framing(serial={"baud": 57600}))
        second = Link(Connection("load", f"ASRL{tmp_path}/by-id::INSTR"))
        with pytest.raises(Doubtful, match="in use by another program"):
            second.open()
        assert termios.tcgetattr(first._session.port._port.fd)[4] == termios.B57600
        first.close()
        second.open()
        second.close()


@NEEDS_PTYS
def test_a_serial_port_comes_free_though_an_interrupt_left_an_exchange_unfinished():
    with Served("serial") as served:
        link = served.link()
        session = link._session
        unfinished = session.exchange(1)
        unfinished.__enter__()
        link.close()
        give_up = time.monotonic() + 30
        while session.port._claim is not None and time.monotonic() < give_up:
            time.sleep(0.05)
        time.sleep(0.05)
        assert ask(served.link()).startswith("Chroma")


@NEEDS_PTYS
def test_a_serial_instrument_that_never_stops_talking_is_doubted(slow_line):
    link = slow_line([(0, "60.0")] + [(0.01, "60.0")] * 400, timeout_s=0.5)
    with pytest.raises(Doubtful, match="without being asked"):
        ask(link)


@NEEDS_PTYS
def test_every_parity_reaches_the_port():
    """pyserial's loop:// stands in, since a pseudo-terminal has no parity."""
    for parity, bits in itertools.product(["none", "odd", "even", "mark", "space"], [1, 1.5, 2]):
        options = {"serial": {"parity": parity, "stop_bits": bits}}
        link = Link(Connection("load", "ASRLloop://::INSTR", options))
        link.open()
        port = link._session.port._port
        assert (port.parity, port.stopbits) == (parity[0].upper(), bits)
        link.close()
