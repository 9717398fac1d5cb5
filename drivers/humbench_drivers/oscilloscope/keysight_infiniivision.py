"""Keysight InfiniiVision 2000, 3000 and 4000 X-Series."""

from humbench.sdk import Doubtful, Driver, Sweep
from humbench_drivers.oscilloscope.base import LEVEL_TOLERANCE_V, OPTIONS, ScpiOscilloscope
from humbench_drivers.oscilloscope.records import Record, decode, power_of_two_up, step_up

_RUNNING = 8  # bit of the operation condition register
_WORD_FORMAT, _AVERAGE_TYPE = 1, 2
_NO_DATA, _LOWEST, _HIGHEST, _MIDDLE = 0, 0x0100, 0xFF00, 0x8000
_FEWEST_POINTS, _MOST_POINTS = 100, 50_000
_LEFTOVERS = (":ACQ:MODE RTIM", ":TRIG:HOLD 1E-6", ":TRIG:EDGE:COUP DC", ":TRIG:EDGE:REJ OFF")


class KeysightInfiniiVision(ScpiOscilloscope):
    identity_pattern = r"^(Agilent|Keysight)[^,]*,\s*[DM]SO[- ]?X[- ]?[234]\d{3}"
    error_query = ":SYST:ERR?"
    scales_v = (1e-3, 5.0)
    fine_timebase = True
    most_averages = 65536
    joins = "everything"

    _points: float | None = None  # that it has been told to send
    _refused: tuple[float, int] | None = None  # points, and sweeps averaged, if it would not

    def inputs(self) -> tuple[int, bool]:
        return self.model_digit(r"\d{3}(\d)"), True

    def set_up_channel(self, channel: int, *, watch: bool) -> None:
        self.set(f":CHAN{channel}:DISP", True)
        self.offer(f":CHAN{channel}:INV OFF", f":CHAN{channel}:UNIT VOLT")
        self.set(f":CHAN{channel}:PROB", 1, watch=watch)
        self.set(f":CHAN{channel}:IMP", "ONEM")
        self.set(f":CHAN{channel}:COUP", "AC", watch=watch)
        self.set(f":CHAN{channel}:BWL", True)
        self.set(f":CHAN{channel}:OFFS", 0, tolerance=1e-4)

    def set_up(self) -> None:
        self._points = self._refused = None
        self.set(":TIM:MODE", "MAIN")
        self.set(":TIM:REF", "LEFT")
        self.set(":TIM:POS", 0, tolerance=1e-6)
        self.set(":TRIG:MODE", "EDGE")
        self.set(":TRIG:SWE", "NORM")
        self.offer(*_LEFTOVERS)
        self.set(":ACQ:COMP", 100)
        self.set(":WAV:SOUR", f"CHAN{self.channel}", expect=f"CHAN(NEL)?{self.channel}")
        self.set(":WAV:FORM", "WORD")
        self.set(":WAV:UNS", True)
        self.set(":WAV:BYT", "LSBF")
        self.set(":WAV:POIN:MODE", "NORM")

    def set_up_acquisition(self, sweep: Sweep) -> None:
        self.set(":ACQ:TYPE", "AVER" if sweep.averages > 1 else "HRES")
        self.count = 1
        if sweep.averages > 1:
            choices: list[float] = [sweep.averages, power_of_two_up(sweep.averages)]
            self.count = round(self.set_at_least(":ACQ:COUN", sweep.averages, choices))
        self.set_timebase(sweep.window_s)

    def trigger_on_line(self) -> None:
        self.set(":TRIG:EDGE:SOUR", "LINE", watch=True)
        self.set(":TRIG:EDGE:SLOP", "POS")

    def trigger_on_tone(self) -> None:
        if tone := self.tone_channel:
            self.set(":TRIG:EDGE:SOUR", f"CHAN{tone}", expect=f"CHAN(NEL)?{tone}", watch=True)
        else:
            self.set(":EXT:PROB", 1)
            self.set(":TRIG:EDGE:SOUR", "EXT", watch=True)
        self.set(":TRIG:EDGE:SLOP", "POS")
        self.set(":TRIG:EDGE:LEV", 0, tolerance=LEVEL_TOLERANCE_V)

    def halt(self) -> None:
        self.send_then_query(":STOP", "*OPC?")

    def arm(self) -> bool | None:
        # :SING does not complete an average. :DIG does, but holds every query until it ends.
        if self.count == 1:
            return self._is_idle(self.send_then_query(":SING", ":OPER:COND?"))
        self.link.write(":DIG")
        return None

    def see_it_run(self) -> bool:
        return False

    def has_finished(self) -> bool:
        return self._is_idle(self.link.query(":OPER:COND?"))

    def wait(self) -> None:
        if self.count == 1:
            super().wait()
            return
        try:
            done = self.link.query_number("*OPC?", operation_s=self.longest_s())
        except Doubtful as fault:
            if isinstance(fault.__cause__, TimeoutError):
                raise self.no_trigger() from fault
            raise
        if (error := self.next_error()) or done != 1:
            raise self.link.fault(f"did not finish the average: {error or done!a}", command=":DIG")

    def download(self, sweep: Sweep) -> Record:
        self._ask_for_points(sweep.samples)
        if "," not in (preamble := self.link.query(":WAV:PRE?")):
            preamble = self.link.query(":WAV:PRE?")  # a 2022A can answer +0 just after a sweep
        form, kind, points, count, xinc, xorig, xref, yinc, yorig, yref = self.numbers(preamble, 10)
        averaged = kind == _AVERAGE_TYPE and count >= sweep.averages
        if form != _WORD_FORMAT or yinc <= 0 or (self.count > 1 and not averaged):
            raise self.link.fault("gave a preamble that is not for the record that was set up")
        data = self.link.query_block(":WAV:DATA?")
        self.require_size(data, points, 2)
        codes = decode(data, "<u2")
        if codes.min() == _NO_DATA:
            raise self.link.fault("sent a record with holes in it")
        return Record(
            (codes - yref) * yinc + yorig,
            xinc,
            xorig - xref * xinc,
            centre_v=(_MIDDLE - yref) * yinc + yorig,
            railed=bool(codes.min() <= _LOWEST or codes.max() >= _HIGHEST),
        )

    def _ask_for_points(self, samples: int) -> None:
        """Its query gives what the record holds, so the preamble is the read-back."""
        wanted = min(step_up(max(samples, _FEWEST_POINTS)), _MOST_POINTS)
        if wanted == self._points or (wanted, self.count) == self._refused:
            return
        self._points, self._refused = wanted, None
        # It may refuse more than it acquired, and keep the number that it had.
        while not self.offer(f":WAV:POIN {self._points:.0f}") and self._points > _FEWEST_POINTS:
            self._points, self._refused = step_up(self._points / 2.5), (wanted, self.count)

    def _is_idle(self, condition: str) -> bool:
        return not round(self.number(condition)) & _RUNNING


DRIVER = Driver(
    "keysight-infiniivision",
    "oscilloscope",
    ("InfiniiVision 2000 X", "InfiniiVision 3000 X", "InfiniiVision 4000 X"),
    KeysightInfiniiVision,
    basis="manual",
    options=OPTIONS,
)
