"""Mini-Circuits RCDAT, and one channel of an RC4DAT, over Ethernet."""

import re

from humbench.sdk import AttenuatorRange, Connection, Framing, InstrumentFault
from humbench_drivers.minicircuits import MiniCircuits
from humbench_drivers.options import choice

_USUAL_STEP_DB = 0.25


class MiniCircuitsRcdat(MiniCircuits):
    identity_pattern = r"^(MN=)?RC\d?DAT"
    serial_number_query = ":SN?"
    framing = Framing(write_end="\r\n", read_end="\r\n")

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._channel = choice(connection, "channel", range(1, 9))

    def steps(self) -> tuple[float, float]:
        allowed = self._range()
        return allowed.step_db, allowed.max_db

    def set_attenuation(self, db: float) -> None:
        self._range().require(db)
        if most_db := self._model_max_db():  # past this it would clamp
            self.require("the attenuation", db, 0, most_db, "dB")
        setter = f"CHAN:{self._channel}:SETATT:" if self._has_channels else ":SETATT="
        self.apply(
            f"{setter}{round(db, 3):g}",
            self._query,
            lambda reply: abs(self.number(reply) - db) < 0.006,
            watch=True,
        )

    def attenuation(self) -> float:
        return self.link.query_number(self._query)

    @property
    def _has_channels(self) -> bool:
        return re.search(r"RC\dDAT", self.identity, re.IGNORECASE) is not None

    @property
    def _query(self) -> str:
        return f"CHAN:{self._channel}:ATT?" if self._has_channels else ":ATT?"

    def _model_max_db(self) -> float:
        """The last number of a name such as RCDAT-6000-90, or else 0."""
        named = re.search(r"DAT-\w+-(\d+)", self.identity, re.IGNORECASE)
        return float(named[1]) if named else 0.0

    def _range(self) -> AttenuatorRange:
        allowed = AttenuatorRange(self.connection, _USUAL_STEP_DB, self._model_max_db())
        if not allowed.max_db:
            raise self.link.fault(
                "has a model name that does not give its range",
                InstrumentFault,
                advice="Add `max` to its entry in the bench file.",
                command="",
            )
        return allowed
