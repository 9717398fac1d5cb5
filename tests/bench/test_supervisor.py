"""Power is watched whenever it may be on, and what is switched off is read back."""

import contextlib
import ctypes
import math
import socket
from unittest import mock

import pytest

from humbench import api
from humbench.bench import opening, waits
from humbench.bench.by_hand.hands import Hands
from humbench.bench.host import kept_awake
from humbench.bench.power import supervisor
from humbench.sdk import RealClock
from support.mishaps import (
    QUICK,
    by_hand,
    codes,
    comes_true,
    interrupt,
    is_wait,
    once,
    strike,
    striking,
    surge_now,
)
from support.rig import DRIVERS, Rig, bench_text
from support.simulated import DRIVERS as DRIVERS_BY_NAME

FAST = QUICK | {"acquisition": "fast"}
SLOW = {"operator_time": "5 s"}


def is_floor(event):
    return event["event"] == "floor"


def is_for_the_jumper(event):
    return event.get("fixture") == "jumper"


@pytest.mark.parametrize(
    ("kind", "factor", "words"),
    [
        ("load_sag", 1.6, "above the limit of 15 A"),
        ("load_sag", 0.4, "below the limit of 5 A"),
        ("surge", 1.15, "above the limit of 99 V"),
        ("surge", 0.8, "below the limit of 76.5 V"),
    ],
)
def test_each_trip_within_a_second(kind, factor, words):
    """The supply is manual, so no limit of its own comes first."""
    with Rig({}, by_hand("supply")) as rig:
        ran = rig.run(striking(rig, is_wait, kind, 3.0, factor=factor), warm_up="20 s", **FAST)
        ((struck_s, _),) = rig.lab.faults.struck
        assert (rig.left_on, rig.world.now() - struck_s < 1) == ([], True)
    assert (ran.points, words in ran.reason) == ([], True)


def test_the_watch_goes_on_while_the_run_is_held_up():
    def surge_and_stall():
        surge_now(rig)
        went_off.append(comes_true(lambda: not rig.world.power.on, 10))

    went_off = []
    with Rig() as rig:
        ran = rig.run(once(is_floor, surge_and_stall), **FAST)
    assert (went_off, "voltage is" in ran.reason) == ([True], True)


def test_a_run_that_hangs_loses_its_power(monkeypatch):
    def hang():
        went_off.append(comes_true(lambda: not rig.world.power.on, 10))

    monkeypatch.setattr(supervisor, "_WATCHDOG_S", 0.0)
    went_off = []
    with Rig(timeout="0.2 s") as rig:
        ran = rig.run(once(is_floor, hang), **FAST)
    assert (went_off, "The run hung" in ran.reason) == ([True], True)


@pytest.mark.parametrize("gathered", [True, False])
def test_the_supply_is_off_before_a_person_is_asked_to_switch_off_the_load(gathered, monkeypatch):
    """Prompts are usually gathered and put last, but safety must not rest on that."""
    if not gathered:
        monkeypatch.setattr(Hands, "together", lambda hands: contextlib.nullcontext())

    def look(event):
        if event.get("role") == "load" and event.get("value") == 0:
            was_on.append(rig.world.power.on)

    was_on = []
    with Rig({}, by_hand("load")) as rig:
        assert rig.run(look, **FAST).exit_code == 0
    assert len(was_on) >= 2
    assert not any(was_on)


def test_a_supply_that_stays_on_is_never_called_off(monkeypatch):
    def ignore_off():
        """As a driver would that does not read back by itself."""
        monkeypatch.setattr(DRIVERS_BY_NAME["chroma-61500"].create, "set_output", lambda *_: None)

    with Rig() as rig:
        ran = rig.run(once(lambda event: event["event"] == "calibration", ignore_off), **FAST)
        assert rig.left_on == ["supply"]
    assert not any(map(is_for_the_jumper, ran.events))
    assert "still reads as on" in ran.reason
    outcomes = ran.named("safe_state")[0]["outcomes"]
    assert [each["role"] for each in outcomes if each["state"] == "unconfirmed"] == ["supply"]


def test_a_manual_supply_that_is_only_said_to_be_off():
    def is_calibrated(event):
        return event["event"] == "calibration"

    with Rig({}, by_hand("supply")) as rig:
        ran = rig.run(striking(rig, is_calibrated, "not_done", prompt="output"), **FAST)
        assert (len(rig.lab.faults.struck), rig.world.abuse.live_recablings) == (1, 0)
    assert (ran.exit_code, "still_live" in codes(ran)) == (0, True)


