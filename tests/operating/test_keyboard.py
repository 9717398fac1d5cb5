"""At a real terminal, and through a real pipe."""

import os
import select
import subprocess
import time

import pytest

from support.commands import COMMAND, start
from support.rig import Rig, plan_text

pty = pytest.importorskip("pty")
pytest.importorskip("termios")

ASKED = "Press Enter when done"


class Terminal:
    def __init__(self, rig):
        self._master, slave = pty.openpty()
        plan = rig.write("plan.yaml", plan_text(acquisition="fast", averages=8))
        words = [*COMMAND, "run", plan, "--bench", rig.bench, "--out", rig.folder / "run"]
        self.process = subprocess.Popen(words, stdin=slave, stdout=slave, stderr=slave)
        os.close(slave)
        self._unread = ""

    def type(self, keys):
        os.write(self._master, keys.encode())

    def until(self, words):
        while words not in self._unread:
            assert select.select([self._master], [], [], 60)[0], self._unread
            self._unread += os.read(self._master, 4096).decode(errors="replace")
        before, _, self._unread = self._unread.partition(words)
        return before

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self._master)


def test_enter_confirms_only_what_has_been_seen():
    with Rig(operator="person") as rig:
        terminal = Terminal(rig)
        rig.callback(terminal.close)
        terminal.type("\n\n\n")  # typed ahead
        terminal.until(ASKED)
        time.sleep(0.6)
        terminal.type("SN1042\n\n")  # a scanner, with an extra Enter
        terminal.until(ASKED)
        time.sleep(0.6)
        for _ in range(20):  # held down
            terminal.type("\n")
            time.sleep(0.03)
        assert "Jumper" not in terminal.until(ASKED).title()
        time.sleep(0.6)
        assert rig.world.recablings == 0
        terminal.type("\n")
        terminal.until("Put the jumper")
        assert rig.world.recablings == 1


def test_a_station_may_pause_while_no_prompt_waits():
    with Rig(operator="person") as rig, start(rig, acquisition="fast", averages=8) as run:
        for event in run:
            if event["event"] == "prompt":
                is_last = len(run.named("prompt")) == 3
                assert rig.left_on == []
                run.answer(f"ok {event['id']}" + "\nq\npause" * is_last)
        assert run.finish()[0] == 0
    assert [it.get("paused") for it in run.named("prompt")] == [None, None, None, True]
