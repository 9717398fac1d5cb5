"""How long the supply stays on while nobody reads the power analyzer."""

from collections.abc import Callable


class Watch:
    """A stretch runs from a switch-on or a reading to the next reading or the switch-off.

    `longest_s` is the longest in full. `longest_avoidable_s` leaves out of each stretch its longest
    single exchange or act of the operator, since a virtual clock lets nothing happen during one.
    """

    def __init__(self, now: Callable[[], float]) -> None:
        self.longest_s = self.longest_avoidable_s = 0.0
        self.worst_ended_s = 0.0  # of the longest avoidable stretch
        self._now = now
        self._since_s: float | None = None
        self._marked_s = self._longest_step_s = 0.0

    def mark(self, *, waited: bool = False) -> None:
        """An exchange or an act has ended; or else a wait, which could have been cut short."""
        now_s = self._now()
        step_s, self._marked_s = now_s - self._marked_s, max(now_s, self._marked_s)
        if self._since_s is None:
            return
        if not waited:
            self._longest_step_s = max(self._longest_step_s, step_s)
        stretch_s = now_s - self._since_s
        self.longest_s = max(self.longest_s, stretch_s)
        if (avoidable_s := stretch_s - self._longest_step_s) > self.longest_avoidable_s:
            self.longest_avoidable_s, self.worst_ended_s = avoidable_s, now_s

    def read(self) -> None:
        self.switched(on=self._since_s is not None)

    def switched(self, *, on: bool) -> None:
        self.mark()
        self._since_s, self._longest_step_s = self._now() if on else None, 0.0
