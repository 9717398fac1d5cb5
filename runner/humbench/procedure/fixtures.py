"""What is between the combiners, and the level that it gets (8.4, 8.7.1, 9.1)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from humbench.analysis.formulas import DBMV_ABOVE_DBM
from humbench.bench.live import LiveBench
from humbench.bench.rf import spectrum
from humbench.bench.rf.windows import (
    Window,
    ceiling_dbm,
    close_window,
    generator_dbm,
    input_dbmv,
    open_window,
    wide_window,
)
from humbench.plan.model import SignalPath
from humbench.plan.wiring import Wiring, jumper_steps, wiring
from humbench.procedure import cables
from humbench.sdk import BenchFault, Prompt

_POST_AMPLIFIER_GAIN_DB = 25.0  # 7.11.2
_DETECTOR_DBMV = 56.0  # about 0.9 V peak
_OUTPUT_TOLERANCE_DB = 1.0
_MOST_OUTPUT_READINGS = 4
_SAFE_TO_TOUCH_C = (0.0, 45.0)


def middle_frequency(path: SignalPath) -> float:
    """8.4.2: the one most surely within the DUT's range."""
    return sorted(path.frequencies_hz)[len(path.frequencies_hz) // 2]


@dataclass(frozen=True)
class _SetUp:
    path: str | None  # None for the jumper
    wiring: Wiring | None  # None for a jumper with no combiners


class Fixtures:
    def __init__(
        self, live: LiveBench, serial: str | None, earlier_c: Sequence[float] = ()
    ) -> None:
        """`earlier_c` has the temperatures at which an earlier session may have left the DUT."""
        self._live, self._serial = live, serial
        self._earlier_c = list(earlier_c)
        self._nominal_dbm: dict[str, float] = {}  # by path, once the test point has been read
        self._set_up: _SetUp | None = None  # None while nobody can be sure
        self._is_confirmed = False  # and power has stayed off since, so it is not asked for again

    def next_unit(
        self,
        path: SignalPath,
        understand: Callable[[str], str | None],
        mistyped: str | None = None,
    ) -> str | None:
        """The serial of the unit that is now connected for this path, or None if there is none."""
        was, now = self._set_up, self._set_up_for(path)
        what, steps = f"Connect the next unit for the path {path.name}.", self._steps(now)
        if mistyped or (was and was.path):
            steps = [] if was and was.wiring == now.wiring else steps
            if mistyped:
                what = f"Give the right serial for the unit that was tested as {mistyped}."
            else:
                steps.insert(0, "Move every cable and terminator to the same port of that unit.")
        prompt = Prompt("identify", self._made_safe(what, steps), "dut", path.name, serial=mistyped)
        if (serial := self._live.prompter.identify(prompt, understand)) is not None:
            self._serial = serial
            self._nominal_dbm.clear()  # each unit has its own gain
            self._confirmed(now)
        return serial

    def doubt(self) -> None:
        """The next prompt gives every step."""
        self._set_up, self._is_confirmed = None, False

    def connect_dut(self, path: SignalPath) -> None:
        was, now = self._set_up, self._set_up_for(path)
        if not (self._is_confirmed and was and was.path and was.wiring == now.wiring):
            unit = f", serial {self._serial}," if self._serial else ""
            self._recable(f"Connect the DUT{unit} for the path {path.name}.", now)
        self._is_confirmed = False

    def make_safe(self) -> None:
        live = self._live
        with live.instruments.hands.together():
            live.supervisor.switch_off()
            live.attempt("switching the RF off", live.rf.off)

    def pause(self) -> None:
        """With power off, for as long as the operator likes."""
        live, set_up = self._live, self._set_up
        live.logbook.find("paused")
        if not set_up:  # the next prompt is a connection's, which waits as well
            return
        what = f"the DUT on the path {set_up.path}" if set_up.path else "the jumper"
        text = self._made_safe(
            "The run is paused.", [f"To go on, have {what} connected as it was."]
        )
        live.prompter.tell(replace(self._prompt(text, set_up), paused=True))
        self._confirmed(set_up)

    def connect_jumper(self, like: SignalPath) -> None:
        """With no DUT to overdrive, the generator may pass max_input once nothing else is left."""
        self.ask_for_jumper()
        self._enter(like, replace(self._working_window(like), ceiling=math.inf))

    def ask_for_jumper(self) -> None:
        """The cabling alone, which needs no detector or attenuator."""
        now = _SetUp(None, cables.jumper_wiring(self._live.plan.jumper_dut))
        self._recable("Put the jumper in place of the DUT.", now)
        self._is_confirmed = False

    def set_level(self, path: SignalPath, hz: float, detector_v: float) -> None:
        """8.4.3 and 8.4.4: the DUT at its planned level, the detector at its operating point."""
        live, level = self._live, path.level
        live.attempt(f"setting the level of {path.name}", lambda: self._level(path, hz, detector_v))
        live.logbook.note(
            {
                "type": "level",
                "path": path.name,
                "frequency_hz": hz,
                "input_dbmv": round(input_dbmv(live.rf.dbm, live.bench), 2),
                "planned_output_dbmv": level.output_dbmv,
                "attenuation_db": live.rf.attenuation_db,
            }
        )
        live.rf.use(self._working_window(path))

    def _set_up_for(self, path: SignalPath) -> _SetUp:
        live = self._live
        return _SetUp(path.name, wiring(live.plan.dut_for(path), path, live.bench.switch_ports))

    def _steps(self, now: _SetUp) -> list[str]:
        """Only what moves. A set-up that is asked for twice has gone wrong, and is given whole."""
        was, steps = self._set_up, None
        if was and was.wiring and now.wiring:
            if was.path and now.path:
                steps = cables.moves(was.wiring, now.wiring)
            elif was.path:
                steps = cables.moves_to_the_jumper(was.wiring, now.wiring)
            elif now.path:
                steps = cables.moves_from_the_jumper(was.wiring, now.wiring)
        if now.path and now.wiring:
            return steps or now.wiring.steps()
        return steps or jumper_steps(self._live.plan.jumper_dut)

    def _recable(self, what: str, now: _SetUp) -> None:
        text = self._made_safe(what, self._steps(now))
        self.doubt()
        self._live.prompter.tell(self._prompt(text, now))
        self._confirmed(now)

    def _prompt(self, text: str, set_up: _SetUp) -> Prompt:
        path = set_up.path
        return Prompt(
            "connect", text, "dut" if path else "jumper", path, serial=path and self._serial
        )

    def _confirmed(self, set_up: _SetUp) -> None:
        self._set_up, self._is_confirmed = set_up, True
        self._live.instruments.hands.recabled()

    def _made_safe(self, what: str, steps: list[str]) -> str:
        """Switch everything off, and return the words that ask for these steps."""
        self.make_safe()
        lines = [f"Power and RF are off. {what}", *(f"- {it}" for it in self._caution() + steps)]
        return "\n".join(lines)

    def _caution(self) -> list[str]:
        """The DUT lags the chamber, which an earlier session has only just set back to ambient."""
        live, temperatures_c = self._live, self._earlier_c
        self._earlier_c = []
        if live.chamber.target_c is not None:
            temperatures_c.append(live.chamber.target_c)
        if "chamber" in live.instruments.connected and live.instruments.is_programmable("chamber"):
            read = live.instruments.chamber.temperature
            temperatures_c.append(
                round(live.supervisor.use("chamber", "reading the chamber", read))
            )
        coldest_c, hottest_c = _SAFE_TO_TOUCH_C
        harshest_c = max(
            temperatures_c, key=lambda c: max(coldest_c - c, c - hottest_c), default=hottest_c
        )
        if coldest_c <= harshest_c <= hottest_c:
            return []
        return [f"CAUTION: the DUT may be at {harshest_c:g} °C. Wear gloves."]

    def _level(self, path: SignalPath, hz: float, detector_v: float) -> None:
        rf, bench = self._live.rf, self._live.bench
        ceiling = ceiling_dbm(path.level.max_input_dbmv, bench)
        nominal = self._nominal(path)
        self._enter(
            path, open_window(ceiling) if nominal is None else self._close(nominal, ceiling)
        )
        rf.select(bench.switch_ports.get(path.to_port))
        rf.tune(hz)
        rf.level_to(detector_v)
        if (wanted_dbmv := path.level.output_dbmv) is None or nominal is not None:
            return
        for _ in range(_MOST_OUTPUT_READINGS):
            short_db = wanted_dbmv - self._read_output_dbmv()
            nominal = rf.dbm + short_db
            if nominal > ceiling + _OUTPUT_TOLERANCE_DB:
                raise BenchFault(
                    f"An output of {wanted_dbmv:g} dBmV on {path.name} needs an input of "
                    f"{input_dbmv(nominal, bench):.1f} dBmV, above max_input. Check the DUT's gain "
                    "and the test point's loss."
                )
            window = self._close(nominal, ceiling)
            if window.low - 0.25 <= rf.dbm <= window.high + 0.25:
                self._nominal_dbm[path.name] = nominal
                return
            rf.use(window)
            rf.level_to(detector_v)
        raise BenchFault(
            f"The output of {path.name} does not follow the generator: it is still {short_db:+.1f} "
            "dB from the plan. The DUT may be compressing, or its AGC may be on."
        )

    def _enter(self, path: SignalPath, window: Window) -> None:
        level = path.level
        expected_dbmv = level.output_dbmv or level.input_dbmv or level.max_input_dbmv
        self._live.rf.enter(window, expected_dbmv + _POST_AMPLIFIER_GAIN_DB - _DETECTOR_DBMV)

    def _nominal(self, path: SignalPath) -> float | None:
        if path.level.input_dbmv is None:
            return self._nominal_dbm.get(path.name)
        return generator_dbm(path.level.input_dbmv, self._live.bench)

    def _close(self, nominal: float, ceiling: float) -> Window:
        return close_window(nominal, ceiling, self._live.instruments.attenuator.steps()[0])

    def _working_window(self, path: SignalPath) -> Window:
        """With the attenuator left alone, levelling at the detector holds the DUT's output."""
        instruments = self._live.instruments
        nominal, ceiling = (
            self._nominal(path),
            ceiling_dbm(path.level.max_input_dbmv, instruments.bench),
        )
        assert nominal is not None
        if path.level.output_dbmv is not None:
            return replace(open_window(ceiling), aim=min(nominal, ceiling - 1))
        if instruments.is_manual("attenuator"):
            return wide_window(nominal, ceiling, instruments.attenuator.steps()[0])
        return self._close(nominal, ceiling)

    def _read_output_dbmv(self) -> float:
        live = self._live
        loss_db = live.bench.test_point_loss_db
        if loss_db is not None and spectrum.has_analyzer(live, live.rf.frequency_hz or 0.0):
            return spectrum.carrier_dbm(live) + loss_db + DBMV_ABOVE_DBM
        text = (
            "Read the DUT's output level at the RF test point, allowing for the test point's loss."
        )
        return live.instruments.hands.ask(
            Prompt("read", text, role="test_point", quantity="level", unit="dBmV")
        )
