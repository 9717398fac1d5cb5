"""A point stands between two good checks: of the gain, the filter, the fixture, the current, the
temperature and the line."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from humbench.analysis.check_signals import CHECK_WINDOW_S, tone_rates_hz
from humbench.bench.live import LiveBench
from humbench.bench.retry import Final
from humbench.plan.timing import HUM_WINDOW_S, TONE_WINDOW_S
from humbench.procedure.detector.diagnosis import NO_TONE
from humbench.procedure.measuring import Detector, evaluated
from humbench.results.format2.evaluate import evaluate_check
from humbench.results.format2.records import CheckResult
from humbench.sdk import Measurement

When = Literal["opening", "closing"]

LONGEST_BETWEEN_S = 600.0
TONE_TOLERANCE_DB = 0.75
_PACE_MARGIN = 1.5
_RECOVERY_S = 1.0
_MOST_RETAKES = 2
_NO_TONE_DB = -30.0
_BY_HAND_DB = 0.25  # more, for a figure that is read from a screen
_FIXTURE_MOVES_DB = 1.5  # an amplifier may drift this far as it warms
_LIKE_THE_JUMPER_DB = (0.2, 0.5)  # a generator repeats a level no better than the first
_UNLIKE_FOR_CERTAIN_DB = 0.4
_TONE_ROLES = ("generator", "attenuator", "voltmeter", "oscilloscope")


class CheckFailed(Final):
    """`cause` is what no longer holds: gain, filter, fixture, current, temperature or line."""

    def __init__(self, cause: str, reason: str) -> None:
        super().__init__(reason)
        self.cause = cause


@dataclass(frozen=True)
class Tones:
    """How far each tone read from the declared chain, and how far it may be from that later."""

    error_db: float
    low_error_db: float
    tolerance_db: float = TONE_TOLERANCE_DB
    low_tolerance_db: float = TONE_TOLERANCE_DB
    doubt_db: float = 0.0  # what hum may have added to them

    @classmethod
    def of(cls, check: CheckResult) -> "Tones":
        return cls(check["tone_error_db"], check["low_tone_error_db"], doubt_db=check["doubt_db"])


@dataclass(frozen=True)
class Fixture:
    """The gains by which a DUT is told from the jumper, at the frequency of its checks."""

    jumper_db: float
    dut_db: float | None  # as at calibration, for the path that it was made on

    def is_like_the_jumper(self, through_db: float, jumper_db: float | None = None) -> bool:
        gap_db = math.inf if self.dut_db is None else abs(self.dut_db - self.jumper_db)
        least_db, most_db = _LIKE_THE_JUMPER_DB
        reach_db = min(max(gap_db / 2, least_db), most_db)
        return abs(through_db - (self.jumper_db if jumper_db is None else jumper_db)) < reach_db

    def fault(self, through_db: float, opening_db: float | None) -> CheckFailed | None:
        """It is the jumper if it has the jumper's gain, and is known to have had another."""
        before_db = self.dut_db if opening_db is None else opening_db
        gap_db = 0.0 if before_db is None else abs(before_db - self.jumper_db)
        # Far from the DUT's gain, it is the jumper even if the post amplifier has drifted.
        reach_db = max(min(gap_db / 2, _LIKE_THE_JUMPER_DB[1]), gap_db / 4)
        if gap_db > _UNLIKE_FOR_CERTAIN_DB and abs(through_db - self.jumper_db) < reach_db:
            return jumper_is_in()
        if opening_db is not None and abs(through_db - opening_db) > _FIXTURE_MOVES_DB:
            return CheckFailed(
                "fixture",
                f"The gain through the DUT has moved by {through_db - opening_db:+.1f} dB since "
                "the last check. Look at the cables, the switch and the post amplifier.",
            )
        return None


def jumper_is_in() -> CheckFailed:
    return CheckFailed(
        "fixture",
        "What is connected measures like the jumper. Take it out, and connect the DUT. If the DUT "
        "is in, it may have been in for the floor too: then start again.",
    )


