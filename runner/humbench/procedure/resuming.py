"""What a resumed run must prove: that the unit and the bench are as they were."""

import math
from dataclasses import dataclass

from humbench.analysis.judging import Floor
from humbench.bench.live import LiveBench
from humbench.plan.model import Point
from humbench.procedure.voiding import void
from humbench.record.journal import Line
from humbench.results.format2.records import PointResult, place_of
from humbench.results.format2.results import Results
from humbench.sdk import BenchFault, Measurement
from humbench.words import place

_TOLERANCE_DB = 1.5


class AnotherUnit(BenchFault):
    """The point that was repeated came out otherwise."""


def void_what_no_repeat_can_prove(live: LiveBench, results: Results) -> None:
    """With the load dropped out every point lies at the floor. If the one to be repeated belongs
    there, it cannot show that, and nobody has read the current since."""
    earlier, standing = Earlier.of(results), results.ledger.standing
    if not (earlier and "near_floor" in earlier.entry["flags"]):
        return
    quiet = [it for it in earlier.in_doubt if it.current_a and "near_floor" in standing[it].flags]
    others = [point for point in quiet if point != earlier.point]
    if others and live.instruments.is_manual("power_analyzer"):
        reason = "They lie at the floor, and the stop came before the current was read again."
        void(live, others, "current", reason)


@dataclass(frozen=True)
class Earlier:
    point: Point  # the last that was finished
    entry: Line
    in_doubt: list[Point]  # passes that a stop cut off from their closing check

    @classmethod
    def of(cls, results: Results) -> "Earlier | None":
        """None if there is nothing to compare with, or nothing left that rests on it."""
        ledger = results.ledger
        done = [point for point in results.planned if ledger.is_done(point)]
        if not (done and (results.remaining or ledger.cut_off)):
            return None
        # A fail is never withdrawn here: that would let a good unit take a bad one's place.
        in_doubt = [point for point in ledger.cut_off if ledger.standing[point].verdict != "fail"]
        return cls(done[-1], ledger.entry(done[-1]), in_doubt)

    @property
    def floor(self) -> Floor:
        return Floor(self.entry["floor_db"], self.entry["floor_harmonic_db"])

    def compare(self, live: LiveBench, measurement: Measurement, result: PointResult) -> None:
        before_db, now_db = self.entry["judged_db"], result["judged_db"]
        scatter_db = min(_scatter_db(self.entry["budget_db"]), _scatter_db(result["budget_db"]))
        agrees = abs(now_db - before_db) <= _TOLERANCE_DB + 2 * scatter_db
        live.logbook.publish(
            {
                "type": "repeat",
                "place": place_of(self.point),
                "earlier_db": before_db,
                "agrees": agrees,
                "result": result,
            },
            measurement,
        )
        if agrees:
            return
        reason = (
            f"The last finished point ({place(self.entry)}) was {before_db:.1f} dB, and is now "
            f"{now_db:.1f} dB. "
        )
        if now_db > before_db and self.in_doubt:
            reason += "The points that had no closing check are void; resume to measure them again."
            void(live, self.in_doubt, "repeat", reason)
        else:
            reason += (
                "This may be another unit, or the bench has changed. Connect the unit that the run "
                "began with and resume, or start a new run."
            )
        raise AnotherUnit(reason)


def _scatter_db(budget_db: dict[str, float]) -> float:
    """What can differ from one session to the next."""
    return math.hypot(*(budget_db.get(source, 0.0) for source in ("noise", "floor", "averaging")))
