"""Keysight 11713B and C, with an 8494 (1 dB steps) on X and an 8496 (10 dB steps) on Y."""

from humbench.sdk import AttenuatorRange, Connection, InstrumentFault, ScpiInstrument
from humbench_drivers.options import choice

_MOST_X_DB, _MOST_Y_DB = 11, 110
_SWITCHING_S = 0.02


class Keysight11713(ScpiInstrument):
    identity_pattern = r"^(Agilent|Keysight)[^,]*,\s*11713[BC]"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._bank = f"BANK{choice(connection, 'bank', (1, 2))}"
        self._range = AttenuatorRange(connection, 1, _MOST_X_DB + _MOST_Y_DB)
        self._db: float | None = None

    def connect(self) -> str:
        self._db = None
        return super().connect()

    def prepare(self) -> None:
        # It reads back its drive state, which is the same with no power on the coils.
        if self.link.query(f"CONF:{self._bank}?").strip('"').upper() == "OFF":
            raise self.link.fault(
                "has its coil supply off",
                InstrumentFault,
                advice="On its panel, choose the voltage that is marked on the attenuators.",
            )
        # It answers without the letter, which names only the frequency range.
        self.set(f"CONF:{self._bank}:X", "AG8494g", expect='"?AG8494[GH]?"?', watch=True)
        self.set(f"CONF:{self._bank}:Y", "AG8496g", expect='"?AG8496[GH]?"?')

    def steps(self) -> tuple[float, float]:
        return self._range.step_db, self._range.max_db

    def set_attenuation(self, db: float) -> None:
        self._range.require(db)
        self.require("the attenuation", db, 0, _MOST_X_DB + _MOST_Y_DB, "dB")
        if db == self._db:
            return
        self._db = None
        y_db = min(db // 10 * 10, _MOST_Y_DB)
        sections = [("X", db - y_db), ("Y", y_db)]
        # Add before taking away, so that the detector never sees more than at either end.
        for section, value in reversed(sections) if y_db > self._section("Y") else sections:
            self.set(f"ATT:{self._bank}:{section}", value, watch=True)
            self.clock.sleep(_SWITCHING_S)
        self._db = db

    def attenuation(self) -> float:
        return self._section("X") + self._section("Y")

    def _section(self, section: str) -> float:
        return self.link.query_number(f"ATT:{self._bank}:{section}?")
