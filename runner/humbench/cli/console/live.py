"""A run on the console, as it happens."""

import contextlib
from collections.abc import Mapping
from typing import Any

from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from humbench.cli.console.alarm import show_alarm
from humbench.cli.console.prompt import show_prompt
from humbench.cli.console.terminal import VERDICT_STYLES, make_console, plain
from humbench.sdk.events import Place
from humbench.words import counted, duration, method_label, place

Event = Mapping[str, Any]

SIMULATED_NOTICE = "SIMULATED: a virtual bench. These figures come from a model, not from a device."
_SAFE_WORDS = {
    "load": "load off",
    "supply": "supply off",
    "generator": "RF off",
    "chamber": "chamber set to ambient",
}


class LiveConsole:
    """A listener. A terminal gets a progress bar under the lines that a pipe gets."""

    def __init__(self) -> None:
        self.console = make_console()
        self._live: Live | None = None
        self._progress: Event = {"done": 0, "total": 1, "remaining_s": 0.0}
        self._activity = ""
        self._announced_wait = ""
        self._marked = self._is_ending = False
        self._asked, self._repeats = "", 0
        self._numbers: dict[tuple[object, ...], int] = {}  # of this unit's points

    def __call__(self, event: Event) -> None:
        if event["event"] in ("stop", "safe_state"):
            self._is_ending = True
            with contextlib.suppress(OSError):
                self._hide_bar()
            show_alarm(event, self.console)
        if event["simulated"] and not self._marked:
            self._marked = True
            self.console.print(SIMULATED_NOTICE, style="bold magenta")
        if event["event"] == "start":
            self._numbers.clear()
        if event["event"] != "prompt":
            self._asked = ""
        if show := getattr(self, f"_on_{event['event']}", None):
            show(event)

    def _on_start(self, event: Event) -> None:
        dut = event["dut"]
        unit = dut["model"] + (f", serial {dut['serial']}" if dut["serial"] else "")
        resumed = f", {event['done']} already done" if event["done"] else ""
        self.console.print(plain(event["plan"], "bold"))
        points = counted(event["points"], "point")
        self.console.print(plain(f"{unit}, on {event['bench']}: {points}{resumed}"))

    def _on_stage(self, event: Event) -> None:
        self._activity = event["text"]
        self.console.print(Text.assemble((f"{event['clause']:<4}", "cyan"), plain(event["text"])))

    def _on_progress(self, event: Event) -> None:
        self._progress = event
        self._show_bar(self._activity)

    def _on_wait(self, event: Event) -> None:
        words = event["reason"]
        if event["temperature_c"] is not None:
            words += f", now {event['temperature_c']:.1f} °C"
        if event["remaining_s"] is not None:
            words += f", {duration(event['remaining_s'])} to go"
        if event["reason"] != self._announced_wait:
            self._announced_wait = event["reason"]
            self._detail(words)
        self._show_bar(words)

    def _on_calibration(self, event: Event) -> None:
        readings = event["readings"]
        if "vb_v" in readings:
            va, vb = readings["va_v"], readings["vb_v"]
            level = f"{va:.3f} V, step {abs(va - vb) * 1000:.1f} mV"
        else:
            level = f"{readings['carrier_dbm']:.1f} dBm at the analyzer"
        self._detail(
            f"{level}; the tone reads {event['tone_db']:.2f} dB, "
            f"period {event['tone_period_s'] * 1000:.2f} ms"
        )

    def _on_floor(self, event: Event) -> None:
        self._detail(f"{place(event)}: {event['judged_db']:.1f} dB")

    def _on_point(self, event: Event) -> None:
        self._announced_wait = ""
        progress, verdict = self._progress, event["verdict"]
        key = tuple(event.get(name) for name in Place.__annotations__)
        number = self._numbers.setdefault(key, progress["done"] + 1)
        line = plain(
            f"    {number}/{progress['total']} {place(event)}, "
            f"{method_label(event['method'])}: {event['judged_db']:.1f} dB "
        )
        line.append("" if verdict == "none" else verdict, VERDICT_STYLES[verdict])
        line.append(" (again)" * bool(event.get("retests")), "yellow")
        if (phase_db := event["readings"].get("phase_modulation_db")) is not None:
            line.append(f" (phase {phase_db:.1f} dB)", "dim")
        if not self.console.is_terminal and progress["done"] + 1 < progress["total"]:
            line.append(f" ({duration(progress['remaining_s'])} left)")
        self.console.print(line)

    def _on_prompt(self, event: Event) -> None:
        if event.get("automatic"):
            steps = [it["text"].splitlines()[0] for it in event.get("steps", [event])]
            self._detail(f"virtual operator: {' '.join(steps)}")
            return
        self._hide_bar()
        is_repeated = self._asked == event["text"] and "problem" in event and self._repeats < 3
        self._asked, self._repeats = event["text"], (self._repeats + 1) * is_repeated
        show_prompt(self.console, event, is_repeated=is_repeated, is_ending=self._is_ending)

    def _on_notice(self, event: Event) -> None:
        self.console.print(plain(event["text"], "cyan"))

    def _on_retest(self, event: Event) -> None:
        points = event["points"]
        what = place(points[0]) if len(points) == 1 else counted(len(points), "point")
        self.console.print(plain(f"RETEST of {what}: {event['reason']}", "bold yellow"))

    def _on_check(self, event: Event) -> None:
        if event["when"] == "closing" and event["path"] and not event["failed"]:
            self._detail("checked: the gain, the filter, the fixture and the current still hold")

    def _on_repeat(self, event: Event) -> None:
        now, before = event["judged_db"], event["earlier_db"]
        self._detail(f"repeated {place(event)}: {now:.1f} dB, and {before:.1f} dB before")

    def _on_void(self, event: Event) -> None:
        voided = counted(len(event["points"]), "point")
        self.console.print(plain(f"VOID, the last {voided}: {event['reason']}", "bold yellow"))

    def _on_retry(self, event: Event) -> None:
        self.console.print(plain(f"Trying {event['step']} again: {event['cause']}", "yellow"))

    def _on_warning(self, event: Event) -> None:
        if event.get("code") == "corrected":
            self.console.print("That answer is withdrawn.", style="cyan")
        elif event.get("code") not in ("no_answer", "paused"):  # the next prompt says it
            self.console.print(plain(f"Warning: {event['text']}", "yellow"))

    def _on_safe_state(self, event: Event) -> None:
        for state, lead in (("confirmed", "Read back"), ("manual", "Done by hand")):
            words = [_SAFE_WORDS[o["role"]] for o in event["outcomes"] if o["state"] == state]
            if words and not (state == "manual" and event["aborted"]):  # the alarm names those
                self.console.print(f"{lead}: {', '.join(words)}.")

    def _detail(self, words: str) -> None:
        for line in plain(words).wrap(self.console, max(self.console.width - 4, 20)):
            self.console.print(f"    {line.plain.rstrip()}", style="dim")

    def _show_bar(self, activity: str) -> None:
        if not self.console.is_terminal or self.console.is_dumb_terminal:
            return
        progress = self._progress
        bar = Table.grid(padding=(0, 1))
        for _ in range(3):
            bar.add_column(no_wrap=True)
        bar.add_row(
            ProgressBar(progress["total"], progress["done"], width=14),
            f"{progress['done']}/{progress['total']}, {duration(progress['remaining_s'])} left",
            plain(activity[: max(self.console.width - 42, 10)], "dim"),
        )
        if self._live is None:
            # No refresh thread: it would write on after the terminal has gone.
            self._live = Live(bar, console=self.console, auto_refresh=False, transient=True)
            self._live.start()
        self._live.update(bar, refresh=True)

    def _hide_bar(self) -> None:
        live, self._live = self._live, None
        if live:
            live.stop()
