"""A temperature chamber that ramps to its set point."""

from dataclasses import dataclass

_RAMP_C_PER_S = 3 / 60
_RUNAWAY_C = 180.0
_ROOM_C = 25.0


@dataclass
class Chamber:
    set_point_c: float = 25.0
    runs_away: bool = False
    reach: float = 1.0  # the share of the way from the room to the set point that it can go
    _from_c: float = 25.0
    _since_s: float = 0.0

    def celsius(self, now_s: float) -> float:
        reach_c = _RAMP_C_PER_S * (now_s - self._since_s)
        gap_c = (_RUNAWAY_C if self.runs_away else self._held_c) - self._from_c
        return self._from_c + max(min(gap_c, reach_c), -reach_c)

    def steady_at_s(self) -> float:
        return self._since_s + abs(self._held_c - self._from_c) / _RAMP_C_PER_S

    def steer(self, set_point_c: float, now_s: float) -> None:
        self._from_c, self._since_s = self.celsius(now_s), now_s
        self.set_point_c = set_point_c

    @property
    def _held_c(self) -> float:
        return _ROOM_C + self.reach * (self.set_point_c - _ROOM_C)
