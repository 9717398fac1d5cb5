"""Which column is time, and which is the channel that the user means."""

import re
from collections.abc import Sequence

import numpy as np

from humbench.analysis.signals import Reals
from humbench.errors import BadInput
from humbench.offline.capture.headings import Header
from humbench.offline.capture.layout import Layout, cell_at
from humbench.offline.capture.scale import holds_instek_counts
from humbench.offline.capture.settings import Place
from humbench.offline.capture.units import is_only_a_unit

_SAMPLED_ROWS = 300
_WANDERING_SHARE = 0.1
_NOT_A_CHANNEL = re.compile(r"peak detect", re.IGNORECASE)
_CHANNEL_NAME = re.compile(r"(?:channel|chan|ch|c|kanal|canal|canale|voie)\W*([0-9]+|[a-h])", re.I)
_CHANNEL_WITHIN = re.compile(r"(?<![a-z])(?:channel|chan|ch)[ _]?([0-9]+)", re.IGNORECASE)
_NAME_KEYS = r"(?:data )?source|channels?(?:[ _]?(?:name|data))?|trace[ _]?name|signal|name|title"


def find_columns(
    lines: Sequence[str], layout: Layout, header: Header
) -> tuple[int | None, list[int]]:
    """The column of times or sample numbers, if there is one, and the channels' columns."""
    values = _first_values(lines, layout)
    units = {column: heading.unit for column, heading in header.headings.items()}
    timed = [column for column, unit in units.items() if unit and unit.kind == "time"]
    first, *others = layout.columns
    axis: int | None = first
    if timed:
        axis = timed[0]
    elif holds_instek_counts(header) and not np.any(values[first] % 1):
        axis = None
    elif not others or _is_signal(values[first], header, first):
        unheaded = (column for column in others if not _is_signal(values[column], header, column))
        axis = next((column for column in unheaded if _steps_evenly(values[column])), None)
    elif len(others) > 1 and counts_rows(values[first]) and _steps_evenly(values[others[0]]):
        axis = others[0]

    def is_channel(column: int) -> bool:
        return not (
            column == axis
            or column in timed
            or (axis is not None and column < axis and counts_rows(values[column]))
            or (axis is not None and _repeats(values[column], values[axis]))
            or _NOT_A_CHANNEL.search(header.headings[column].name)
        )

    channels = list(filter(is_channel, layout.columns))
    channels = [column for column in channels if not counts_rows(values[column])] or channels
    if not channels:
        raise BadInput("it has times but no column of voltages; export a channel with them")
    return axis, channels


def name_channels(header: Header, channels: Sequence[int]) -> list[str]:
    """By their headings, unless the settings name them better."""
    headed = [header.headings[column].name for column in channels]
    stated = [header.settings.values(_NAME_KEYS, Place(column, channels)) for column in channels]
    is_told_apart = all(headed) and len(set(headed)) == len(headed)
    is_told_apart &= not any(map(is_only_a_unit, headed))
    if not (is_told_apart and all(map(_CHANNEL_NAME.fullmatch, headed))):
        keyless = [row for row in header.settings.rows if not cell_at(row, 0)]
        likely = [
            list(filter(_CHANNEL_NAME.fullmatch, names or [cell_at(row, at) for row in keyless]))
            for at, names in zip(channels, stated, strict=True)
        ]
        labels = [[name for name in names if not name.isdigit()] for names in stated]
        for found in [likely] if is_told_apart else [likely, labels]:
            names = [each[0] for each in found if len(each) == 1]
            if len(set(names)) == len(channels):
                return names
    return [name or str(at + 1) for at, name in enumerate(headed)]


def choose_channel(names: Sequence[str], wanted: str | None, headings: Sequence[str] = ()) -> int:
    """By name, by the number or letter in a name, or by place where the names have no number."""
    if wanted is None:
        return 0
    labels = [_label(name) for name in names]
    for matches in (
        [at for at, name in enumerate(names) if name.casefold() == wanted.strip().casefold()],
        [at for at, name in enumerate(headings) if name.casefold() == wanted.strip().casefold()],
        [at for at, label in enumerate(labels) if label == _label(wanted)],
    ):
        if len(matches) == 1:
            return matches[0]
    places = [str(at + 1) for at in range(len(names))]
    numbered = any(label.isdigit() for label in labels) and len(set(labels)) == len(labels)
    if wanted in places and not numbered:
        return places.index(wanted)
    raise BadInput(f"--channel {wanted} names no one channel; it has {', '.join(names)}")


def counts_rows(values: Reals) -> bool:
    return values.size > 1 and values[0] % 1 == 0 and bool(np.all(np.diff(values) == 1))


def _label(name: str) -> str:
    match = _CHANNEL_NAME.fullmatch(name.strip()) or _CHANNEL_WITHIN.search(name)
    return (match[1] if match else name.strip()).casefold()


def _first_values(lines: Sequence[str], layout: Layout) -> dict[int, Reals]:
    rows = [layout.cells(line) for line in lines[layout.first_row :][:_SAMPLED_ROWS]]
    values = {}
    for column in layout.columns:
        numbers = np.array([layout.number(cell_at(row, column)) for row in rows], dtype=float)
        values[column] = numbers[np.abs(numbers) < 1e30]
    return values


def _is_signal(values: Reals, header: Header, column: int) -> bool:
    heading = header.headings[column]
    if (heading.unit and heading.unit.kind == "voltage") or _CHANNEL_NAME.fullmatch(heading.name):
        return True
    steps = np.diff(values)
    turns = min(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0))
    return bool(turns > _WANDERING_SHARE * np.count_nonzero(steps))


def _steps_evenly(values: Reals) -> bool:
    steps = np.diff(values)
    return bool(steps.size and np.ptp(steps) < 1e-3 * np.abs(steps).min())


def _repeats(values: Reals, times: Reals) -> bool:
    """Some exports give each channel a copy of the times."""
    return np.array_equal(values, times) and bool(np.any(np.diff(times)))
