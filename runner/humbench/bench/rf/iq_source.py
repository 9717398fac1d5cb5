"""The signal analyzer as a receiver: find the carrier, range on it, and record it."""

import math

from humbench.analysis.envelope.demodulation import (
    FILTER_S,
    Carrier,
    dbm_of,
    demodulate,
    find_carrier,
)
from humbench.bench.instruments import Instruments
from humbench.bench.power.supervisor import Supervisor
from humbench.bench.retry import Final, Implausible
from humbench.bench.rf.levels import Rf
from humbench.sdk import IqAnalyzer, IqRecord, Measurement, Overload, Trace

LOOK = (100e3, 0.01)  # bandwidth and length: the two instruments may be 25 ppm apart at 1.8 GHz
BANDWIDTH_HZ = 5e3
HIGHEST_REFERENCE_DBM = 30.0

_ROLE = "spectrum_analyzer"
_LOWEST_REFERENCE_DBM = -50.0
# The reference level over the carrier. Nearer, the mixer compresses; further, noise rises.
_HEADROOM_DB, _HEADROOMS_DB = 6.0, (4.0, 9.0)
_MOST_RANGINGS = 5
_LEAST_ABOVE_NOISE_DB = 25.0
_SEARCH_STEP_DB = 30.0
_MOST_OFFSET_HZ = 500.0
_MOST_CHANGE_DB = 1.5


class IqSource:
    def __init__(self, instruments: Instruments, rf: Rf, supervisor: Supervisor) -> None:
        self._instruments, self._rf, self._supervisor = instruments, rf, supervisor
        self._reference_dbm = HIGHEST_REFERENCE_DBM  # kept, to spare the attenuator's relays

    def require(self) -> None:
        if not hasattr(self._instruments[_ROLE], "record_iq"):
            raise Final(
                f"The envelope method needs I/Q records, and the driver "
                f"{self._instruments.drivers[_ROLE]!a} gives none. Use an analyzer that does, or "
                "another method."
            )

    def look(self) -> Carrier:
        """It leaves the analyzer ranged for the carrier."""
        is_seen = False
        for _ in range(_MOST_RANGINGS):
            reference_dbm = self._reference_dbm
            try:
                carrier = find_carrier(self._record(0.0, *LOOK))
            except Overload as overload:
                if reference_dbm == HIGHEST_REFERENCE_DBM:
                    raise _too_strong() from overload
                self._reference_dbm = HIGHEST_REFERENCE_DBM
                continue
            is_seen = carrier.above_noise_db >= _LEAST_ABOVE_NOISE_DB
            if is_seen and _HEADROOMS_DB[0] <= reference_dbm - carrier.dbm <= _HEADROOMS_DB[1]:
                return carrier
            wanted_dbm = carrier.dbm + _HEADROOM_DB if is_seen else reference_dbm - _SEARCH_STEP_DB
            if wanted_dbm > HIGHEST_REFERENCE_DBM + _HEADROOM_DB - _HEADROOMS_DB[0]:
                raise _too_strong()
            self._reference_dbm = min(
                max(math.ceil(wanted_dbm), _LOWEST_REFERENCE_DBM), HIGHEST_REFERENCE_DBM
            )
            if self._reference_dbm == reference_dbm:
                if is_seen:
                    return carrier
                break
        self._reference_dbm = HIGHEST_REFERENCE_DBM
        if not is_seen:
            raise Implausible(
                "The spectrum analyzer shows no carrier. Check its lead to the test point, the RF "
                "cables and that the DUT has power, and give the analyzer and the generator the "
                "same 10 MHz reference."
            )
        raise Implausible(
            "The carrier's level at the spectrum analyzer does not hold. Look for a loose "
            "connector, and for another strong signal at the test point."
        )

    def read(self, into: Measurement, seconds: float) -> None:
        """The traces `envelope` and `phase`."""
        carrier = self.look()
        envelope, into.traces["phase"], offset_hz = self._demodulated(carrier, seconds)
        into.traces["envelope"] = envelope
        into.readings["carrier_dbm"] = round(dbm_of(float(envelope.volts.mean())), 3)
        into.readings["carrier_offset_hz"] = round(offset_hz, 1)

    def envelope(self, carrier: Carrier, seconds: float) -> Trace:
        """Of a carrier that has just been looked at."""
        return self._demodulated(carrier, seconds)[0]

    def _demodulated(self, carrier: Carrier, seconds: float) -> tuple[Trace, Trace, float]:
        centre_hz = round(carrier.offset_hz, -2)  # so that the setting seldom changes
        record = self._record(centre_hz, BANDWIDTH_HZ, seconds + FILTER_S)
        envelope, phase, offset_hz = demodulate(record)
        levels_db = [dbm_of(max(v, 1e-12)) - carrier.dbm for v in _halves(envelope)]
        if abs(offset_hz) > _MOST_OFFSET_HZ or max(map(abs, levels_db)) > _MOST_CHANGE_DB:
            raise Implausible(
                "The carrier's level or frequency moved during the record, or it is lost in the "
                "analyzer's noise. Look for a loose connector, and give the generator and the "
                "analyzer the same 10 MHz reference."
            )
        return envelope, phase, centre_hz + offset_hz

    def _record(self, offset_hz: float, bandwidth_hz: float, seconds: float) -> IqRecord:
        self._supervisor.tick()
        analyzer: IqAnalyzer = self._instruments[_ROLE]
        hz = (self._rf.frequency_hz or 0.0) + offset_hz
        return analyzer.record_iq(hz, bandwidth_hz, seconds, self._reference_dbm)


def _halves(envelope: Trace) -> list[float]:
    middle = envelope.volts.size // 2
    return [float(envelope.volts[:middle].mean()), float(envelope.volts[middle:].mean())]


def _too_strong() -> Final:
    return Final(
        f"The spectrum analyzer is overloaded, even with its reference level at "
        f"{HIGHEST_REFERENCE_DBM:+g} dBm. Put a pad ahead of it, and add the pad to "
        "test_point_loss."
    )
