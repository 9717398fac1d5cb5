"""The RF side: generator and step attenuator, levelled against the detector (8.4.4, 9.5)."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from humbench.analysis.formulas import REFERENCE_DEPTH, REFERENCE_TONE_HZ, decibels
from humbench.bench.by_hand.plausible import Drive
from humbench.bench.instruments import Instruments
from humbench.bench.logbook import Logbook
from humbench.bench.power.safe_state import switch_off
from humbench.bench.power.supervisor import ROLES, Supervisor
from humbench.bench.rf.windows import Window
from humbench.parsing.units import format_quantity
from humbench.sdk import BenchFault

_MOST_STEPS = 40
_TOLERANCE = 0.003
_COARSE_TOLERANCE = 0.012  # for a generator with 0.1 dB steps, or a restless reading
_FINE_TRIES = 5
_START_BELOW_DB = 25.0
_LARGEST_RISE_DB = 15.0
_FURTHEST_GUESS_DB = 0.5
_LARGE_STEP_DB = 6.0
_LARGEST_SEAM_DB = 0.6
_LEAP_SHARE = 0.7  # of the last error, on the other side: the search is not closing in
_MOST_REMEMBERED_RISE_DB = 3.0  # the last unit may have had a fault that took more signal
_LOWEST_SHARE = 0.7  # of the calibration voltage, under 10.5
_DEAD_V = 0.005


class Rf:
    def __init__(self, instruments: Instruments, logbook: Logbook, supervisor: Supervisor) -> None:
        self.drop_v = 0.2  # envelope less detector voltage; a guess until 8.5 has measured it
        self.frequency_hz: float | None = None
        self.dbm = 0.0
        self.attenuation_db: float | None = None
        self.recovery_s = 0.0  # how long a large step leaves the preamplifier overloaded
        self.unseen_recovery_s = 0.0  # an overload this brief would have escaped calibration
        self.leapt_s = -math.inf  # when the last large step was made
        self.changed_s = -math.inf  # when the last change was over, that recovery included
        self._instruments, self._logbook = instruments, logbook
        self._window = Window(0.0, 0.0, 0.0, 0.0)
        self._on = False
        self._levelled: dict[tuple[float, float], float] = {}  # by frequency and attenuation
        # By frequency, the level less the attenuation that this path needs. `_earlier_db` is the
        # same for the unit before.
        self._needs_db: dict[float, float] = {}
        self._earlier_db: dict[float, float] = {}
        self._needs_by_path: dict[str, dict[float, float]] = {}
        self._resume_dbm: float | None = None
        self._position: int | None = None
        self._supervisor = supervisor

    def enter(self, window: Window, first_attenuation_db: float) -> None:
        """Begin on a new path, from a level too low to overdrive the DUT or the detector."""
        self.use(window)
        self._forget_levels()
        self._resume_dbm = self._window.aim - _START_BELOW_DB
        if self.attenuation_db is None:
            step_db, most_db = self._instruments.attenuator.steps()
            self.attenuation_db = _on_step(first_attenuation_db, step_db, most_db)
            self._restore_attenuator()

    def follow(self, path: str) -> None:
        """Guess each level from how the last unit's changed with frequency on this path."""
        if (earlier_db := self._needs_by_path.get(path, {})) is not self._needs_db:
            self._earlier_db, self._needs_by_path[path] = earlier_db, self._needs_db

    def use(self, window: Window) -> None:
        lowest, highest = self._instruments.generator.level_range()
        high, ceiling = (
            math.floor(min(dbm, highest) * 100 + 1e-6) / 100
            for dbm in (window.high, window.ceiling)
        )
        lost = window.high - high  # where the generator ends below the window
        aim = min(window.aim, high - 0.5)
        self._window = Window(max(min(window.low, aim - min(lost, 3)), lowest), aim, high, ceiling)

    def tune(self, hz: float) -> None:
        """9.4. The level starts from the last one used here, or else from the last point's."""
        generator = self._instruments.generator
        self._restore_attenuator()
        generator.stop_am()
        self.hold_attenuator(False)
        start = self._levelled.get(self._place(hz))
        if start is None and (need_db := self._remembered_db(hz)) is not None:
            start = self._make_room(need_db)
        if start is None:
            start = self.dbm if self._resume_dbm is None else self._resume_dbm + self._trend_db(hz)
        if start < self.dbm or not self._on:
            self._set_level(start)
        generator.set_frequency(hz)
        self.frequency_hz = hz
        self._set_level(start)
        if not self._on:
            generator.set_output(True)
            self._on = True
            self._note_change(is_large=True)
        elif self._instruments.is_manual("generator"):
            generator.set_output(True)  # asked only if it may not have been done

    def knows_level(self, hz: float) -> bool:
        """Whether `tune` would return to a level that has been checked at the detector."""
        return self._place(hz) in self._levelled

    def tune_at(self, hz: float, dbm: float) -> None:
        """For a bench with no detector to level against. The window still caps it."""
        self._levelled[self._place(hz)] = dbm
        self.tune(hz)

    def off(self) -> None:
        if self._on:
            self._on = False
            self._note_change(is_large=True)
        switch_off(self._instruments, "generator")

    def select(self, position: int | None) -> None:
        """Of the RF switch. None leaves it where it is."""
        self._position = position or self._position
        if self._position:
            self._instruments["switch"].select(self._position)

    def restore(self, role: str) -> None:
        """After a reconnection. The step is done again from `tune`, from a low level."""
        if role == "attenuator":
            self._restore_attenuator()
        elif role == "switch":
            self.select(None)
        elif role == "generator":
            self._on = False
            self._forget_levels()
            if self._resume_dbm is not None:
                self._resume_dbm = min(self.dbm, self._window.aim) - _START_BELOW_DB

    def level_to(
        self, target_v: float, *, may_stay_low: bool = False, roughly: bool = False
    ) -> float:
        """Bring the detector to just under this magnitude, and return the signed reading.

        `roughly` leaves a level alone that is about 1 % off: a change upsets the AC coupling.
        """
        near_tries, leaps, last_rise_db = 0, 0, 0.0
        self._set_level(self.dbm)  # the window may have moved below it
        hands, window = self._instruments.hands, self._window
        if hands.can_level and self._place(self.frequency_hz) not in self._levelled:
            self._set_level(hands.find_level(target_v * (1 - _TOLERANCE), window.low, window.high))
        roughly |= self._instruments.is_manual("generator")  # each further step is a prompt
        for _ in range(_MOST_STEPS):
            self._supervisor.tick()
            reading = self._read_detector(is_levelling=True)
            volts, window = abs(reading), self._window
            tolerance = _TOLERANCE if near_tries < _FINE_TRIES else _COARSE_TOLERANCE
            aim_v = target_v * (1 - tolerance)
            rise_db = min(decibels((aim_v + self.drop_v) / (volts + self.drop_v)), _LARGEST_RISE_DB)
            wanted = self.dbm + rise_db
            blocked = wanted > window.high and self.dbm >= window.high
            is_near = abs(volts - aim_v) <= tolerance * target_v
            if roughly and not (may_stay_low and volts > target_v):
                is_near |= abs(volts - aim_v) <= _COARSE_TOLERANCE * target_v
            # At a seam of the generator's attenuator the level can leap over the target for ever.
            is_small = max(abs(rise_db), abs(last_rise_db)) < _LARGEST_SEAM_DB
            leaps += is_small and rise_db * last_rise_db < -_LEAP_SHARE * last_rise_db**2
            at_a_seam = leaps >= 2 - roughly and is_small and rise_db > 0
            on_target, last_rise_db = (is_near or at_a_seam) and self.dbm >= window.low, rise_db
            low_enough = blocked and may_stay_low and _LOWEST_SHARE <= volts / target_v <= 1
            if on_target or low_enough:
                self._resume_dbm = self._levelled[self._place(self.frequency_hz)] = self.dbm
                hz, attenuation_db = self._place(self.frequency_hz)
                self._needs_db[hz] = (wanted if is_near else self.dbm) - attenuation_db
                return reading
            near_tries += abs(rise_db) < 0.2
            floored = self.dbm <= self._instruments.generator.level_range()[0] and rise_db < 0
            if blocked or floored or (min(wanted, self.dbm) < window.low and abs(rise_db) < 0.2):
                self._turn_attenuator(wanted, volts)
            else:
                self._set_level(wanted)
        raise BenchFault(
            f"The detector does not settle at {target_v:.3f} V; it last read {reading:.3f} V. Look "
            "for a loose connector, or for an AGC in the DUT, which must be off."
        )

    def read_stepped_down(self) -> float:
        """9.9. The level stays down until the next `tune`."""
        with self.attenuator_held():
            return self.read_at(self.dbm - 1.0)

    def read_at(self, dbm: float) -> float:
        self._set_level(dbm)
        return self._read_detector(is_levelling=False)

    @property
    def highest_dbm(self) -> float:
        return self._window.high

    @contextlib.contextmanager
    def attenuator_held(self) -> Iterator[bool]:
        """After a fault it is left to `tune` to free it."""
        yield self.hold_attenuator(True)
        self.hold_attenuator(False)

    def hold_attenuator(self, is_held: bool) -> bool:
        """The generator's own, so that a step down crosses no seam. Says whether it can be held."""
        hold = getattr(self._instruments.generator, "hold_attenuator", None)
        if hold:
            hold(is_held)
        return hold is not None

    @contextlib.contextmanager
    def modulated(self, rate_hz: float = REFERENCE_TONE_HZ) -> Iterator[None]:
        """After a fault the tone is left to `tune` or to the shutdown."""
        self.modulate(rate_hz)
        yield
        self._instruments.generator.stop_am()

    def modulate(self, rate_hz: float) -> None:
        self._instruments.generator.start_am(REFERENCE_DEPTH, rate_hz)

    def _read_detector(self, *, is_levelling: bool) -> float:
        drive = Drive(self.frequency_hz, self.dbm, self.attenuation_db or 0.0, self.drop_v)
        self._instruments.hands.voltmeter_is_next(drive, is_levelling=is_levelling)
        return self._instruments.voltmeter.read()

    def _place(self, hz: float | None) -> tuple[float, float]:
        return hz or 0.0, self.attenuation_db or 0.0

    def _forget_levels(self) -> None:
        self._levelled.clear()
        self._needs_db, self._earlier_db = {}, {}

    def _remembered_db(self, hz: float) -> float | None:
        """What this DUT needed here before, or else its last need moved as the last unit's did."""
        last_hz, needs_db, earlier_db = self.frequency_hz, self._needs_db, self._earlier_db
        if last_hz is None or last_hz not in needs_db or hz == last_hz:
            return None
        if hz in needs_db:
            return needs_db[hz]
        if hz not in earlier_db or last_hz not in earlier_db:
            return None
        rise_db = earlier_db[hz] - earlier_db[last_hz]
        return needs_db[last_hz] + min(rise_db, _MOST_REMEMBERED_RISE_DB)

    def _make_room(self, need_db: float) -> float:
        """The level that meets this need. A person turns the attenuator only after a reading."""
        assert self.attenuation_db is not None
        window, wanted = self._window, need_db + self.attenuation_db
        if window.low <= wanted <= window.high or self._instruments.is_manual("attenuator"):
            return wanted
        self._attenuate(self._attenuation_for(wanted), wanted)
        return need_db + self.attenuation_db

    def _trend_db(self, hz: float) -> float:
        """How much more the next frequency will need, if the last two were on a slope."""
        last_two = list(islice(reversed(self._levelled.items()), 2))
        if len(last_two) < 2:
            return 0.0
        ((last_hz, last_db), last_dbm), ((first_hz, first_db), first_dbm) = last_two
        if not (first_hz < last_hz < hz and last_hz == self.frequency_hz):
            return 0.0
        slope = (last_dbm - last_db - first_dbm + first_db) / (last_hz - first_hz)
        return min(max(slope * (hz - last_hz), -_FURTHEST_GUESS_DB), _FURTHEST_GUESS_DB)

    def _set_level(self, dbm: float) -> None:
        """Every level goes through here, so none is ever above the window."""
        lowest = self._instruments.generator.level_range()[0]
        dbm = round(max(min(dbm, self._window.high), lowest), 2)
        self._instruments.generator.set_level(dbm)
        if dbm != self.dbm:
            self._note_change(is_large=abs(dbm - self.dbm) > _LARGE_STEP_DB)
            self.dbm = dbm

    def _note_change(self, *, is_large: bool = False) -> None:
        now_s = self._instruments.clock.now()
        self.changed_s = max(self.changed_s, now_s + self.recovery_s * is_large)
        if is_large:
            self.leapt_s = now_s

    def _turn_attenuator(self, wanted: float, volts: float) -> None:
        assert self.attenuation_db is not None
        old_db, new_db = self.attenuation_db, self._attenuation_for(wanted)
        if wanted > self._window.high:
            # A reset generator or a dead supply also reads as too little signal.
            self._instruments.confirm(set(self._instruments.roles) - set(ROLES))
            self._supervisor.look()
        if new_db == old_db:
            self._widen(wanted, volts)
            return
        self._attenuate(new_db, wanted)
        self._set_level(wanted + new_db - old_db)

    def _attenuation_for(self, wanted: float) -> float:
        """The one that brings this level, which lies outside the window, back to its aim."""
        assert self.attenuation_db is not None
        window, (step_db, most_db) = self._window, self._instruments.attenuator.steps()
        change_db = min(window.aim, window.high - step_db / 2) - wanted
        change_db = min(change_db, -step_db) if wanted > window.high else max(change_db, step_db)
        return _on_step(self.attenuation_db + change_db, step_db, most_db)

    def _attenuate(self, new_db: float, wanted: float) -> None:
        """The generator comes down first, so that the detector never gets both rises at once."""
        assert self.attenuation_db is not None
        self._set_level(min(wanted + new_db - self.attenuation_db, self.dbm))
        self._instruments.attenuator.set_attenuation(new_db)
        self.attenuation_db = new_db
        self._note_change()

    def _widen(self, wanted: float, volts: float) -> None:
        """The attenuator is at its end."""
        window = self._window
        lowest = self._instruments.generator.level_range()[0]
        at = format_quantity(self.frequency_hz or 0.0, "Hz")
        if lowest <= wanted <= window.high:
            self._window = replace(window, low=lowest)
            below_db = round(window.aim - wanted, 3)
            self._logbook.find("low_level", frequency_hz=self.frequency_hz, below_db=below_db)
        elif wanted > window.high and window.high < window.ceiling:
            self._window = replace(window, high=window.ceiling)
        else:
            raise BenchFault(_out_of_reach(at, wanted - self.dbm, volts))

    def _restore_attenuator(self) -> None:
        if self.attenuation_db is not None:
            self._instruments.attenuator.set_attenuation(self.attenuation_db)


def _on_step(db: float, step_db: float, most_db: float) -> float:
    steps = max(min(round(db / step_db), math.floor(most_db / step_db + 1e-9)), 0)
    return round(steps * step_db, 3)


def _out_of_reach(at: str, short_db: float, volts: float) -> str:
    if short_db < 0:
        return (
            f"At {at} the voltmeter reads {volts:.3f} V with the least signal that the bench can "
            "give. Check that it is on the detector's output, and that nothing oscillates."
        )
    if volts < _DEAD_V:
        return (
            f"The detector gives no output at {at} ({volts * 1000:.1f} mV) with the most signal "
            "that is allowed. The detector may be dead or unplugged. Check it, the voltmeter's "
            "leads, the post amplifier's power, the RF cables, and that the DUT has power."
        )
    return (
        f"At {at} the detector reaches only {volts:.3f} V, about {short_db:.1f} dB short, with no "
        "attenuation left and the generator at its ceiling. Give the post amplifier more gain "
        "(8.4.4), or raise max_input if the DUT can take it."
    )
