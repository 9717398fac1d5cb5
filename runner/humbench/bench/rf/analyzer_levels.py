"""The generator's level on a bench with no detector: as planned, or held by the analyzer."""

from humbench.analysis.formulas import DBMV_ABOVE_DBM
from humbench.bench.live import LiveBench
from humbench.bench.rf.windows import Window, ceiling_dbm, generator_dbm, input_dbmv
from humbench.parsing.units import format_quantity
from humbench.plan.model import SignalPath
from humbench.sdk import BenchFault, Measurement, Prompt

_BELOW_THE_CEILING_DB = 0.5  # for the generator's own error
_START_BELOW_DB = 25.0
_LARGEST_RISE_DB = 15.0
_ON_TARGET_DB = 0.2
_OUTPUT_TOLERANCE_DB = 1.0
_MOST_STEPS = 8
_LIKE_A_JUMPER_DB = 3.0
_WORTH_RAISING_DB = 6.0


class AnalyzerLevels:
    def __init__(self, live: LiveBench) -> None:
        self._live = live
        self._path = live.plan.paths[0]
        self._dbm = 0.0  # where the next point starts
        self._highest_dbm = 0.0
        self._output_dbmv: float | None = None  # to be held, if any
        self._loss_db = live.bench.test_point_loss_db

    def enter(self, path: SignalPath, hz: float) -> None:
        """With the DUT in. It leaves the carrier on, at the planned level."""
        live, level = self._live, path.level
        self._path, self._output_dbmv = path, level.output_dbmv
        self._cap_at(ceiling_dbm(level.max_input_dbmv, live.bench) - _BELOW_THE_CEILING_DB)
        if level.input_dbmv is None:
            self._dbm = self._highest_dbm - _START_BELOW_DB
        else:
            self._dbm = min(generator_dbm(level.input_dbmv, live.bench), self._highest_dbm)

        def once() -> None:
            live.rf.select(live.bench.switch_ports.get(path.to_port))
            self.begin(hz)

        live.attempt(f"setting the level of {path.name}", once)
        live.logbook.note(
            {
                "type": "level",
                "path": path.name,
                "frequency_hz": hz,
                "input_dbmv": round(input_dbmv(live.rf.dbm, live.bench), 2),
                "planned_output_dbmv": level.output_dbmv,
                "attenuation_db": None,
            }
        )

    def enter_jumper(self, hz: float, dut_db: float) -> None:
        """In an amplifier's place, the generator makes up its gain, or the floor would be noise.

        That may pass max_input, so it is done only once the loss shows that the DUT is out.
        """
        live, self._output_dbmv = self._live, None

        def through_db() -> float:
            self.begin(hz)
            return live.iq.look().dbm - live.rf.dbm

        jumper_db = live.attempt("setting the level of the jumper", through_db)
        if self._loss_db is None or dut_db - jumper_db < _WORTH_RAISING_DB:
            return
        if abs(jumper_db + live.bench.input_loss_db + self._loss_db) < _LIKE_A_JUMPER_DB:
            self._dbm += dut_db - jumper_db
            self._cap_at(self._dbm)

    def begin(self, hz: float) -> Measurement:
        live = self._live
        live.rf.tune_at(hz, self._dbm)
        live.settle()
        if self._output_dbmv is not None:
            self._hold_output(hz, self._output_dbmv)
        return Measurement(
            {
                "generator_dbm": live.rf.dbm,
                "input_dbmv": round(input_dbmv(live.rf.dbm, live.bench), 2),
            }
        )

    def _cap_at(self, dbm: float) -> None:
        self._highest_dbm = min(dbm, self._live.instruments.generator.level_range()[1])
        self._live.rf.use(Window(dbm, dbm, dbm, dbm))

    def _hold_output(self, hz: float, wanted_dbmv: float) -> None:
        live, at = self._live, f"{self._path.name} at {format_quantity(hz, 'Hz')}"
        for _ in range(_MOST_STEPS):
            short_db = wanted_dbmv - self._read_output_dbmv()
            is_at_the_top = short_db > 0 and live.rf.dbm > self._highest_dbm - 0.02
            if abs(short_db) <= (_OUTPUT_TOLERANCE_DB if is_at_the_top else _ON_TARGET_DB):
                return
            if is_at_the_top:
                raise BenchFault(
                    f"An output of {wanted_dbmv:g} dBmV on {at} needs an input of "
                    f"{input_dbmv(live.rf.dbm + short_db, live.bench):.1f} dBmV, above max_input "
                    "or the generator's range. Check the DUT's gain and the test point's loss."
                )
            self._dbm = min(live.rf.dbm + min(short_db, _LARGEST_RISE_DB), self._highest_dbm)
            live.rf.tune_at(hz, self._dbm)
            live.settle()
        raise BenchFault(
            f"The output of {at} does not follow the generator: it is still {short_db:+.1f} dB "
            "from the plan. The DUT may be compressing, or its AGC may be on."
        )

    def _read_output_dbmv(self) -> float:
        """Where the bench file gives no loss, one reading by a person sets it."""
        live = self._live
        dbmv = live.iq.look().dbm + DBMV_ABOVE_DBM
        if self._loss_db is None:
            text = (
                "Read the DUT's output level at the RF test point, allowing for the test point's "
                "loss."
            )
            prompt = Prompt("read", text, role="test_point", quantity="level", unit="dBmV")
            self._loss_db = live.prompter.ask(prompt) - dbmv
        return dbmv + self._loss_db
