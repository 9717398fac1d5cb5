"""Which attenuations may be asked for."""

import math

from humbench.sdk.driver import Connection
from humbench.sdk.faults import OutOfRange


class AttenuatorRange:
    """The bench file's `step` and `max`, or else the model's."""

    def __init__(self, connection: Connection, step_db: float, max_db: float) -> None:
        self._connection = connection
        self.step_db = float(connection.options.get("step", step_db))
        self.max_db = float(connection.options.get("max", max_db))

    def require(self, db: float) -> None:
        """Refuse an attenuation that is out of range or between steps."""
        in_range = 0 <= db <= self.max_db + 1e-9
        if not (in_range and abs(math.remainder(db, self.step_db)) < 1e-6):
            raise OutOfRange(
                f"has {self.step_db:g} dB steps from 0 to {self.max_db:g} dB, so not {db:g} dB",
                role=self._connection.role,
                address=self._connection.resource,
                advice="Check `step` and `max` in the bench file.",
            )
