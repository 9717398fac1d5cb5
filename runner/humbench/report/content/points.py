"""The table of points, and the readings that were withdrawn or taken again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from string import ascii_lowercase

from humbench.report.content.datasheet import unused_columns, verdict_words
from humbench.report.content.document import Block, Facts, Section, Table, Words
from humbench.report.content.rows import ABSENT, Row, margin, megahertz, number
from humbench.report.content.source import Source
from humbench.words import flag_meaning, method_label, method_title

_RETEST = "measured again; the section on retests says why"
_VOID = "withdrawn, so the figure does not count; the section on retests says why"
_TOO_NOISY = "too noisy to stand by a pass, even with all the averages"
_MOST_RETESTS = 200
_LONGEST_REASON = 50
# The columns that only some runs have: each one's field of a row, its form and its key.
_EXTRAS = {
    "Phase (dB)": (
        "phase_db",
        ".1f",
        "Phase is the phase modulation, which is not judged (– where noise hides it)",
    ),
    "Pickup (dB)": ("pickup_db", ".1f", "Pickup is mains with the carrier off, reckoned as hum"),
    "Cycles": ("cycles", "d", "Cycles is how many line cycles were averaged"),
}


def points_section(source: Source, most_rows: int | None) -> Section:
    rows = source.rows
    if not most_rows or len(rows) <= most_rows:
        return Section("All points", _point_blocks(source, rows))
    ranked = sorted(range(len(rows)), key=lambda index: rows[index].badness)
    shown = [rows[index] for index in sorted(ranked[-most_rows:])]
    rest = Words(f"The {most_rows:,} worst of {len(rows):,}. The other formats hold them all.")
    return Section("Points", [rest, *_point_blocks(source, shown)])


def _point_blocks(source: Source, rows: Sequence[Row]) -> list[Block]:
    titles = ["No.", "Path", "MHz", "Load (A)", "Supply (V)", "°C", "Method", "Hum (dB)", "± (dB)"]
    titles += [*_EXTRAS, "Floor (dB)", "Limit (dB)", "Margin (dB)", "Verdict", "Notes"]
    unused = unused_columns(source)
    meanings = dict.fromkeys(note for row in rows for note in _notes(source, row))
    letters = {meaning: _letter(count) for count, meaning in enumerate(meanings)}
    key = ["± is the expanded uncertainty (k = 2, about 95 %)"]
    if len(source.plan.methods) > 1:
        labels = ((method_label(name), method_title(name)) for name in source.plan.methods)
        key += [f"{label}: {title}" for label, title in labels if label != title]
    for title, (field, _, meaning) in _EXTRAS.items():
        if any(getattr(row, field) is not None and not row.void for row in rows):
            key.append(meaning)
        else:
            unused.append(title)
    key += [f"{letter}: {meaning}" for meaning, letter in letters.items()]
    table = Table(titles, "ntnnnntnnnnnnnnvt", (_line(source, row, letters) for row in rows))
    return [
        Words(f"In measuring order. {'; '.join(key)}.", minor=True),
        table.without(*unused, *["Notes"] * (not letters)),
    ]


def point_notes(row: Row) -> list[str]:
    return [_VOID] if row.void else [*map(flag_meaning, row.flags), *[_TOO_NOISY] * row.too_noisy]


def _notes(source: Source, row: Row) -> list[str]:
    return [*point_notes(row), *[_RETEST] * bool(source.retest_reasons(row))]


def _letter(count: int) -> str:
    rounds, place = divmod(count, len(ascii_lowercase))
    return f"{ascii_lowercase[place]}{rounds or ''}"


def _line(source: Source, row: Row, letters: Mapping[str, str]) -> list[str]:
    return [
        str(row.index + 1),
        row.path,
        megahertz(row.frequency_hz),
        number(row.current_a, "g"),
        number(row.supply_v, "g"),
        number(row.temperature_c, "g"),
        method_label(row.method),
        row.hum,
        ABSENT if row.void else number(row.uncertainty_db),
        *(ABSENT if row.void else number(getattr(row, it[0]), it[1]) for it in _EXTRAS.values()),
        number(row.floor_db),
        number(row.limit_db),
        margin(row.margin_db),
        verdict_words(row.verdict),
        " ".join(letters[note] for note in _notes(source, row)),
    ]


def retest_table(source: Source, most: int | None = None) -> Table:
    rows = {row.point: row for row in source.rows} if source.earlier else {}
    lines = []
    for point, readings in source.earlier.items():
        row = rows.get(point)
        now = row if row and not row.void else None
        for before, reason in readings:
            method = f", {method_label(before.method)}" * (len(source.plan.methods) > 1)
            lines.append(
                [
                    str(row.index + 1) if row else ABSENT,
                    before.where + method,
                    reason,
                    before.hum,
                    now.hum if now else "none",
                    verdict_words(now.verdict) if now else "inconclusive",
                ]
            )
    titles = ["No.", "Point", "Why", "Earlier hum (dB)", "Hum now (dB)", "Verdict"]
    return Table(titles, "nttnnv", lines[:most])


def retest_blocks(source: Source) -> list[Block]:
    count = sum(map(len, source.earlier.values()))
    key = "An earlier reading stays in the record, and counts in no chart, worst case or verdict."
    key += " A figure that reads void was taken on a bench that was then found at fault."
    key += f" These are the first {_MOST_RETESTS} of {count:,}." * (count > _MOST_RETESTS)
    if not count:
        return []
    table = retest_table(source, _MOST_RETESTS)
    # One fault voids many points, and its words would fill each of their rows.
    long = dict.fromkeys(row[2] for row in table.rows if len(row[2]) > _LONGEST_REASON)
    names = {reason: f"Reason {number}" for number, reason in enumerate(long, start=1)}
    rows = [[*row[:2], names.get(row[2], row[2]), *row[3:]] for row in table.rows]
    reasons = [Facts([(name, reason) for reason, name in names.items()])] * bool(names)
    return [Words(key, minor=True), replace(table, rows=rows), *reasons]
