"""An oscilloscope's CSV or text export, read by its structure."""

import itertools
import math
from pathlib import Path

from humbench.analysis.signals import Reals
from humbench.errors import BadInput
from humbench.offline.capture.columns import (
    choose_channel,
    counts_rows,
    find_columns,
    name_channels,
)
from humbench.offline.capture.headings import Header, read_header
from humbench.offline.capture.layout import find_layout
from humbench.offline.capture.model import Capture, Hints
from humbench.offline.capture.rows import RowReader, blocks_of
from humbench.offline.capture.scale import stated_unit, volts_per_unit
from humbench.offline.capture.settings import Place
from humbench.offline.capture.times import find_interval, is_falling, require_rising
from humbench.parsing.text import decode

_MARKED = ("utf-32", "utf-16")
_ENCODINGS = ("utf-8-sig", "cp1252", "utf-16-le", "utf-16-be")
_NOT_ASCII = bytes(range(128, 256))
_INTERVALS_AGREE = 0.01


def read_text(path: Path, start: bytes, hints: Hints) -> Capture:
    """`start` is the file's first bytes."""
    with path.open(encoding=_encoding(start), errors="replace") as stream:
        blocks = blocks_of(stream)
        head = next(blocks, "")
        lines = head.split("\n")
        layout = find_layout(lines, hints.decimal)
        header = read_header(lines, layout)
        axis, channels = find_columns(lines, layout, header)
        names = name_channels(header, channels)
        headings = [header.headings[column].name for column in channels]
        chosen = choose_channel(names, hints.channel, headings)
        reader = RowReader(layout, [channels[chosen]] if axis is None else [axis, channels[chosen]])
        for block in itertools.chain([head], blocks):
            reader.add(block)
    *times, values = reader.columns()
    if values.size < 2:
        raise BadInput(f"channel {names[chosen]} holds no samples; choose another with --channel")

    notes = []
    if skipped := reader.skipped:
        notes.append(f"Lines with no sample are left out: {len(skipped)}, from line {skipped[0]}.")
    if times and is_falling(times[0]):
        times, values = [times[0][::-1]], values[::-1]
        notes.append("The times fall, so the rows are read from the last to the first.")
    elif times:
        require_rising(times[0])
    place = Place(channels[chosen], channels)
    stated_s = header.settings.interval_s(place)
    if hints.interval_s:
        interval_s = hints.interval_s
    elif axis is None:
        interval_s = _required(stated_s, "it has no column of times")
    else:
        interval_s = _interval_s(times[0], header, axis, stated_s, notes)
    factor = hints.scale_v or volts_per_unit(values, header, place, notes)
    values *= factor or 1.0
    return Capture(values, interval_s, factor is not None, names[chosen], names, notes)


def _encoding(start: bytes) -> str:
    """The codec that reads the file as `decode` would, since a large one has to be streamed."""
    for name in _MARKED:
        if start.startswith(tuple("\ufeff".encode(f"{name}-{end}") for end in ("le", "be"))):
            return name
    start = start.rstrip(_NOT_ASCII)  # the last character may be cut in two
    text = decode(start)
    return next((name for name in _ENCODINGS if start.decode(name, "replace") == text), "cp1252")


def _interval_s(
    times: Reals, header: Header, axis: int, stated_s: float | None, notes: list[str]
) -> float:
    unit = header.headings[axis].unit
    if unit and unit.kind == "other":
        raise BadInput(
            f"its first column is in {unit.written!r}, which is no known unit of time; export a "
            "waveform and not a spectrum, or give --interval"
        )
    timed = unit and unit.kind == "time"
    if not timed and not header.loose_units("time") and counts_rows(times):
        return _required(stated_s, "its first column counts the samples")
    interval, rounded = find_interval(times)
    if rounded:
        notes.append("The times are rounded, so the interval is a fit to them.")
    if unit and timed:
        return interval * unit.factor
    if stated_s and math.isclose(interval, stated_s, rel_tol=_INTERVALS_AGREE):
        return interval
    unit = stated_unit(header, "time", "--interval")
    interval_s = interval * (unit.factor if unit else 1.0)
    if stated_s and not math.isclose(interval_s, stated_s, rel_tol=_INTERVALS_AGREE):
        raise BadInput(
            f"its times have no unit and step by {interval:g}, while its header gives an interval "
            f"of {stated_s:g} s; give --interval"
        )
    if unit:
        notes.append(
            f"The times are read as {unit.written}, from the header; --interval overrides them."
        )
    elif times[0] % 1 == 0 and interval >= 1:
        raise BadInput(f"its times have no unit and step by {interval:g}; give --interval")
    else:
        notes.append("The times have no unit and are read as seconds; --interval overrides them.")
    return interval_s


def _required(stated_s: float | None, cause: str) -> float:
    if stated_s is None:
        raise BadInput(f"{cause}, and it states no sample interval; give --interval, as in 20us")
    return stated_s
