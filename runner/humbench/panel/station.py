"""The panel's one bench at work. All its state is held here, and none in a browser."""

import itertools
import secrets
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal

from humbench.errors import BadInput
from humbench.panel.child import Child
from humbench.panel.folders import Folders
from humbench.panel.marker import Marker, abandoned
from humbench.panel.shelf import Shelf
from humbench.panel.watch import Watch, duties_of
from humbench.sdk import Event

Power = Literal["idle", "live", "off", "stopping", "safe", "danger"]

_SIGNAL_AFTER_S = 2.0
_KILL_AFTER_S = 20.0  # a run persists for 13 s with a supply that does not answer
_CLOSING_S = 60.0
_LONGEST_ANSWER = 500
_REQUESTS = ("pause", "correct", "correct serial", "retest", "retest unit")
_SWITCH_OFF = "Switch the AC supply and the load bank OFF"


class Conflict(BadInput):
    """The bench has moved on since the page was drawn."""


@dataclass
class Job:
    bench_file: Path
    watch: Watch
    choices: Mapping[str, str] = field(default_factory=dict)  # the form that started it
    id: str = field(default_factory=lambda: secrets.token_hex(4))
    is_running: bool = True
    is_stopping: bool = False
    errors: str = ""


@dataclass
class Danger:
    bench_name: str
    bench_file: Path | None
    duties: list[tuple[str, str]]
    id: str = field(default_factory=lambda: secrets.token_hex(4))


