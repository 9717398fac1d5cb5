"""What the oscilloscope families share: ranges, fresh acquisitions, and checks on the record."""

import math
import re
from abc import ABC, abstractmethod
from typing import ClassVar

from humbench.sdk import (
    Connection,
    InstrumentFault,
    NoTrigger,
    OutOfRange,
    ScpiInstrument,
    Sweep,
    Trace,
)
from humbench_drivers.oscilloscope.records import SLACK, Record, digits_up, step_up, to_trace

OPTIONS = ("channel", "trigger_channel")
TONE_SCALE_V = 0.5  # a division, for a tone of 1 V peak
LEVEL_TOLERANCE_V = 0.05

_WINDOWS_S = (1e-4, 500.0)
_SLOWEST_TRIGGER_S = 0.025
_REARM_S = 0.05
_PATIENCE_S = 2.0
_POLL_S = (0.002, 0.05)  # the shortest and the longest pause
_ARMING_POLL_S = 0.005
_POLL_SHARE = 0.1  # of the time by which the acquisition is overdue
_SCALE_TOLERANCE = 0.02
_MOST_OFFSET_SHARE = 0.1
_FEWEST_SAMPLES_SHARE = 0.25
_LEAST_WINDOW_SHARE = 0.9


class ScpiOscilloscope(ScpiInstrument, ABC):
    vertical_divisions: ClassVar[int] = 8
    horizontal_divisions: ClassVar[int] = 10
    scales_v: ClassVar[tuple[float, float]] = (1e-3, 10.0)
    scale_header: ClassVar[str] = ":CHAN{}:SCAL"
    timebase_header: ClassVar[str] = ":TIM:SCAL"
    fine_timebase: ClassVar[bool] = False
    most_averages = 1
    arming_s: ClassVar[float] = 0.0  # how long the last "stopped" can linger after arming

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.channel = 1
        self.tone_channel: int | None = None  # None is the external input
        self.window_s = 0.0  # as the instrument has it
        self.count = 1
        self._peak_v = 0.0
        self._sweep: Sweep | None = None
        self._shape: tuple[float, int, int] | None = None
        self._trigger: str | None = None
        self._stopped = False
        self._seen_running = False
        self._started_s = 0.0
        self._last_download = b""

    @abstractmethod
    def inputs(self) -> tuple[int, bool]:
        """The model's number of channels, and whether it has an external trigger input."""

    @abstractmethod
    def set_up_channel(self, channel: int, *, watch: bool) -> None:
        """On, 1x, 1 MΩ, AC coupled, bandwidth limited, no offset."""

    @abstractmethod
    def set_up(self) -> None:
        """The trigger, timebase and transfer settings that no sweep changes."""

    @abstractmethod
    def set_up_acquisition(self, sweep: Sweep) -> None:
        """The mode, timebase and record length. It sets `window_s` and `count`."""

    @abstractmethod
    def trigger_on_line(self) -> None: ...

    @abstractmethod
    def trigger_on_tone(self) -> None: ...

    @abstractmethod
    def halt(self) -> None: ...

    @abstractmethod
    def arm(self) -> bool | None:
        """Whether it then says that it has finished, if that could be asked in the same message."""

    @abstractmethod
    def has_finished(self) -> bool: ...

    @abstractmethod
    def download(self, sweep: Sweep) -> Record: ...

    @property
    def model(self) -> str:
        return self.identity.split(",")[1].strip().upper()

    def connect(self) -> str:
        self._sweep = self._shape = self._trigger = None
        self._stopped = False
        return super().connect()

    def prepare(self) -> None:
        self._choose_inputs()
        self.set_up_channel(self.channel, watch=True)
        if self.tone_channel:
            self.set_up_channel(self.tone_channel, watch=False)
            self._set_scale(self.tone_channel, TONE_SCALE_V)
        self.set_up()
        self._trigger, self._stopped = None, False

    def can_average(self, count: int) -> bool:
        return count <= self.most_averages

    def start(self, sweep: Sweep) -> None:
        self.require("the window", sweep.window_s, *_WINDOWS_S, "s")
        self.require("the count", sweep.averages, 1, self.most_averages, "sweeps")
        self.require("the span", sweep.peak_v, 0, math.inf, "V")
        self._sweep = None
        if not self._stopped:
            self.halt()
        self._stopped = False
        self._set_span(sweep.peak_v)
        if (shape := (sweep.window_s, sweep.samples, sweep.averages)) != self._shape:
            self._shape, self._last_download = None, b""
            self.set_up_acquisition(sweep)
            self._shape = shape
        if sweep.trigger != self._trigger:
            self._trigger = None
            (self.trigger_on_line if sweep.trigger == "line" else self.trigger_on_tone)()
            self._trigger = sweep.trigger
        self._started_s = self.clock.now()
        finished = self.arm()
        self._seen_running = self.see_it_run() if finished is None else not finished
        self._sweep = sweep

    def finish(self) -> Trace:
        sweep, self._sweep = self._sweep, None
        if sweep is None:
            raise self.link.fault("has no acquisition under way", command="")
        self.wait()
        self._stopped = True
        record = self.download(sweep)
        self._check(record, sweep)
        trace = to_trace(record, self._peak_v, sweep.samples)
        self._check_fresh(trace)
        return trace

    def see_it_run(self) -> bool:
        """Wait out a lingering "stopped", which would otherwise pass for the end of this sweep."""
        for _ in range(round(self.arming_s / _ARMING_POLL_S) + 1):
            if not self.has_finished():
                return True
            if self.clock.now() - self._started_s >= self.arming_s:
                break
            self.clock.sleep(_ARMING_POLL_S)
        return False

    def longest_s(self) -> float:
        each_s = 1.5 * self.window_s + _SLOWEST_TRIGGER_S + _REARM_S
        return self.count * each_s + _PATIENCE_S

    def wait(self) -> None:
        due_s = self._started_s + self.count * self.window_s
        self.clock.sleep(max(due_s - self.clock.now(), 0.0))
        for _ in range(math.ceil(self.longest_s() / _POLL_S[0])):
            now_s = self.clock.now()
            if self.has_finished():
                return
            if now_s - self._started_s > self.longest_s():
                break
            self.clock.sleep(min(max(_POLL_SHARE * (now_s - due_s), _POLL_S[0]), _POLL_S[1]))
        self.halt()
        raise self.no_trigger()

    def no_trigger(self) -> InstrumentFault:
        lead = f"channel {self.tone_channel}" if self.tone_channel else "the external trigger input"
        advice = f"Check the lead from the generator's LF output to {lead}."
        return self.link.fault(
            f"did not finish on the {self._trigger} trigger within {self.longest_s():.3g} s",
            NoTrigger,
            advice=advice if self._trigger == "tone" else "Check that it runs from the AC line.",
        )

    def set_timebase(self, window_s: float) -> None:
        """The standard's time per division, or else the shortest screen that covers the window."""
        least_s = window_s / 10
        if not math.isclose(step_up(least_s), least_s, rel_tol=SLACK):
            least_s = window_s / self.horizontal_divisions
        fine = [digits_up(least_s, digits) for digits in (3, 2)] if self.fine_timebase else []
        coarse_s = step_up(least_s)
        choices = [*fine, coarse_s, step_up(1.01 * coarse_s)]
        scale_s = self.set_at_least(self.timebase_header, least_s, choices)
        self.window_s = scale_s * self.horizontal_divisions

    def set_at_least(self, header: str, least: float, choices: list[float]) -> float:
        """Try each choice until what the instrument makes of it is enough, and return that."""
        reply = "a refusal"
        for choice in dict.fromkeys(choices):
            try:
                reply = self.apply(f"{header} {choice:.12g}", f"{header}?", lambda _: True)
            except OutOfRange:
                if choice == choices[-1]:
                    raise
                continue
            if least * (1 - SLACK) <= (actual := self.number(reply)) <= 2.5 * choice:
                return actual
        self.forget(f"{header}?")
        raise self.link.fault(f"did not take the setting: {header}? gives {reply[:80]!a}")

    def numbers(self, reply: str, count: int) -> list[float]:
        fields = reply.split(",")
        if len(fields) < count:
            raise self.link.fault(f"gave {len(fields)} fields where {count} were due")
        return [self.number(field) for field in fields[:count]]

    def status(self, reply: str, known: str) -> str:
        """A word in capitals, which must match the regular expression `known`."""
        if not re.fullmatch(known, reply, re.IGNORECASE):
            raise self.link.fault(f"answered {reply[:80]!a} where its state was due")
        return reply.upper()

    def require_size(self, data: bytes, points: float, width: int) -> None:
        if not data or len(data) != points * width:
            raise self.link.fault(f"sent {len(data)} bytes for a record of {points:.0f} points")

    def model_digit(self, pattern: str) -> int:
        """The digit of the model's name that gives its number of channels."""
        match = re.search(pattern, self.model)
        return int(match[1]) if match else 2

    def _choose_inputs(self) -> None:
        channels, has_external = self.inputs()
        channel, tone = self.options.get("channel", 1), self.options.get("trigger_channel")
        if tone is None and not has_external:
            tone = next(each for each in (2, channels, 1) if each != channel)
        for key, value in (("channel", channel), ("trigger_channel", tone)):
            if value is not None and value not in range(1, channels + 1):
                raise self._misconfigured(f"has channels 1 to {channels}, but {key} is {value!a}")
        if tone == channel:
            raise self._misconfigured(f"cannot have the hum and the tone on channel {channel}")
        self.channel, self.tone_channel = int(channel), tone and int(tone)

    def _misconfigured(self, problem: str) -> InstrumentFault:
        advice = "Correct its entry in the bench file."
        return self.link.fault(problem, InstrumentFault, advice=advice, command="")

    def _set_span(self, peak_v: float) -> None:
        half = self.vertical_divisions / 2
        scale_v = step_up(min(max(peak_v / half, self.scales_v[0]), self.scales_v[1]))
        self._peak_v = half * self._set_scale(self.channel, scale_v)

    def _set_scale(self, channel: int, scale_v: float) -> float:
        header, tolerance = self.scale_header.format(channel), _SCALE_TOLERANCE * scale_v
        watch = channel == self.channel
        return self.number(self.set(header, scale_v, tolerance=tolerance, watch=watch))

    def _check(self, record: Record, sweep: Sweep) -> None:
        size, span_s = record.volts.size, record.volts.size * record.interval_s
        if not _LEAST_WINDOW_SHARE * sweep.window_s <= span_s <= 2.5 * self.window_s:
            raise self.link.fault(f"gave {span_s:.4g} s of a {self.window_s:.4g} s sweep")
        if size < _FEWEST_SAMPLES_SHARE * sweep.samples:
            raise self.link.fault(f"gave only {size} points where {sweep.samples} were asked for")
        if not (math.isfinite(record.start_s) and abs(record.volts).max() < 10 * self._peak_v):
            raise self.link.fault("gave a record whose scaling does not fit its screen")
        if abs(record.centre_v) > _MOST_OFFSET_SHARE * self._peak_v:
            raise self.link.fault(
                f"has the middle of its screen at {record.centre_v:.3g} V",
                advice=f"Set the offset and position of channel {self.channel} to zero.",
            )

    def _check_fresh(self, trace: Trace) -> None:
        """A short sweep may end unseen. Noise then tells it from the one before."""
        before, self._last_download = self._last_download, trace.volts.tobytes()
        featureless = trace.clipped or trace.volts.min() == trace.volts.max()
        if not self._seen_running and not featureless and before == self._last_download:
            raise self.link.fault("did not start a sweep, and sent the last one again")
