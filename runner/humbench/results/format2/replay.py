"""From a run's format 2 records to its results: as they were recorded, or recomputed."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from humbench.analysis.judging import Floor
from humbench.plan.model import Bench, Plan
from humbench.plan.needs import has_analyzer_floor, installed_methods
from humbench.plan.points import point_key
from humbench.plan.timing import floor_place
from humbench.record.journal import Line
from humbench.record.layout import JOURNAL, DamagedRun
from humbench.record.traces import load_measurement
from humbench.results.format2 import analyzer, evaluate
from humbench.results.format2.chain import evaluate_chain
from humbench.results.format2.records import CalibrationResult, ChainResult
from humbench.results.format2.resolved import revived
from humbench.results.format2.results import Results
from humbench.results.result_file import Replayed, Result
from humbench.sdk import Measurement


class MissingMethod(Exception):
    """The run's figures cannot be recomputed here."""


def replay(
    folder: Path, records: Iterable[Line], earlier: Replayed | None, recompute: bool
) -> Results:
    results = None
    for record in records:
        try:
            results = results or Results(record, earlier)
            if record["type"] == "session":
                session = _Session(folder, results.plan, results.bench, record["methods"])
            elif recompute and "result" in record:
                record["result"] = session.evaluate(record)
            results.add(record)
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
            when = record.get("at")
            raise DamagedRun(
                f"{JOURNAL}: the record of {when} makes no sense ({error!r})"
            ) from error
    assert results
    return results


def plan_and_bench(folder: Path, result: Result) -> tuple[Plan, Bench]:
    return revived(Plan, result["plan"]["resolved"]), revived(Bench, result["bench"]["resolved"])


def without_words(result: Result) -> Result:
    """The findings say the same in codes, so of the texts only the number counts."""
    hints = [{**hint, "text": ""} for hint in result["hints"]]
    blank = {key: [""] * len(result[key]) for key in ("deviations", "warnings")}
    return {**result, **blank, "hints": hints}


class _Session:
    """Evaluates one session's measurements again, each on what came before it."""

    def __init__(self, folder: Path, plan: Plan, bench: Bench, methods: Line) -> None:
        self._folder, self._plan, self._bench, self._methods = folder, plan, bench, methods
        self._floors: dict[tuple[float | None, float], Floor] = {}
        self._analyzer_floors: dict[tuple[float | None, float], Floor] = {}
        self._depths: dict[float, float | None] = {}
        self._tone_error_db = 0.0
        self._tone: CalibrationResult | None = None
        self._chain: ChainResult | None = None
        self._pickup_db: float | None = None

    def evaluate(self, record: Line) -> object:
        plan, bench = self._plan, self._bench
        measurement = load_measurement(self._folder, record)
        hz = record.get("place", record)["frequency_hz"]
        if record["result"].get("receiver") == analyzer.RECEIVER:
            return self._of_the_analyzer(record, measurement)
        match record["type"]:
            case "depth":
                depth = evaluate.evaluate_depth(measurement)
                self._depths[hz] = depth["am_depth"]
                return depth
            case "calibration":
                tone = evaluate.evaluate_calibration(measurement, plan, bench, self._depths.get(hz))
                self._tone_error_db = tone["tone_error_db"]
                self._tone, self._chain = tone, None
                return tone
            case "chain":
                if self._tone is None:
                    raise ValueError("no calibration comes before it")
                self._chain = evaluate_chain(measurement, plan, bench, self._tone)
                return self._chain
            case "check":
                of_the_detector = partial(evaluate.evaluate_check, plan=plan, bench=bench)
                check = analyzer.evaluate_both_checks(measurement, plan, of_the_detector)
                self._pickup_db = check["pickup_db"]
                return check
            case "floor":
                floor = evaluate.evaluate_floor(measurement, plan, bench, self._chain)
                self._floors[record["current_a"], hz] = evaluate.floor_of(floor)
                return floor
        point = point_key(record["place"], plan.supply_v)
        self._require(point.method)
        if record["type"] == "repeat":  # it borrows the floor of the point that it repeats
            floor_there = Floor(record["result"]["floor_db"], record["result"]["floor_harmonic_db"])
        else:
            floors = self._analyzer_floors if has_analyzer_floor(point.method) else self._floors
            floor_there = floors[floor_place(plan, point)]
        basis = evaluate.Basis(
            floor_there, self._tone_error_db, self._depths.get(hz), self._pickup_db, self._chain
        )
        return evaluate.evaluate_point(measurement, point, plan, bench, basis)

    def _of_the_analyzer(self, record: Line, measurement: Measurement) -> object:
        if record["type"] == "calibration":
            return analyzer.evaluate_calibration(measurement, self._plan, self._bench)
        if record["type"] == "check":
            return analyzer.evaluate_check(measurement, self._plan)
        floor = analyzer.evaluate_floor(measurement, self._plan, self._bench)
        self._analyzer_floors[record["current_a"], record["frequency_hz"]] = evaluate.floor_of(
            floor
        )
        return floor

    def _require(self, name: str) -> None:
        version, installed = self._methods[name]["version"], installed_methods().get(name)
        if installed is None:
            raise MissingMethod(f"the plug-in for the method {name!a} is not installed")
        if installed.version != version:
            raise MissingMethod(
                f"the method {name!a} is installed at version {installed.version}, and the run "
                f"used version {version}"
            )
