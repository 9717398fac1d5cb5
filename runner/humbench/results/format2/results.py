"""A run's result, gathered from its journal's records. It does no analysis."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from humbench.analysis.verdicts import overall
from humbench.plan.model import Bench, Plan, Point
from humbench.plan.points import expand, point_key
from humbench.record.journal import Line
from humbench.record.layout import BENCH, PLAN, DamagedRun
from humbench.results.format2 import FORMAT, findings
from humbench.results.format2.findings import Finding
from humbench.results.format2.ledger import Ledger
from humbench.results.format2.pickup import with_pickup
from humbench.results.format2.resolved import revived
from humbench.results.format2.wording import kind_of, words_for
from humbench.results.result_file import Replayed, Result

STANDARD = "SCTE 16 2018"
_SESSION_KEYS = (
    "operator",
    "operator_named",
    "computer",
    "versions",
    "public_key",
    "earlier_digest",
)
_PLAN_KEYS = (
    *("supply_v", "line_hz", "averages", "max_floor_db"),
    *("acquisition", "estimator", "decision"),
)


class Results:
    """Feed it the records in order, from the first session's on."""

    def __init__(self, first: Line, earlier: Replayed | None = None) -> None:
        """`earlier` is what the run's sessions in an older format came to."""
        self.plan = revived(Plan, first["resolved_plan"])
        self.bench = revived(Bench, first["resolved_bench"])
        self.planned = dict.fromkeys(expand(self.plan, tuple(self.bench.switch_ports)))
        self.sessions: list[Line] = []
        self.calibrations: list[Line] = []
        self.chains: list[Line] = []
        self.floors: list[Line] = []
        self.checks: list[Line] = []
        self.repeats: list[Line] = []
        self.ledger = Ledger(self.plan)
        self.points = self.ledger.points
        self._first = first
        self._methods: dict[str, Line] = {}
        self._noted: list[Finding] = []
        self._simulated = False
        if earlier:
            self._inherit(earlier)

    @property
    def remaining(self) -> list[Point]:
        return [point for point in self.planned if not self.ledger.is_done(point)]

    @property
    def complete(self) -> bool:
        last = self.sessions[-1]
        return last["ended"] is not None and last["stop"] is None and not self.remaining

    @property
    def has_failed_check(self) -> bool:
        voided = any(it.code == "voided" and it.values["cause"] != "retest" for it in self._noted)
        return voided or any(check["failed"] for check in self.checks)

    def add(self, record: Line) -> Line:
        """Returns what the record became in the result; empty if it is only evidence."""
        handler = getattr(self, f"_on_{record['type']}", None)
        return (handler(record) if handler else None) or {}

    def summary(self) -> Result:
        plan, first, standing = self.plan, self._first, self.ledger.standing.values()
        complete, found = self.complete, self._findings()
        agreements = [agrees for it in standing for agrees in it.agreements]
        worst = max(standing, key=lambda it: ("void" not in it.flags, it.badness), default=None)

        def texts(kind: str) -> list[tuple[Finding, str]]:
            return [(it, words_for(*it)) for it in found if kind_of(it.code) == kind]

        return {
            "format": FORMAT,
            "run_id": first["run_id"],
            "standard": STANDARD,
            "status": "complete" if complete else "aborted",
            "verdict": overall({it.verdict for it in standing}, complete=complete),
            "simulated": self._simulated,
            "started": self.sessions[0]["started"],
            "ended": self.sessions[-1]["ended"],
            "dut": {"model": plan.dut.model, "serial": first["serial"]},
            "lot": first.get("lot"),
            "plan": {
                "name": plan.name,
                "sha256": first["sha256"][PLAN],
                **first["plan"],
                "points": len(self.planned),
                **{key: getattr(plan, key) for key in _PLAN_KEYS},
                "resolved": first["resolved_plan"],
            },
            "bench": {
                "name": self.bench.name,
                "sha256": first["sha256"][BENCH],
                "parts": first["resolved_bench"].get("parts", {}),
                "resolved": first["resolved_bench"],
            },
            "methods": self._methods,
            "worst_point": worst and worst.index,
            "findings": [
                {"kind": kind_of(code), "code": code, "values": dict(values)}
                for code, values in found
            ],
            "deviations": [text for _, text in texts("deviation")],
            "warnings": [text for _, text in texts("warning")],
            "hints": [
                {"path": it.values["path"], "cause": it.values["cause"], "text": text}
                for it, text in texts("hint")
            ],
            "method_agreement": {"compared": len(agreements), "disagreed": agreements.count(False)},
            "sessions": self.sessions,
            "calibrations": self.calibrations,
            "chains": self.chains,
            "floors": self.floors,
            "checks": self.checks,
            "repeats": self.repeats,
            "superseded": self.ledger.superseded,
        }

    def _findings(self) -> list[Finding]:
        points = self.ledger.standing
        found = [
            *findings.of_points(self.plan, points, self._methods),
            *findings.of_calibration(self.plan, self.bench, self.calibrations, self.floors),
            *findings.of_chains(self.bench, self.chains),
            *findings.of_sessions(self.sessions, self.bench),
            *findings.of_retests(self.ledger),
            *self._noted,
            *findings.hints(points),
        ]
        return list({(it.code, *it.values.items()): it for it in found}.values())

    def _inherit(self, earlier: Replayed) -> None:
        summary = earlier.summary()
        self._simulated = summary["simulated"]
        self.sessions += summary["sessions"]
        self.calibrations += summary["calibrations"]
        self.floors += summary["floors"]
        for entry in earlier.points:
            self.ledger.add(entry, awaits_a_check=False)

    def _on_session(self, record: Line) -> None:
        self._simulated |= record["simulated"]
        self._methods |= record["methods"]
        self.ledger.cut()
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

    def _on_instrument(self, record: Line) -> None:
        self._simulated |= record["simulated"]
        self.sessions[-1]["instruments"][record["role"]] = record["instrument"]

    def _on_retry(self, record: Line) -> None:
        self.sessions[-1]["retries"].append({key: record[key] for key in ("at", "step", "cause")})

    def _on_finding(self, record: Line) -> None:
        self._noted.append(Finding(record["code"], record["values"]))

    def _on_end(self, record: Line) -> None:
        self.sessions[-1].update(
            ended=record["at"], stop=record["stop"], safe_state=record["safe_state"]
        )

    def _on_calibration(self, record: Line) -> Line:
        self.calibrations.append(_entry(record, _picked(record, "path", "frequency_hz")))
        return self.calibrations[-1]

    def _on_chain(self, record: Line) -> Line:
        self.chains.append(_entry(record, _picked(record, "path", "frequency_hz")))
        return self.chains[-1]

    def _on_floor(self, record: Line) -> Line:
        self.floors.append(_entry(record, _picked(record, "frequency_hz", "current_a")))
        return self.floors[-1]

    def _on_point(self, record: Line) -> Line:
        point = point_key(record["place"], self.plan.supply_v)
        is_final = self.ledger.is_done(point) and point not in self.ledger.retesting
        if point not in self.planned or is_final:
            raise DamagedRun(f"the journal has a point twice, or one that the plan lacks: {point}")
        return self.ledger.add(_entry(record, record["place"]))

    def _on_check(self, record: Line) -> Line:
        keys = "when", "path", "frequency_hz", "current_a", "failed"
        self.checks.append(check := _entry(record, _picked(record, *keys)))
        if check["when"] == "closing" and not check["failed"]:
            self._allow_for_pickup(self.ledger.unchecked, check["pickup_db"])
            self.ledger.close()
        return check

    def _on_repeat(self, record: Line) -> Line:
        self.repeats.append(
            _entry(record, record["place"] | _picked(record, "earlier_db", "agrees"))
        )
        if record["agrees"]:
            self._allow_for_pickup(self.ledger.cut_off, self.checks[-1]["pickup_db"])
            self.ledger.cut_off = []
        return self.repeats[-1]

    def _on_void(self, record: Line) -> Line:
        points = [point_key(place, self.plan.supply_v) for place in record["points"]]
        self.ledger.void(points, record["cause"], record["reason"])
        self._noted.append(Finding("voided", {"count": len(points), "cause": record["cause"]}))
        return _picked(record, "cause", "reason", "points")

    def _on_retest(self, record: Line) -> Line:
        points = [point_key(place, self.plan.supply_v) for place in record["points"]]
        self.ledger.retest(points, record["reason"])
        return _picked(record, "reason", "points")

    def _allow_for_pickup(self, points: list[Point], pickup_db: float | None) -> None:
        for point in points if pickup_db else ():
            if "hum" in self._methods[point.method]["uses"]:
                self.ledger.amend(point, partial(with_pickup, pickup_db=pickup_db))  # type: ignore[arg-type]


def _picked(record: Line, *keys: str) -> Line:
    return {key: record[key] for key in keys}


def _entry(record: Line, place: Mapping[str, Any]) -> Line:
    return {**place, **record["result"], "measured_at": record["at"], "traces": record["traces"]}
