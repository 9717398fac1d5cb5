"""What a run's events add up to. Its size depends on the plan, never on the length of a lot."""

import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from humbench.panel.chart import Chart
from humbench.plan.model import Bench, Plan
from humbench.results.worst import badness
from humbench.sdk import Event
from humbench.words import counted, duration, place

KEPT_UNITS = 50
KEPT_NOTES = 30
_POWER_OFF = ("connect", "identify")  # a run asks for these only once it has switched off


@dataclass
class Unit:
    serial: str | None
    verdict: str
    retest: bool = False
    worst: Event | None = None
    folder: str | None = None  # once it is sealed
    reason: str | None = None  # why it ended early


@dataclass(frozen=True)
class Note:
    time: str
    text: str
    is_warning: bool


class Watch:
    def __init__(self, plan: Plan, bench: Bench, earlier: Iterable[Event] = ()) -> None:
        """`earlier` has the points that a resumed run keeps."""
        self.plan, self.bench = plan, bench
        self.has_begun = False  # from here on, something may be switched on
        self.lot: Event | None = None
        self.serial: str | None = None
        self.folder: str | None = None
        self.activity, self.detail = "Connecting to the instruments", ""
        self.progress: Event | None = None
        self.prompt: Event | None = None  # the one that waits for a person
        self.has_answers = False  # that a person might want to correct
        self.requested = ""  # sent between prompts, and not yet taken
        self.hookup: Event | None = None  # the latest prompt that moved cables
        self.chart = Chart(plan)
        self.latest: Event | None = None
        self.judged: Unit | None = None  # shown until the next unit starts
        self.units: deque[Unit] = deque(maxlen=KEPT_UNITS)
        self.tested = self.first_pass = 0
        self.notes: deque[Note] = deque(maxlen=KEPT_NOTES)
        self.stop_reason: str | None = None
        self.safe_state: Event | None = None
        self.end: Event | None = None
        for point in earlier:
            if "void" not in point["flags"]:
                self.chart.add(point)

    @property
    def is_power_off(self) -> bool:
        """Only when the run has said so. At any other moment it may switch on."""
        if self.prompt and not self.stop_reason:
            return self.prompt["action"] in _POWER_OFF
        return False

    @property
    def yield_percent(self) -> float:
        """Rounded down, so that 100 means every unit."""
        return 1000 * self.first_pass // self.tested / 10

    def answered(self) -> None:
        """A verdict must not stand beside the next unit, which may wait for a new calibration."""
        if self.prompt and self.prompt["action"] == "identify":
            self.judged = None
        self.prompt, self.has_answers = None, True

    def hear(self, event: Event) -> None:
        name = event["event"]
        self.has_begun |= name != "end"
        if name in ("prompt", "stage", "wait", "point", "stop", "safe_state", "end"):
            self.prompt = None  # the run has moved on, so it waits no longer
        if name in ("notice", "retest", "start") or (name == "prompt" and "automatic" not in event):
            self.requested = ""
        if handle := getattr(self, f"_on_{name}", None):
            try:
                handle(event)
            except (LookupError, TypeError, ValueError) as error:  # no reason to lose a run
                self._note(f"The panel cannot show the run's {name} event: {error!r}", True)

    def _on_lot(self, event: Event) -> None:
        self.lot = event

    def _on_start(self, event: Event) -> None:
        self.serial, self.folder = event["dut"]["serial"], event["folder"]
        self.judged = self.latest = self.safe_state = None
        self.progress = {"done": event["done"], "total": event["points"], "remaining_s": None}
        if not event["done"]:
            self.chart.clear()

    def _on_stage(self, event: Event) -> None:
        self.activity, self.detail = event["text"], ""

    def _on_progress(self, event: Event) -> None:
        self.progress = event

    def _on_wait(self, event: Event) -> None:
        readings = (("voltage_v", "V"), ("current_a", "A"), ("temperature_c", "°C"))
        words = [f"{event[key]:.1f} {unit}" for key, unit in readings if event.get(key) is not None]
        if event["remaining_s"] is not None:
            words.append(f"{duration(event['remaining_s'])} to go")
        self.detail = ", ".join([event["reason"], *words])

    def _on_prompt(self, event: Event) -> None:
        if event.get("fixture"):
            self.hookup = event
        if event.get("automatic"):
            self._note("Virtual operator: " + event["text"].partition("\n")[0])
        else:
            self.prompt = event

    def _on_calibration(self, event: Event) -> None:
        self._note(f"Calibrated: the tone reads {event['tone_db']:.2f} dB")

    def _on_floor(self, event: Event) -> None:
        self.chart.add_floor(event)
        self.detail = f"{place(event)}: {event['judged_db']:.1f} dB"

    def _on_point(self, event: Event) -> None:
        self.chart.add(event)
        self.latest, self.detail = event, ""

    def _on_void(self, event: Event) -> None:
        for point in event["points"]:
            self.chart.remove(point)
        self.latest = None
        self._note(f"{counted(len(event['points']), 'point')} void: {event['reason']}", True)

    def _on_retest(self, event: Event) -> None:
        for point in event["points"]:
            self.chart.remove(point)
        self._note(f"Retest of {counted(len(event['points']), 'point')}: {event['reason']}", True)

    def _on_notice(self, event: Event) -> None:
        self._note(event["text"], True)

    def _on_retry(self, event: Event) -> None:
        self._note(f"Trying {event['step']} again: {event['cause']}", True)

    def _on_warning(self, event: Event) -> None:
        if event.get("code") != "no_answer":  # the prompt comes again, and says why
            self._note(event["text"], True)

    def _on_verdict(self, event: Event) -> None:
        self.judged = Unit(
            event["serial"],
            event["verdict"],
            event["retest"],
            event["worst"],
            None,
            event["reason"],
        )
        self.units.appendleft(self.judged)
        self.serial = self.latest = self.progress = None
        self.activity, self.detail = "Between units", ""
        self.tested, self.first_pass = event["tested"], event["first_pass"]

    def _on_unit(self, event: Event) -> None:
        waiting = [it for it in self.units if it.serial == event["serial"] and not it.folder]
        if waiting:  # they are sealed in order
            waiting[-1].folder = event["folder"]

    def _on_stop(self, event: Event) -> None:
        self.stop_reason = "\n".join(filter(None, (self.stop_reason, event["reason"])))
        self.activity, self.detail = "Making the bench safe", ""

    def _on_safe_state(self, event: Event) -> None:
        self.safe_state = event
        self.activity, self.detail = "Writing the record", ""

    def _on_end(self, event: Event) -> None:
        self.end = event
        if self.lot:
            self.tested, self.first_pass = event["tested"], event["first_pass"]
        else:
            self.folder = event["folder"]
            self.judged = Unit(self.serial, event["verdict"], False, self._worst(), self.folder)

    def _worst(self) -> Event | None:
        return max(self.chart.points, key=badness, default=None)

    def _note(self, text: str, is_warning: bool = False) -> None:
        self.notes.appendleft(Note(time.strftime("%H:%M:%S"), text, is_warning))


def duties_of(safe_state: Event) -> list[tuple[str, str]]:
    # An answer given during an abort may belong to an earlier prompt, so it proves nothing.
    doubtful = ("unconfirmed", "manual") if safe_state["aborted"] else ("unconfirmed",)
    return [
        (each["duty"], each["cause"] or "it is worked by hand, so humbench cannot read it back")
        for each in safe_state["outcomes"]
        if each["state"] in doubtful
    ]
