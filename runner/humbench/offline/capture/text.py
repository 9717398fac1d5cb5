"""An oscilloscope's CSV or text export, read by its structure."""

import itertools
import math
from pathlib import Path

from humbench.analysis.signals import Reals
from humbench.errors import BadInput
from humbench.offline.capture.columns import choose_channel, counts_rows, find_columns
from humbench.offline.capture.headings import Header, read_header
from humbench.offline.capture.layout import find_layout
from humbench.offline.capture.model import Capture, Hints
from humbench.offline.capture.rows import RowReader, blocks_of
from humbench.offline.capture.times import find_interval, require_rising
from humbench.offline.capture.units import Kind, Unit
from humbench.parsing.text import decode

_ENCODINGS = ("utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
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
        names = [header.headings[column].name or str(n + 1) for n, column in enumerate(channels)]
        if len(names) == 1 and header.source:
            names = [header.source]
        chosen = choose_channel(names, hints.channel)
        reader = RowReader(layout, [channels[chosen]] if axis is None else [axis, channels[chosen]])
        for block in itertools.chain([head], blocks):
            reader.add(block)
    *times, values = reader.columns()
    if values.size < 2:
        raise BadInput(f"channel {names[chosen]} holds no samples; choose another with --channel")

    notes = []
    if skipped := reader.skipped:
        notes.append(f"Lines with no sample are left out: {len(skipped)}, from line {skipped[0]}.")
    if times:
        require_rising(times[0])
    if hints.interval_s:
        interval_s = hints.interval_s
    elif axis is None:
        interval_s = _stated_interval_s(header, "it has no column of times")
    else:
        interval_s = _interval_s(times[0], header, axis, notes)
    values *= hints.scale_v or _volts_per_unit(header, channels[chosen], notes)
    return Capture(values, interval_s, True, names[chosen], names, notes)


def _encoding(start: bytes) -> str:
    """The codec that reads the file as `decode` would, since a large one has to be streamed."""
    start = start.rstrip(_NOT_ASCII)  # the last character may be cut in two
    text = decode(start)
    if text.rstrip("\0").count("\0") > len(text) / 500:
        raise BadInput(
            "it is a binary file, such as a workbook or an oscilloscope's own format; "
            "export the waveform as CSV or text"
        )
    return next((name for name in _ENCODINGS if start.decode(name, "replace") == text), "cp1252")


def _interval_s(times: Reals, header: Header, axis: int, notes: list[str]) -> float:
    unit = header.headings[axis].unit
    if unit and unit.kind == "other":
        raise BadInput(
            f"its first column is in {unit.written!r}, which is no known unit of time; export a "
            "waveform and not a spectrum, or give --interval"
        )
    timed = unit and unit.kind == "time"
    if not timed and not header.loose_units("time") and counts_rows(times):
        return _stated_interval_s(header, "its first column counts the samples")
    interval, rounded = find_interval(times)
    if rounded:
        notes.append("The times are rounded, so the interval is a fit to them.")
    if unit and timed:
        return interval * unit.factor
    stated_s = header.interval_s
    if stated_s and math.isclose(interval, stated_s, rel_tol=_INTERVALS_AGREE):
        return interval
    unit = _stated_unit(header, "time", "--interval")
    interval_s = interval * (unit.factor if unit else 1.0)
    if stated_s and not math.isclose(interval_s, stated_s, rel_tol=_INTERVALS_AGREE):
        raise BadInput(
            f"its times have no unit and step by {interval:g}, while its header gives an interval "
            f"of {stated_s:g} s; give --interval"
        )
    if unit is None:
        if times[0] % 1 == 0 and interval >= 1:
            raise BadInput(f"its times have no unit and step by {interval:g}; give --interval")
        notes.append("The times have no unit and are read as seconds; --interval overrides them.")
    return interval_s


def _stated_interval_s(header: Header, cause: str) -> float:
    if header.interval_s is None:
        raise BadInput(f"{cause}, and it states no sample interval; give --interval, as in 20us")
    return header.interval_s


def _volts_per_unit(header: Header, column: int, notes: list[str]) -> float:
    unit = header.headings[column].unit
    if unit is None or unit.kind == "count":
        unit = _stated_unit(header, "voltage", "--scale")
    if unit is None:
        notes.append("The values have no unit and are read as volts; --scale overrides that.")
        return 1.0
    if unit.kind != "voltage":
        raise BadInput(
            f"the channel is in {unit.written!r}, which is no known unit of voltage; choose "
            "another with --channel, or give --scale, the voltage that 1 stands for"
        )
    return unit.factor


def _stated_unit(header: Header, kind: Kind, option: str) -> Unit | None:
    units = header.stated_units(kind)
    if len(units) > 1 or any(unit.kind != kind for unit in units):
        written = " and ".join(repr(unit.written) for unit in units)
        raise BadInput(
            f"its header gives {written}, so the {kind}'s unit is unclear; give {option}"
        )
    return units[0] if units else None