class BaseChecker(ABC):
    """Takes checks, and puts each on the record. Each receiving chain reads its own tones."""

    def __init__(self, live: LiveBench) -> None:
        self._live = live
        self._checked_s = self._step_began_s = live.clock.now()
        self._steps_s: deque[float] = deque(maxlen=4)

    def is_due(self, after_s: float) -> bool:
        """Ask before each step. A person takes longer than planned, so the last steps count too."""
        now_s = self._live.clock.now()
        self._steps_s.append(now_s - self._step_began_s)
        self._step_began_s = now_s
        next_s = _PACE_MARGIN * max(after_s, *self._steps_s)
        return now_s + next_s - self._checked_s > LONGEST_BETWEEN_S

    @abstractmethod
    def read_pickup(self) -> Measurement:
        """It leaves the carrier off."""

    def check(
        self,
        when: When,
        path: str | None,
        hz: float,
        tones: Tones,
        *,
        pickup: Measurement | bool = False,
        hum_v: float = 0.0,
        fixture_fault: Callable[[float], CheckFailed | None] = lambda through_db: None,
    ) -> CheckResult:
        """Raises CheckFailed. `pickup` is one that was just read, or whether to read it last."""
        live = self._live
        began_s = live.clock.now()
        failure = self._conditions_fault() if when == "closing" else None
        # A typed figure gets a second chance, and so does a chain that no point rests on yet.
        # Otherwise one that heals by itself has still failed.
        is_lenient = when == "opening" or any(map(live.instruments.is_manual, _TONE_ROLES))
        for chances in reversed(range(1 + is_lenient)):
            measurement, result = self._read_steady_tones(hz, hum_v)
            if not (
                fault := self._tone_fault(result, tones) or fixture_fault(result["through_db"])
            ):
                break
            for role in _TONE_ROLES:
                live.instruments.forget(role)
            if chances:
                live.supervisor.pause(_RECOVERY_S)
                hum_v = hum_v or self._read_hum_v(result, tones)
        failure = failure or fault
        if pickup and not failure:
            picked = self.read_pickup() if pickup is True else pickup
            measurement.readings.update(picked.readings)
            measurement.traces.update(picked.traces)
            result = self._evaluated(measurement)
        live.logbook.publish(
            {
                "type": "check",
                "when": when,
                "path": path,
                "frequency_hz": hz,
                "current_a": live.power.held_a,
                "failed": failure.cause if failure else None,
                "result": result,
            },
            measurement,
        )
        if failure:
            raise failure
        self._checked_s, self._step_began_s = began_s, live.clock.now()
        return result

    def require_current(self) -> None:
        if fault := self._current_fault():
            raise fault

    def _read_steady_tones(self, hz: float, hum_v: float) -> tuple[Measurement, CheckResult]:
        """A trace that a burst or an overload has spoilt proves nothing, for or against."""
        read = partial(self._live.attempt, "the check", partial(self._read_tones, hz, hum_v))
        measurement, result = read()
        for _ in range(_MOST_RETAKES):
            if not measurement.traces or result["doubt_db"] <= TONE_TOLERANCE_DB:
                break
            self._live.supervisor.pause(_RECOVERY_S)
            measurement, result = read()
        return measurement, result

    def _conditions_fault(self) -> CheckFailed | None:
        live = self._live
        if not (fault := self._current_fault()) and not live.chamber.still_holds():
            read_c = live.supervisor.conditions.temperature_c
            return CheckFailed(
                "temperature", f"The chamber is at {read_c:g} °C, not {live.chamber.target_c:g} °C."
            )
        return fault

    def _current_fault(self) -> CheckFailed | None:
        """One that is polled has been read at each point."""
        live = self._live
        if not live.instruments.is_manual("power_analyzer") or live.power.still_flows():
            return None
        read_a = live.supervisor.conditions.current_a
        return CheckFailed("current", f"The current is {read_a:g} A, not {live.power.held_a:g} A.")

    def _read_hum_v(self, result: CheckResult, tones: Tones) -> float:
        """The hum that may have lent itself to these tones, where only a person can tell."""
        return 0.0

    @abstractmethod
    def _read_tones(self, hz: float, hum_v: float) -> tuple[Measurement, CheckResult]: ...

    @abstractmethod
    def _evaluated(self, measurement: Measurement) -> CheckResult: ...

    @abstractmethod
    def _tone_fault(self, result: CheckResult, tones: Tones) -> CheckFailed | None: ...