class Station:
    """Hold `lock` to read it. Nothing done under the lock waits."""

    def __init__(self, folders: Folders, shelf: Shelf, on_sealed: Callable[[Path], None]) -> None:
        self.lock = threading.Condition()
        self.job: Job | None = None
        self.danger: Danger | None = None
        self.is_securing = False  # `humbench off` is at work
        self.notice = ""
        self._folders, self._shelf, self._on_sealed = folders, shelf, on_sealed
        self._child: Child | None = None
        self._marker: Marker | None = None
        self._is_closing = False
        self._versions = itertools.count(1)
        self.version = 0
        self._look_for_abandoned()

    @property
    def is_busy(self) -> bool:
        return self.is_securing or bool(self.job and self.job.is_running)

    @property
    def power(self) -> Power:
        job = self.job
        if self.danger:
            return "danger"
        if self.is_securing:
            return "stopping"
        if job and job.is_running and not job.watch.safe_state:
            if job.is_stopping or job.watch.stop_reason:
                return "stopping"
            return "off" if job.watch.is_power_off else "live"
        return "safe" if job and job.watch.has_begun else "idle"

    def start(self, job: Job, words: Sequence[str], flags: Mapping[str, object]) -> None:
        """Paths are absolute, and a flag is joined to its value, so none is read as a flag."""
        given = [
            f"--{name}" if value is True else f"--{name}={one_line(str(value))}"
            for name, value in flags.items()
            if value
        ]
        with self.lock:
            if self.is_busy or self._is_closing:
                raise Conflict("The bench is at work. Wait for it to end, or press STOP.")
            if self.danger:
                raise Conflict("The bench may still be live. Deal with the red box first.")
            try:
                self._marker = Marker.leave(self._folders, job.watch.bench.name, job.bench_file)
                hear, ended = partial(self._hear, job), partial(self._ended, job)
                self._child = Child([*words, *given], hear, ended)
            except OSError as error:
                self._clear()
                raise BadInput(f"The run cannot be started: {error}") from error
            self.job, self.notice = job, ""
            self._changed()

    def answer(self, job_id: str, prompt_id: str, text: str) -> None:
        text = one_line(text)
        with self.lock:
            job = self.job
            prompt = job.watch.prompt if job and job.id == job_id else None
            if not (job and self._child and prompt and str(prompt["id"]) == prompt_id):
                raise Conflict("That prompt has been answered already.")
            if not text and prompt["action"] in ("read", "identify", "explain"):
                raise BadInput("Type the answer first.")
            job.watch.answered()
            self._child.send(f"ok {prompt_id} {text}".strip())
            self._changed()

    def request(self, job_id: str, prompt_id: str, word: str) -> None:
        """At a prompt, a request takes the place of its answer."""
        if word not in _REQUESTS:
            raise BadInput(f"Ask for one of: {', '.join(_REQUESTS)}.")
        with self.lock:
            job = self.job
            if prompt_id:
                self.answer(job_id, prompt_id, word)
            elif not (job and job.id == job_id and self._child and not job.watch.prompt):
                raise Conflict("The run has moved on. Look again.")
            elif job.watch.requested:
                raise Conflict("The run has not yet taken your last request.")
            else:
                job.watch.requested = word
                self._child.send(word)
                self._changed()

    def stop(self) -> None:
        """With no run to stop, the last bench is switched off again."""
        with self.lock:
            job, child = self.job, self._child
            if job and child and job.is_running:
                if not job.is_stopping:
                    job.is_stopping = True
                    if not job.watch.stop_reason:
                        job.watch.prompt = None
                    child.send("stop")
                    self._insist(job, _SIGNAL_AFTER_S, child.interrupt)
                    self._insist(job, _KILL_AFTER_S, child.kill)
            elif self.danger and self.danger.bench_file:
                self._secure(self.danger.bench_name, self.danger.bench_file)
            elif job and job.watch.has_begun:
                self._secure(job.watch.bench.name, job.bench_file)
            else:
                self.notice = "Nothing is running on this panel."
            self._changed()

    def acknowledge(self, danger_id: str) -> None:
        """A person has switched off by hand."""
        with self.lock:
            if not self.danger or self.danger.id != danger_id:
                raise Conflict("The warning has changed. Read it again.")
            self.danger, self.notice = None, "The operator switched off by hand."
            if not self.is_busy:
                self._clear()
            self._changed()

    def close(self) -> Danger | None:
        """Stop any run and wait for it. Returns what may still be live."""
        with self.lock:
            self._is_closing = True
            if self.job and self.job.is_running:
                self.stop()
            if not self.lock.wait_for(lambda: not self.is_busy, _CLOSING_S) and self.job:
                return Danger(self.job.watch.bench.name, None, [(_SWITCH_OFF, "it did not end")])
            return self.danger

    def _insist(self, job: Job, after_s: float, action: Callable[[], None]) -> None:
        def insist() -> None:
            with self.lock:
                if job.is_running and not (job.watch.stop_reason or job.watch.safe_state):
                    action()

        timer = threading.Timer(after_s, insist)
        timer.daemon = True
        timer.start()

    def _hear(self, job: Job, event: Event) -> None:
        with self.lock:
            watch = job.watch
            watch.hear(event)
            if event["event"] == "safe_state" and (duties := duties_of(event)):
                self.danger = Danger(watch.bench.name, job.bench_file, duties)
            if event["event"] == "unit" or (event["event"] == "end" and not watch.lot):
                self._on_sealed(Path(event["folder"]))
            self._changed()

    def _ended(self, job: Job, code: int, errors: str) -> None:
        with self.lock:
            watch = job.watch
            job.is_running, watch.prompt, self._child = False, None, None
            if not watch.end and not (job.is_stopping and not watch.has_begun):
                job.errors = errors or f"The run's process ended unexpectedly, with code {code}."
            if watch.has_begun and not watch.safe_state:
                cause = "the run's process ended before it had switched off"
                self.danger = Danger(watch.bench.name, job.bench_file, [(_SWITCH_OFF, cause)])
                self._secure(watch.bench.name, job.bench_file)
            elif not self.danger:
                self._clear()
            if watch.folder and not watch.end:  # it is listed as stopped, and can be resumed
                self._on_sealed(Path(watch.folder))
            self._changed()

    def _secure(self, bench_name: str, bench_file: Path) -> None:
        """`humbench off`, unattended: whatever is manual comes back as a duty."""
        if self.is_securing:
            return
        heard: list[Event] = []

        def ended(code: int, errors: str) -> None:
            states = [event for event in heard if event["event"] == "safe_state"]
            failed = [(_SWITCH_OFF, errors or f"`humbench off` ended with code {code}")]
            duties = duties_of({**states[-1], "aborted": True}) if states else failed
            with self.lock:
                self.is_securing = False
                self.danger = Danger(bench_name, bench_file, duties) if duties else None
                if not duties:
                    self.notice = f"{bench_name} was switched off and read back."
                    self._clear()
                self._changed()

        self.is_securing = True
        try:
            Child(["off", str(bench_file)], heard.append, ended, attended=False)
        except OSError as error:
            ended(1, str(error))

    def _clear(self) -> None:
        if self._marker:
            self._marker.remove()
        self._marker = None
        self._look_for_abandoned()

    def _look_for_abandoned(self) -> None:
        if left := abandoned(self._folders):
            self._marker, name, file = left
            cause = "an earlier panel ended before it saw the bench made safe"
            usable = file.is_absolute() and self._shelf.holds(file)
            self.danger = Danger(name, file if usable else None, [(_SWITCH_OFF, cause)])

    def _changed(self) -> None:
        self.version = next(self._versions)
        self.lock.notify_all()


def one_line(text: str) -> str:
    """A line break would reach the run as a second answer."""
    text = text.strip()
    if len(text) > _LONGEST_ANSWER or not text.isprintable():
        raise BadInput(f"Type one line of plain text, of at most {_LONGEST_ANSWER} characters.")
    return text
