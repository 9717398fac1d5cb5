"""How far a generator's output lies from its setting."""

import math

import numpy as np

_LOWEST_DBM, _HIGHEST_DBM = -150, 40


class Levels:
    """Each whole decibel has an error of its own, and so has each range of the attenuator."""

    def __init__(
        self,
        random: np.random.Generator,
        level_error: float = 0.0,
        seam: float = 0.0,
        seam_spacing: float = 5.0,
    ) -> None:
        self._knots_dbm = np.arange(_LOWEST_DBM, _HIGHEST_DBM + 1.0)
        self._knots_db = random.uniform(-level_error, level_error, self._knots_dbm.size)
        self._seam_db, self._spacing_db = seam, seam_spacing
        self._first_seam_dbm = random.uniform(0, seam_spacing)
        self._range = 0

    def error_db(self, dbm: float, *, held: bool) -> float:
        """A held attenuator stays in the range that it was last in."""
        if not held:
            self._range = math.floor((dbm - self._first_seam_dbm) / self._spacing_db)
        of_range_db = self._seam_db * (self._range % 2 - 0.5)
        return float(np.interp(dbm, self._knots_dbm, self._knots_db)) + of_range_db
