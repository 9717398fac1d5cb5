"""The parts of a report that an auditor reads: calibration, wiring, instruments and the record."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from humbench.parsing.units import format_quantity
from humbench.plan.coverage import PART_NAMES
from humbench.plan.needs import methods_using
from humbench.plan.points import cablings
from humbench.plan.wiring import Wiring, jumper_is_powered, wiring
from humbench.report.charts.diagram import draw_wiring
from humbench.report.content.chains import chain_blocks
from humbench.report.content.clauses import reworded, step_in_words
from humbench.report.content.document import Block, Bullets, Facts, Figure, Heading, Table, Words
from humbench.report.content.rows import ABSENT, grouped, margin, megahertz, moment, number
from humbench.report.content.source import Source
from humbench.results.stored import StoredRun

Result = Mapping[str, Any]

_MOST_FLOORS = 8
_MOST_DIAGRAMS = 4
_MOST_RETRIES = 20


def calibration_blocks(source: Source) -> list[Block]:
    result = source.result
    if not (result["calibrations"] or result["floors"] or _has_detector(source)):
        return [Words("The plan's methods use no detector, so none was calibrated.")]
    stopped = "The run stopped before a {} was recorded."
    lacking = stopped if result["status"] == "aborted" else "No {} was recorded."
    tone = _tone_blocks([it for it in source.calibrations if "receiver" not in it])
    proof = _proof_blocks([it for it in source.calibrations if "receiver" in it])
    floors = _floor_blocks(source.floors, result["plan"]["max_floor_db"])
    detector = [
        Heading("Detector and reference tone (clauses 8.5 and 8.6)"),
        *(tone or [Words(lacking.format("calibration"))]),
    ]
    return [
        *(detector if _has_detector(source) else []),
        *chain_blocks(result.get("chains", ())),
        *proof,
        Heading("Floor of the bench (clause 8.7)"),
        *(floors or [Words(lacking.format("floor"))]),
    ]


def _has_detector(source: Source) -> bool:
    by_detector = any("receiver" not in it for it in source.result["calibrations"])
    return by_detector or bool(methods_using(source.plan, "hum"))


def _proof_blocks(proofs: Sequence[Result]) -> list[Block]:
    rows = [
        [
            entry["path"],
            megahertz(entry["frequency_hz"]),
            number(entry["readings"]["carrier_dbm"]),
            number(entry["tone_db"], ".2f"),
            number(entry["tone_error_db"], "+.2f"),
            moment(entry["measured_at"])[:16],
        ]
        for entry in proofs
    ]
    titles = ["Path", "MHz", "Carrier (dBm)", "Tone (dB)", "Error (dB)", "Taken (UTC)"]
    words = (
        "The generator's tone of 0.5 % depth must read about -40 dB. It proves the analyzer, but "
        "sets no scale: the error is mostly the generator's, and does not enter the figures."
    )
    table = Table(titles, "tnnnnt", rows)
    return [Heading("Analyzer and reference tone"), table, Words(words, minor=True)] if rows else []


def _tone_blocks(calibrations: Sequence[Result]) -> list[Block]:
    if not calibrations:
        return []
    rows = [
        [
            entry["path"],
            megahertz(entry["frequency_hz"]),
            f"{entry['readings']['va_v'] * 1e3:.1f}",
            f"{abs(entry['readings']['va_v'] - entry['readings']['vb_v']) * 1e3:.1f}",
            f"{entry['am_depth'] * 100:.3f} {'measured' if entry['am_depth_measured'] else 'set'}",
            number(entry["tone_db"], ".2f"),
            number(entry["tone_error_db"], "+.2f"),
            number(entry["tone_period_s"] and entry["tone_period_s"] * 1e3, ".2f"),
            moment(entry["measured_at"])[:16],
        ]
        for entry in calibrations
    ]
    titles = ["Path", "MHz", "Va (mV)", "Step (mV)", "AM depth (%)", "Tone (dB)", "Error (dB)"]
    return [
        Table([*titles, "Period (ms)", "Taken (UTC)"], "tnnnnnnnt", rows),
        Words(
            "Va is where a 1 dB step moves the detector by 100 mV. A 400 Hz tone of 0.5 % depth "
            "must then read about -40 dB, with a period of 2.5 ms. An error that the bench's "
            "tolerances cannot explain stops the run.",
            minor=True,
        ),
    ]


def _floor_blocks(floors: Sequence[Result], most_db: float) -> list[Block]:
    if not floors:
        return []
    notes: list[Block] = []
    if len(floors) > _MOST_FLOORS:
        words = f"Of {len(floors):,} floors measured, the table gives the worst at each current."
        notes.append(Words(words, minor=True))
        by_current = grouped(floors, lambda it: (it["current_a"], it.get("receiver"))).values()
        floors = [max(group, key=lambda floor: floor["judged_db"]) for group in by_current]
    rows = [
        [
            megahertz(floor["frequency_hz"]),
            number(floor["current_a"], "g"),
            number(floor["judged_db"]),
            number(most_db),
            margin(most_db - floor["judged_db"]),
            "within" if floor["judged_db"] <= most_db else "TOO HIGH",
            floor.get("receiver", "detector"),
        ]
        for floor in floors
    ]
    titles = ["MHz", "Load (A)", "Floor (dB)", "Allowed (dB)", "Margin (dB)", "Check"]
    table = Table([*titles, "Receiver"], "nnnnntt", rows)
    return [table.without(*["Receiver"] * (len({row[-1] for row in rows}) == 1)), *notes]


def wiring_blocks(source: Source) -> list[Block]:
    plan, bench = source.plan, source.run.bench
    gain = bench.preamp_gain if _has_detector(source) else None
    hookups = {
        ", ".join(path.name for path in paths): wiring(
            plan.dut_for(paths[0]), paths[0], bench.switch_ports
        )
        for paths in cablings(plan, tuple(bench.switch_ports))
    }
    analyzer = "spectrum_analyzer" in bench.instruments
    figures = [
        Figure(
            f"Wiring for {first}" + f", and likewise for {', '.join(others)}" * bool(others),
            draw_wiring(hookups[first], gain, analyzer=analyzer),
        )
        for first, *others in grouped(hookups, lambda name: _shape(hookups[name])).values()
    ]
    rows = [
        [
            name,
            ", ".join(each.combiner_ports) or ABSENT,
            each.supply_port,
            each.load_port or ABSENT,
            ", ".join(
                [*each.terminated_ports, *(f"{p} (AC blocked)" for p in each.ac_blocked_ports)]
            )
            or ABSENT,
        ]
        for name, each in hookups.items()
    ]
    how = "between the combiners, under load" if jumper_is_powered(plan.jumper_dut) else "unpowered"
    jumper = f" For the floor, a jumper replaces the device, {how}."
    return [
        *figures[:_MOST_DIAGRAMS],
        Table(["Path", "Combiners on", "Supply", "Load bank", "Terminated in 75 Ω"], "ttttt", rows),
        Words(
            "This is the wiring that the operator is asked for. The diagram is humbench's own, "
            "inferred from the standard's clauses and Appendix 7; it is not the standard's "
            f"Figure 1.{jumper * bool(gain or source.result['floors'])}",
            minor=True,
        ),
    ]


def _shape(hookup: Wiring) -> tuple[bool, ...]:
    """Equal for cablings whose diagrams differ only in the names of ports."""
    roles = (hookup.combiner_ports, (hookup.supply_port,), (hookup.load_port,))
    ends = (hookup.input_port, hookup.output_ports[0])
    return bool(hookup.switch_positions), *(port in role for port in ends for role in roles)


def instrument_table(source: Source) -> Table:
    result = source.result
    rows = dict.fromkeys(
        (
            _role(role),
            _identity(each),
            each["driver"],
            "" if source.issue else each["resource"] or "by hand",
            _due(each["calibration_due"], session["started"]),
        )
        for session in result["sessions"]
        for role, each in session["instruments"].items()
    )
    for name, part in source.run.bench.parts.items() if rows else ():
        due = part.calibration_due.isoformat() if part.calibration_due else None
        due = _due(due, result["sessions"][-1]["started"])
        rows[_role(PART_NAMES.get(name, name)), part.identity or ABSENT, ABSENT, ABSENT, due] = None
    table = Table(["Role", "Identity", "Driver", "Address", "Calibration due"], "ttttt", rows)
    table = table.without(*["Address"] * bool(source.issue))
    return replace(table, rows=list(table.rows))


def _role(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _identity(instrument: Result) -> str:
    """The bench file's name for it, and what it says of itself."""
    declared, own = instrument.get("declared_identity"), instrument["identity"]
    if declared and instrument["driver"] != "manual" and declared != own:
        return f"{declared} (it answers as {own})"
    return str(declared or own)


