"""Results as a pure function of the journal and the traces. Every command goes through here."""

import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from humbench.analysis import figures as methods
from humbench.analysis.hints import Clue, suggest_cause
from humbench.analysis.judging import Floor
from humbench.analysis.tone_check import check_tone
from humbench.analysis.verdicts import overall
from humbench.plan.model import Bench, Plan, Point
from humbench.plan.points import expand
from humbench.plan.wiring import jumper_is_powered
from humbench.record.journal import Record
from humbench.record.layout import FORMAT, DamagedRun
from humbench.record.traces import load_measurement
from humbench.results.format2 import deviations
from humbench.results.format2.points import (
    Points,
    plausible_range_db,
    point_of,
    result_point,
    rounded,
)

STANDARD = "SCTE 16 2018"
_SESSION_KEYS = ("operator", "computer", "versions", "public_key")
_POINTS_BEGIN = b',\n "points": ['


class Results:
    """Feed it the journal's records in order, as they are written or when they are read."""

    def __init__(self, folder: Path, plan: Plan, bench: Bench) -> None:
        self.folder, self.plan, self.bench = folder, plan, bench
        self.remaining = dict.fromkeys(expand(plan, tuple(bench.switch_ports)))
        self.planned = len(self.remaining)
        self.sessions: list[Record] = []
        self.calibrations: list[Record] = []
        self.floors: list[Record] = []
        self.points = Points()
        self._first: Record = {}
        self._simulated = False
        self._verdicts: set[str] = set()
        self._worst: tuple[tuple[bool, float], int] | None = None
        self._floor_at: dict[tuple[float, float | None], Floor] = {}
        self._depth_at: dict[float, float | None] = {}
        self._tone_error_db = 0.0
        self._unaveraged_db: list[float] = []  # of the points whose average lost hum
        self._clues: dict[str, list[Clue]] = defaultdict(list)
        self._siblings: dict[Point, list[tuple[float, float, float]]] = defaultdict(list)
        self._agreement = {"compared": 0, "disagreed": 0}

    @property
    def complete(self) -> bool:
        last = self.sessions[-1]
        return not self.remaining and last["ended"] is not None and last["stop"] is None

    def add(self, record: Record) -> Record:
        """Returns what the record became in the result; empty if it is only evidence."""
        handler = getattr(self, f"_on_{record['type']}", None)
        return (handler(record) if handler else None) or {}

    def floor_for(self, frequency_hz: float, current_a: float | None) -> Floor:
        return self._floor_at[frequency_hz, current_a if jumper_is_powered(self.plan.dut) else None]

    def summary(self) -> Record:
        """result.json without its points."""
        plan, last = self.plan, self.sessions[-1]
        floors_db = [floor["judged_db"] for floor in self.floors]
        return {
            "format": FORMAT,
            "standard": STANDARD,
            "status": "complete" if self.complete else "aborted",
            "verdict": overall(self._verdicts, complete=self.complete),
            "simulated": self._simulated,
            "started": self.sessions[0]["started"],
            "ended": last["ended"],
            "dut": {"model": plan.dut.model, "serial": self._first["serial"]},
            "plan": {
                "name": plan.name,
                "sha256": hashlib.sha256(plan.source).hexdigest(),
                **self._first["plan"],
                "points": self.planned,
                "supply_v": plan.supply_v,
                "line_hz": plan.line_hz,
                "averages": plan.averages,
                "max_floor_db": plan.max_floor_db,
                "acquisition": plan.acquisition,
                "estimator": plan.estimator,
                "decision": plan.decision,
            },
            "bench": {
                "name": self.bench.name,
                "sha256": hashlib.sha256(self.bench.source).hexdigest(),
            },
            "worst_point": self._worst[1] if self._worst else None,
            "deviations": list(
                dict.fromkeys(
                    deviations.planned_deviations(plan, self.bench)
                    + deviations.session_deviations(self.sessions)
                )
            ),
            "warnings": deviations.warnings(
                plan, self.sessions, self.calibrations, max(floors_db, default=None)
            )
            + deviations.averaging_warnings(self._unaveraged_db),
            "hints": [
                {"path": path, "cause": hint[0], "text": hint[1]}
                for path, clues in self._clues.items()
                if (hint := suggest_cause(clues))
            ],
            "method_agreement": dict(self._agreement),
            "sessions": self.sessions,
            "calibrations": self.calibrations,
            "floors": self.floors,
        }

    def encode(self) -> Iterator[bytes]:
        """result.json, with one point a line."""
        head = json.dumps(self.summary(), indent=1, allow_nan=False).removesuffix("\n}")
        yield head.encode("ascii") + _POINTS_BEGIN
        for index, point in enumerate(self.points.encoded):
            yield (b",\n  " if index else b"\n  ") + point
        yield b"\n ]\n}\n"

    def _on_session(self, record: Record) -> None:
        if record["format"] != FORMAT:
            raise DamagedRun(f"the run has format {record['format']}; this release reads {FORMAT}")
        self._first = self._first or record
        self._simulated |= record["simulated"]
        self._floor_at.clear()
        self._depth_at.clear()
        self.sessions.append(
            {
                "started": record["at"],
                "ended": None,
                **{key: record[key] for key in _SESSION_KEYS},
                "instruments": {},
                "retries": [],
                "stop": None,
                "safe_state": [],
            }
        )

    def _on_instrument(self, record: Record) -> None:
        self._simulated |= record["simulated"]
        self.sessions[-1]["instruments"][record["role"]] = record["instrument"]

    def _on_retry(self, record: Record) -> None:
        self.sessions[-1]["retries"].append({key: record[key] for key in ("at", "step", "cause")})

    def _on_end(self, record: Record) -> None:
        self.sessions[-1].update(
            ended=record["at"], stop=record["stop"], safe_state=record["safe_state"]
        )

    def _on_depth(self, record: Record) -> Record:
        depth = methods.am_depth(load_measurement(self.folder, record))
        self._depth_at[record["frequency_hz"]] = depth
        return {"am_depth": depth}

    def _on_calibration(self, record: Record) -> Record:
        measurement = load_measurement(self.folder, record)
        depth = self._depth_at.get(record["frequency_hz"])
        tone = check_tone(measurement, self.bench, self.plan.line_hz, depth)
        self._tone_error_db = tone.error_db
        computed = {
            "readings": record["readings"],
            "am_depth": tone.am_depth,
            "am_depth_measured": depth is not None or self.bench.am_depth is not None,
            "tone_expected_v": tone.expected_v,
            "tone_measured_v": tone.measured_v,
            "tone_period_s": tone.period_s,
            "tone_db": tone.reading_db,
            "tone_error_db": tone.error_db,
            "tone_averaging_loss_db": tone.averaging_loss_db,
        }
        self.calibrations.append(_entry(record, ("path", "frequency_hz"), computed))
        return self.calibrations[-1]

    def _on_floor(self, record: Record) -> Record:
        measurement = load_measurement(self.folder, record)
        figures = methods.one_db_delta(measurement, self.bench, self.plan.line_hz)
        floor = Floor(figures.hum_db, figures.harmonic_db)
        self._floor_at[record["frequency_hz"], record["current_a"]] = floor
        computed = {
            "hum_db": floor.hum_db,
            "hum_harmonic_db": floor.harmonic_db,
            "judged_db": floor.judged_db(self.plan),
            "flags": figures.flags,
        }
        self.floors.append(_entry(record, ("frequency_hz", "current_a"), computed))
        return self.floors[-1]

    def _on_point(self, record: Record) -> Record:
        point = point_of(record)
        if point not in self.remaining:
            raise DamagedRun(f"the journal has a point twice, or one that the plan lacks: {point}")
        figures = self._figures(point, record)
        floor = self.floor_for(point.frequency_hz, point.current_a)
        tone_error_db = 0.0 if point.method == "sidebands" else self._tone_error_db
        entry = result_point(record, figures, floor, self.plan, tone_error_db)
        if figures.unaveraged_db is not None:
            self._unaveraged_db.append(figures.unaveraged_db)
        if not self._agrees(point, plausible_range_db(figures, floor)):
            entry["flags"].append("methods_disagree")
            if self.plan.decision == "guarded" and entry["verdict"] == "pass":
                entry["verdict"] = "inconclusive"

        judged = entry["margin_db"] is not None
        badness = (judged, -entry["margin_db"] if judged else entry["judged_db"])
        if self._worst is None or badness > self._worst[0]:
            self._worst = badness, len(self.points)
        self._verdicts.add(entry["verdict"])
        self._note_clue(point, figures, floor)
        self.points.append(entry)
        del self.remaining[point]
        return entry

    def _figures(self, point: Point, record: Record) -> methods.Figures:
        given = load_measurement(self.folder, record), self.bench, self.plan.line_hz
        if point.method == "differential-voltage":
            return methods.differential_voltage(*given, self._depth_at.get(point.frequency_hz))
        return (methods.sidebands if point.method == "sidebands" else methods.one_db_delta)(*given)

    def _agrees(self, point: Point, found: tuple[float, float, float]) -> bool:
        """Whether this method agrees with those already run at the same place."""
        place = replace(point, method=self.plan.methods[0])
        least, most, uncertainty = found
        agreements = [
            max(least - other_most, other_least - most) <= math.hypot(uncertainty, other)
            for other_least, other_most, other in self._siblings[place]
        ]
        self._siblings[place].append(found)
        if len(self._siblings[place]) == len(self.plan.methods):
            del self._siblings[place]
        self._agreement["compared"] += len(agreements)
        self._agreement["disagreed"] += agreements.count(False)
        return all(agreements)

    def _note_clue(self, point: Point, figures: methods.Figures, floor: Floor) -> None:
        if figures.harmonic_db is None or {"upper_bound", "averaging_loss"} & set(figures.flags):
            return
        levels = [-math.inf if db is None else db for db in figures.harmonics_db or ()]
        self._clues[point.path].append(
            Clue(
                round(figures.harmonic_db, 3),
                floor.harmonic_db or floor.hum_db,
                point.frequency_hz,
                point.current_a,
                point.temperature_c,
                levels.index(max(levels)) + 1,
            )
        )


def split_encoded(data: bytes) -> tuple[bytes, Points]:
    """What `Results.encode` wrote: the summary as JSON, and the points."""
    head, _, listed = data.partition(_POINTS_BEGIN)
    points = Points()
    points.encoded = [line.strip(b" ,") for line in listed.splitlines() if line.startswith(b"  {")]
    return head + b"}", points


def _entry(record: Record, keys: tuple[str, ...], computed: Mapping[str, Any]) -> Record:
    return {
        **{key: record[key] for key in keys},
        **rounded(computed),
        "measured_at": record["at"],
        "traces": record["traces"],
    }
