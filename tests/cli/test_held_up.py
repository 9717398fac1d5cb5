"""No terminal, pipe or prompt can keep the power on, or answer in the operator's place."""

import contextlib
import os
import select
import signal
import subprocess
import sys
import time

import pytest

from support.commands import COMMAND, humbench, start, stored_result
from support.mishaps import QUICK, by_hand, comes_true, surge_now
from support.rig import Rig, plan_text

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs a terminal or signals")
FAST = QUICK | {"acquisition": "fast"}
ENDLESS = FAST | {"warm_up": "20 h"}


def is_warming_up(rig):
    return len(rig.world.abuse.switch_ons) == 3 and rig.world.amps > 5


class Terminal(contextlib.ExitStack):
    """A run at a terminal of 80 by 24."""

    def __init__(self, rig, typed=b"", **plan_keys):
        import pty
        import termios

        super().__init__()
        self._keys, line = pty.openpty()
        self.callback(os.close, self._keys)
        termios.tcsetwinsize(line, (24, 80))
        self.type(typed)
        plan = rig.write("plan.yaml", plan_text(**plan_keys))
        words = "run", plan, "--bench", rig.bench, "--out", rig.folder / "run"
        env = {k: v for k, v in os.environ.items() if k not in ("COLUMNS", "LINES")}
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), line)
        self.process = self.enter_context(
            subprocess.Popen(
                [*COMMAND, *map(str, words)],
                env=env | {"TERM": "dumb", "PYTHONUTF8": "1"},
                **streams,
            )
        )
        self.callback(self.process.kill)
        os.close(line)
        self._shown = b""

    def type(self, keys):
        os.write(self._keys, keys)

    def shown(self):
        with contextlib.suppress(OSError):  # the run has ended
            while select.select([self._keys], [], [], 0)[0] and (data := os.read(self._keys, 4096)):
                self._shown += data
        return self._shown.decode(errors="replace")

    def last_screen(self):
        assert comes_true(lambda: self.shown() and self.process.poll() is not None)
        lines = self.shown().splitlines()
        rows = [line[at : at + 80] for line in lines for at in range(0, len(line) or 1, 80)]
        return "\n".join(rows[-23:])  # the shell's prompt takes one


@posix_only
def test_ctrl_s_does_not_stop_the_watch_and_the_danger_comes_last():
    with Rig(timeout="0.2 s") as rig, Terminal(rig, b"\x13", **ENDLESS) as terminal:
        assert comes_true(lambda: is_warming_up(rig))
        rig.lab.dead.update(("load", "generator", "chamber"))
        assert comes_true(lambda: not rig.world.power.on)
        assert terminal.shown() == ""
        terminal.type(b"\x11")
        screen = terminal.last_screen()
    assert screen.index("STOPPED") < screen.index("DANGER") < screen.index("load bank OFF BY HAND")
    assert "Touch no cable" in screen.splitlines()[-2]


@posix_only
def test_what_is_typed_ahead_answers_nothing():
    with Rig(operator="person") as rig, Terminal(rig, b"ok\nok\nok", **FAST) as terminal:
        assert comes_true(lambda: "Connect the DUT" in terminal.shown())
        terminal.type(b"stop\n")  # after the unfinished `ok`, were that still there
        assert "The operator stopped the run" in terminal.last_screen()
        assert rig.world.recablings == 0


@posix_only
def test_a_reader_that_stalls_defeats_neither_the_watch_nor_sigterm():
    with Rig() as rig, start(rig, options={"pipesize": 4096}, **ENDLESS) as run:
        assert comes_true(lambda: is_warming_up(rig))  # long after the pipe was full
        run.send_signal(signal.SIGTERM)
        assert (run.wait(30), rig.left_on) == (143, [])
        assert stored_result(rig)["status"] == "aborted"


def test_the_watch_goes_on_while_a_prompt_waits():
    with Rig({}, by_hand("load"), operator="person") as rig, start(rig, **FAST) as run:
        while not (prompt := run.until("prompt")).get("value"):
            run.answer(f"ok {prompt['id']}")
        assert rig.world.power.on
        surge_now(rig)
        assert comes_true(lambda: not rig.world.power.on, 10)
        assert "voltage is" in run.until("stop")["reason"]


def test_a_doubled_or_stale_ok_does_not_confirm_a_recabling():
    with Rig(operator="person") as rig, start(rig, **FAST) as run:
        first = run.until("prompt")
        run.answer("ok\nok")
        second = run.until("prompt")
        run.answer(f"ok {first['id']}")
        time.sleep(0.5)
        assert (second["fixture"], rig.world.recablings, rig.left_on) == ("jumper", 1, [])
        run.answer(f"ok {second['id']}")
        assert run.until("floor")


def test_a_script_whose_answers_were_all_waiting():
    with Rig(operator="person") as rig:
        plan = rig.write("plan.yaml", plan_text(**FAST))
        done = humbench("run", plan, "--bench", rig.bench, input="ok\n" * 3, cwd=rig.folder)
        assert (done.returncode, rig.world.recablings) == (0, 3)


def test_stop_is_heard_when_nothing_is_asked():
    with Rig() as rig, start(rig, **ENDLESS) as run:
        run.until("wait")
        run.answer("stop")
        assert (run.finish()[0], rig.left_on) == (3, [])
    assert "operator stopped" in run.named("stop")[0]["reason"]


def test_off_stops_the_run_that_holds_a_one_client_supply():
    bench = {"links": {"supply": {"one_client": True}}}
    with Rig(bench, by_hand("attenuator"), operator="person") as rig, start(rig, **FAST) as run:
        while not (run.until("prompt") and rig.world.power.on):
            run.answer("ok")
        off = humbench("off", rig.bench)
        assert (off.returncode, rig.left_on) == (0, [])
        assert "humbench off" in run.until("stop")["reason"]
