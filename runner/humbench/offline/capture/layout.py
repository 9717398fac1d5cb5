"""Find the table of samples in an export's text: separator, decimal mark, columns, first row."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from humbench.errors import BadInput

SPACES = " "
DECIMAL_MARKS = {"point": ".", "comma": ","}
NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*|,[0-9]+)?|[.,][0-9]+)(?:e[+-]?[0-9]+)?"

_SEPARATORS = (";", ",", "\t", "|", SPACES)
_NUMBER = re.compile(rf"{NUMBER}|[+-]?(?:inf|infinity|∞|nan)", re.IGNORECASE)
_WITH_UNIT = re.compile(rf"(?:{NUMBER})?\s*[munµμ]?[sv]", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
# No instrument writes a whole number so; these are halves of a number cut at its decimal comma.
_HALF_A_NUMBER = re.compile(r"-0|0[0-9]+(?:e[+-]?[0-9]+)?", re.IGNORECASE)
_LOST_TIME = re.compile(r"|[Nn]/?[Aa]|#[A-Z/0#]*[!?]?|.*\d[.,．]\d+(?:[Ee][+-]?\d+)?")
_SAMPLED_LINES = 200
_FEWEST_ROWS = 2


@dataclass(frozen=True)
class Layout:
    separator: str
    decimal: str
    columns: tuple[int, ...]  # the cells of a row that hold numbers
    first_row: int  # how many lines come before the samples

    def cells(self, line: str) -> list[str]:
        return split(line, self.separator)

    def number(self, cell: str) -> float | None:
        """None unless `cell` is a number with this file's decimal mark."""
        if not is_number(cell) or ("," if self.decimal == "." else ".") in cell:
            return None
        return float(cell.replace(",", ".").replace("∞", "inf"))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def split(line: str, separator: str) -> list[str]:
    if '"' in line:
        line = " ".join(line.split()) if separator == SPACES else line
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(None if separator == SPACES else separator)
    return [cell.strip() for cell in cells]


def cell_at(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def find_layout(lines: Sequence[str], decimal: str | None) -> Layout:
    """`lines` are the file's first. Their end is judged, since a preamble can be long."""
    sample = [line for line in lines if line.strip(' \t,;|"')][-_SAMPLED_LINES:]
    separator = max(_SEPARATORS, key=lambda each: _fitness(sample, each))
    if _are_pairs_of_integers(sample):
        separator = _separator_of_pairs(sample, decimal)
    rows = [split(line, separator) for line in sample]
    unlabelled = [row for row in rows if not _is_labelled(row)]
    has_labels = sum(bool(_numeric_columns(row)) for row in unlabelled) < _FEWEST_ROWS
    rows = rows if has_labels else unlabelled
    shapes = Counter(shape for row in rows if (shape := _numeric_columns(row)))
    columns, count = shapes.most_common(1)[0] if shapes else ((), 0)
    if count < max(_FEWEST_ROWS, len(rows) // 10):
        raise BadInput(
            "it holds no table of numbers; export the waveform as CSV or text, one sample a line"
        )
    rows = [row for row in rows if _numeric_columns(row) == columns]
    _refuse_units_in_cells(rows[len(rows) // 2], separator)
    first_row = _first_row(lines, separator, columns, has_labels)
    rows += [split(line, separator) for line in lines[first_row : first_row + _SAMPLED_LINES]]
    numbers = [cell for row in rows for at in columns if is_number(cell := cell_at(row, at))]
    mark = DECIMAL_MARKS[decimal] if decimal else _decimal_mark(numbers, separator)
    return Layout(separator, mark, columns, first_row)


def _fitness(lines: Sequence[str], separator: str) -> tuple[int, bool]:
    """The characters in numbers; and, should that tie, whether the rows have the separator."""
    cells = [cell for line in lines for cell in split(line, separator)]
    is_there = separator != SPACES and bool(lines) and separator in lines[-1]
    return sum(len(cell) for cell in cells if is_number(cell)), is_there


def _is_labelled(cells: Sequence[str]) -> bool:
    """Such as `Samples,30`, which has a number where rows with no time have their sample."""
    return cell_at(cells, 0)[:1].isalpha() and _numeric_columns(cells)[:1] == (1,)


def _numeric_columns(cells: Sequence[str]) -> tuple[int, ...]:
    return tuple(at for at, cell in enumerate(cells) if is_number(cell))


def _are_pairs_of_integers(lines: Sequence[str]) -> bool:
    """Lines such as `12,5` are one number or two."""
    numbers = [line for line in lines if is_number(line.strip()) and not line.startswith("\t")]
    return len(numbers) > len(lines) / 2 and any("," in line for line in numbers)


def _separator_of_pairs(lines: Sequence[str], decimal: str | None) -> str:
    pairs = [line.strip().split(",") for line in lines if is_number(line.strip())]
    if decimal:
        return "," if decimal == "point" else ";"
    if any(_HALF_A_NUMBER.fullmatch(half) for pair in pairs for half in pair):
        return ";"
    if all(len(pair) == 2 and pair[0].lstrip("+-").isdigit() for pair in pairs):
        firsts = [int(pair[0][:20]) for pair in pairs]
        if firsts == sorted(set(firsts)):
            return ","
    example = next(",".join(pair) for pair in pairs if len(pair) == 2)
    raise BadInput(
        f"a line such as {example!r} is one number with a decimal comma, "
        "or two whole numbers; give --decimal comma or --decimal point"
    )


def _refuse_units_in_cells(row: Sequence[str], separator: str) -> None:
    for cell in row:
        if cell and not is_number(cell) and (separator == SPACES or _WITH_UNIT.fullmatch(cell)):
            raise BadInput(
                f"its rows hold text such as {cell[:30]!r} among the numbers; "
                "save plain numbers, with the units in the headings"
            )


def _first_row(
    lines: Sequence[str], separator: str, columns: Sequence[int], has_labels: bool
) -> int:
    def has_numbers(index: int, wanted: Sequence[int]) -> bool:
        cells = split(lines[index], separator)
        is_a_setting = columns[0] == 1 and not has_labels and _is_labelled(cells)
        return not is_a_setting and all(is_number(cell_at(cells, column)) for column in wanted)

    def has_lost_its_time(index: int) -> bool:
        time, *values = (cell_at(split(lines[index], separator), column) for column in columns)
        measured = any(is_number(value) and not value.isdigit() for value in values)
        return measured and bool(_LOST_TIME.fullmatch(time))

    first = next(index for index in range(len(lines)) if has_numbers(index, columns))
    # A row with a bad time or value is a sample to complain of. As a heading it would hide units.
    while first and (has_numbers(first - 1, columns[:1]) or has_lost_its_time(first - 1)):
        first -= 1
    return first


def _decimal_mark(numbers: Sequence[str], separator: str) -> str:
    with_comma = [number for number in numbers if "," in number]
    with_point = sum("." in number for number in numbers)
    if len(with_comma) > with_point:
        if all(_THOUSANDS.fullmatch(number) for number in with_comma):
            raise BadInput(
                f"the comma in {with_comma[0]!r} may mark decimals or thousands; "
                "give --decimal comma, or save the numbers without thousands separators"
            )
        return ","
    if separator == "," and not with_point and any(map(_HALF_A_NUMBER.fullmatch, numbers)):
        raise BadInput(
            "commas seem both to separate its columns and to mark decimals; "
            "export it with semicolons or with decimal points"
        )
    return "."