def instrument_blocks(source: Source) -> list[Block]:
    bench, table = source.run.bench, instrument_table(source)
    values = ["the calibration dates", f"input loss {bench.input_loss_db:g} dB"]
    if _has_detector(source):
        corner = format_quantity(bench.filter.corner_hz, "Hz")
        values += [
            f"preamplifier gain {bench.preamp_gain:g}",
            f"low-pass filter {corner}, order {bench.filter.order}",
            f"generator step {bench.step_db:g} dB",
        ]
    return [
        table if table.rows else Words("The run stopped before any instrument answered."),
        Words(f"From the bench file: {'; '.join(values)}.", minor=True),
    ]


def _due(due: str | None, started: str) -> str:
    return "not given" if due is None else due + " OVERDUE" * (due < started[:10])


def findings(result: Result, kind: str) -> list[str]:
    return [reworded(text) for text in result[kind]]


def remarks(result: Result) -> dict[str, list[str]]:
    retries = [retry for session in result["sessions"] for retry in session["retries"]]
    repeated = [
        f"{moment(r['at'])}, {step_in_words(r['step'])}: {reworded(r['cause'])}"
        for r in retries[:_MOST_RETRIES]
    ]
    if len(retries) > _MOST_RETRIES:
        repeated.append(f"{len(retries) - _MOST_RETRIES} more are in result.json.")
    return {
        "Warnings": findings(result, "warnings"),
        "Steps that were done again": repeated,
        "Possible causes of the hum": [f"{h['path']}: {h['text']}" for h in result["hints"]],
    }