class Checker(BaseChecker):
    """Of the chain from the detector to the oscilloscope."""

    def __init__(self, live: LiveBench, detector: Detector, noise_v: float) -> None:
        super().__init__(live)
        self._detector, self._noise_v = detector, noise_v

    def read_pickup(self) -> Measurement:
        live = self._live

        def once() -> Measurement:
            live.rf.off()
            live.settle()
            if live.scope.gives_traces:
                return Measurement({}, {"pickup": live.scope.ranged("pickup", CHECK_WINDOW_S)})
            return Measurement(
                {"pickup_v": live.scope.read_screen("line", HUM_WINDOW_S, live.plan.averages)}
            )

        return live.attempt("the check for pickup", once)

    def _read_tones(self, hz: float, hum_v: float) -> tuple[Measurement, CheckResult]:
        live, scope = self._live, self._live.scope
        live.rf.tune(hz)
        va = live.rf.level_to(self._detector.voltage, may_stay_low=True)
        measurement = live.new_measurement(va)
        readings, traces = measurement.readings, measurement.traces
        readings["expected_step_v"] = round(self._detector.expected_step_v(va), 6)
        live.settle()
        rate_hz, low_hz = tone_rates_hz(live.plan.line_hz, by_hand=not scope.gives_traces)
        with live.rf.modulated(rate_hz):
            if scope.gives_traces:
                traces["tone"] = scope.ranged("check", CHECK_WINDOW_S)
                live.rf.modulate(low_hz)
                traces["low_tone"] = scope.ranged("check", CHECK_WINDOW_S)
            else:
                readings["tone_v"] = scope.read_screen("tone", TONE_WINDOW_S, live.plan.averages)
                live.rf.modulate(low_hz)
                readings["low_tone_v"] = scope.read_screen("tone", HUM_WINDOW_S, live.plan.averages)
                readings.update({"vpp_v": hum_v, "noise_v": self._noise_v})
        live.vouch_for(measurement)
        return measurement, self._evaluated(measurement)

    def _read_hum_v(self, result: CheckResult, tones: Tones) -> float:
        live = self._live
        if live.scope.gives_traces or not self._tone_fault(result, tones):
            return 0.0
        return live.attempt("the check", partial(live.scope.read_screen, "line", HUM_WINDOW_S, 1))

    def _evaluated(self, measurement: Measurement) -> CheckResult:
        live = self._live
        evaluate = partial(evaluate_check, plan=live.plan, bench=live.bench)
        return evaluated(live, "the check", measurement, evaluate)

    def _tone_fault(self, result: CheckResult, tones: Tones) -> CheckFailed | None:
        moved_db = result["tone_error_db"] - tones.error_db
        low_moved_db = result["low_tone_error_db"] - tones.low_error_db
        slack_db = less_db = result["doubt_db"]
        if not self._live.scope.gives_traces:  # on a screen, hum can only add to a tone
            slack_db, less_db = slack_db + _BY_HAND_DB, tones.doubt_db + _BY_HAND_DB
        pairs = (moved_db, tones.tolerance_db), (low_moved_db, tones.low_tolerance_db)
        if all(-most_db - less_db <= db <= most_db + slack_db for db, most_db in pairs):
            return None
        if max(moved_db, low_moved_db) < _NO_TONE_DB:
            return CheckFailed("gain", NO_TONE)
        if abs(moved_db - low_moved_db) <= tones.low_tolerance_db + slack_db:
            return CheckFailed(
                "gain",
                f"The gain from the detector to the oscilloscope has changed by {moved_db:+.1f} dB "
                "since 8.6. Check the preamplifier's gain and power, and the probe factor.",
            )
        return CheckFailed(
            "filter",
            f"The filter is not as it should be: a tone near 400 Hz is off by {moved_db:+.1f} dB, "
            f"and one near the line frequency by {low_moved_db:+.1f} dB. Check the low-pass "
            "filter, the preamplifier's own filters and the AC coupling against the bench file.",
        )