def test_a_supply_that_comes_on_during_a_recabling():
    def switch_it_on():
        rig.lab.instruments["supply"].execute("OUTP:REL ON;:OUTP ON")
        assert rig.world.power.on

    with Rig(SLOW) as rig:
        ran = rig.run(once(is_for_the_jumper, switch_it_on), **FAST)
        assert (rig.left_on, rig.world.abuse.live_recablings) == ([], 0)
    assert "came on while it should be off" in ran.reason


def test_a_manual_supply_that_is_switched_on_early_is_watched():
    def switch_it_on():
        rig.world.power.on = True
        strike(rig, "surge")

    with Rig(SLOW, by_hand("supply")) as rig:
        ran = rig.run(once(is_for_the_jumper, switch_it_on), **FAST)
        assert rig.world.recablings == 1
    assert "voltage is" in ran.reason


def test_a_supply_may_lose_its_link_during_a_recabling():
    with Rig({"operator_time": "20 s"}, timeout="0.2 s") as rig:
        unplug = once(is_for_the_jumper, lambda: rig.lab.dead.add("supply"))
        act = rig.lab._person.act
        rig.lab._person.act = lambda prompt: (rig.lab.dead.clear(), act(prompt))[1]
        ran = rig.run(unplug, **FAST)
    assert (ran.exit_code, len(ran.named("retry"))) == (0, 1)


def test_an_abort_keeps_trying_the_supply_for_ten_seconds():
    def cut_its_link():
        exchange, until_s = rig.lab.exchange, rig.world.now() + 10
        rig.lab.dead.add("supply")

        def exchange_once_it_is_back(role, line):
            if rig.world.now() >= until_s:
                rig.lab.dead.clear()
            return exchange(role, line)

        rig.lab.exchange = exchange_once_it_is_back
        interrupt()

    with Rig(timeout="0.2 s") as rig:
        rig.run(once(is_floor, cut_its_link), **FAST)
        assert rig.left_on == []


def test_off_soon_names_what_it_cannot_reach_and_keeps_trying(tmp_path, monkeypatch):
    def sleep(_, seconds):
        pauses_s.append(seconds)
        if sum(pauses_s) > 1:
            comes_true(lambda: events, 10)

    pauses_s, events = [], []
    monkeypatch.setattr(RealClock, "sleep", sleep)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"TCPIP::127.0.0.1::{closed.getsockname()[1]}::SOCKET"
        supply = {"supply": {"driver": "chroma-61500", "resource": address}}
        text = bench_text(None, by_hand(*DRIVERS) | supply).replace("simulation: null\n", "")
        (tmp_path / "bench.yaml").write_text(text, encoding="utf-8")
        assert not api.off(tmp_path / "bench.yaml", on_event=events.append, answer=lambda _: "ok")
    assert sum(pauses_s) >= 10
    assert events[0]["text"].startswith("Switch the AC supply OFF by hand")
    assert "refused the connection" in events[0]["text"]


class Kernel:
    """The two calls of Windows' kernel32 that are used."""

    def __init__(self):
        self.states, self.handlers = [], []

    def SetThreadExecutionState(self, state: ctypes.c_uint):
        self.states.append(state.value)

    def SetConsoleCtrlHandler(self, handler, add):
        self.handlers = [handler] * add


def test_windows_stays_awake_and_makes_safe_as_its_console_closes(monkeypatch):
    def close_the_window():
        (handler,) = kernel.handlers
        assert (handler(0), rig.world.power.on) == (0, True)  # Ctrl-C is Python's
        handler(2)
        left_on.append(rig.left_on)

    kernel, left_on = Kernel(), []
    monkeypatch.setattr(opening, "kept_awake", lambda on_close: kept_awake(on_close, kernel))
    with Rig() as rig:
        ran = rig.run(once(is_floor, close_the_window), **FAST)
    assert (left_on, ran.reason) == ([[]], "The console's window was closed.")
    assert (kernel.states, kernel.handlers) == ([0x80000001, 0x80000000], [])


@mock.patch.object(waits, "_VIRTUAL_AFTER_S", math.inf)
def test_a_virtual_bench_is_watched_while_a_driver_waits_for_its_sweeps():
    """This oscilloscope's sweeps are longer than those asked for, which only its driver knows."""
    with Rig({}, {"oscilloscope": "tektronix-mso"}) as rig:
        assert rig.run().exit_code == 0
        assert rig.world.watch.longest_s < 1