def deviation_blocks(result: Result) -> list[Block]:
    deviations = findings(result, "deviations")
    blocks: list[Block] = [
        Bullets(deviations) if deviations else Words("No deviation from the standard was recorded.")
    ]
    for title, items in remarks(result).items():
        if items:
            blocks += [Heading(title), Bullets(items)]
    return blocks


def record_facts(run: StoredRun) -> list[tuple[str, str]]:
    result = run.result
    plan, last = result["plan"], result["sessions"][-1]
    facts = [("Run digest", run.digest), ("Run ID", run.run_id), ("Plan file", plan["file"])]
    if plan["git_commit"]:
        changed = ", with uncommitted changes" * bool(plan["git_uncommitted_changes"])
        facts.append(("Plan's git commit", plan["git_commit"] + changed))
    facts += [("Plan SHA-256", plan["sha256"]), ("Bench SHA-256", result["bench"]["sha256"])]
    if run.public_key:
        facts.append(("Signing key", run.public_key))
    for count, session in enumerate(result["sessions"]):
        facts.append(("Resumed" if count else "Run", _session(session)))
    versions = ", ".join(f"{name} {version}" for name, version in last["versions"].items())
    return [*facts, ("Software", versions)]


def record_blocks(run: StoredRun) -> list[Block]:
    return [
        Facts(record_facts(run)),
        Words(
            "This report is a view of the run folder, which holds every raw reading. "
            "To check the folder against the digest and recompute every figure, run: "
            "humbench verify FOLDER --digest DIGEST",
            minor=True,
        ),
    ]


def _session(session: Result) -> str:
    who = f", by {session['operator']} on {session['computer']}" * bool(session["computer"])
    until = f"to {moment(session['ended'])}" if session["ended"] else "with no recorded end"
    return f"{moment(session['started'])} {until}{who}"
