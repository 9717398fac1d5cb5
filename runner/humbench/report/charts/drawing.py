"""Draws plots with matplotlib. Layouts are fixed, because fitting one would draw it twice."""

import gc
import io
import math
import threading
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import CARETDOWN
from matplotlib.ticker import MaxNLocator, NullLocator

from humbench.report.charts.boards import clean_board
from humbench.report.charts.plots import (
    Curve,
    LimitLine,
    OwnPlot,
    Plot,
    PointPlot,
    SweepPlot,
    TracePlot,
)
from humbench.report.content.document import VERDICT_COLOURS, printable
from humbench.report.content.rows import Row, grouped

_WIDTH_IN = 6.8
_INK, _GREY = "#1c2127", "#69727d"
# Told apart with any colour vision; the markers differ as well, for print in grey.
_COLOURS = ("#0b5cad", "#c45a00", "#00805f", "#8e4a9e", "#5f6b1f", "#3d8fb8", "#7a4b2a", "#444444")
_MARKERS = "os^DvP<>"
_LINES = ("-", "--", "-.")
_LIMIT_LINES = ("-", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1, 1, 1)), (0, (2, 2)), (0, (9, 2)))
_MOST_MARKED = 40
_MOST_DRAWN = 600
_LOG_RATIO = 20
_LEGEND_LETTERS = 90  # that fit on a line
_DRAWING = threading.Lock()  # matplotlib's settings and the boards are shared
_STYLE = {
    "font.size": 9,
    "text.parse_math": False,  # a serial number may hold dollar signs
    "svg.fonttype": "none",  # the browser has glyphs that DejaVu lacks
    "svg.hashsalt": "humbench",
    "axes.edgecolor": _GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e3e6ea",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
}


def render(plot: Plot, stamp: str, kind: Literal["svg", "png"]) -> bytes:
    # Starting from the defaults keeps a user's matplotlibrc out of the report.
    style: Any = {**matplotlib.rcParamsDefault, **_STYLE}
    buffer = io.BytesIO()
    with _DRAWING, matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        if isinstance(plot, OwnPlot):
            figure = plot.draw()
        else:
            figure = _sweep(plot) if isinstance(plot, SweepPlot) else _point(plot)
        if stamp:
            figure.text(0.99, 0.99, stamp, ha="right", va="top", weight="bold", color=_GREY)
        figure.savefig(buffer, format=kind, dpi=220, metadata={"Date": None, "Creator": None})
    del figure
    gc.collect(1)  # figures are full of cycles, and would pile up
    return buffer.getvalue()


def _sweep(plot: SweepPlot) -> Figure:
    is_wide = plot.span_hz[1] / plot.span_hz[0] > _LOG_RATIO
    figure = clean_board("log sweep" if is_wide else "sweep", (0, 0, 1, 1))
    (axes,) = figure.axes
    keys: dict[str, Artist] = {}
    curves = [replace(it, rows=[row for row in it.rows if not row.void]) for it in plot.curves]
    curves = [curve for curve in curves if curve.rows]
    for curve in curves:
        keys[printable(curve.label)] = _draw_curve(axes, curve)
    for number, limit in enumerate(plot.limits):
        keys |= _draw_limit(axes, limit, number)
    floored = [it for it in curves if any(row.floor_db is not None for row in it.rows)]
    if plot.floors and floored:
        for curve in {curve.look: curve for curve in reversed(floored)}.values():
            _draw_floor(axes, curve)
        keys["Floor"] = Line2D([], [], color=_GREY, linestyle=":", linewidth=1)
    keys |= _mark_verdicts(axes, [row for curve in curves for row in curve.rows])
    _scale_frequency(axes, plot.span_hz, is_wide)
    low, high = axes.get_ylim()
    axes.set_ylim(5 * math.floor(low / 5 - 0.1), 5 * math.ceil(high / 5 + 0.1))
    axes.yaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
    _label(axes, "Carrier frequency (MHz)", "Hum (dB)", -0.07, -0.1)

    longest = max(map(len, keys), default=0)
    columns = 5 if longest <= 10 else 4 if longest <= 16 else 3 if longest <= 26 else 2
    if sum(len(key) + 8 for key in keys) <= _LEGEND_LETTERS:
        columns = max(len(keys), 1)
    below_in = 0.55 + 0.19 * math.ceil(len(keys) / columns)
    height_in = below_in + 2.55
    figure.set_size_inches(_WIDTH_IN, height_in)
    axes.set_position((0.09, below_in / height_in, 0.895, 2.33 / height_in))
    figure.legend(
        list(keys.values()), list(keys), loc="lower center", ncols=columns, borderaxespad=0.2
    )
    return figure


def _thinned(rows: Sequence[Row], most: int = _MOST_DRAWN) -> list[Row]:
    """The highest of each stretch, where there are more points than the paper can show."""
    stride = math.ceil(len(rows) / most) or 1
    stretches = (rows[start : start + stride] for start in range(0, len(rows), stride))
    return [max(stretch, key=lambda row: row.judged_db) for stretch in stretches]


def _draw_curve(axes: Axes, curve: Curve) -> Artist:
    rows = _thinned(curve.rows)
    x, y = [row.frequency_hz / 1e6 for row in rows], [row.judged_db for row in rows]
    if curve.role == "crowd":
        return axes.plot(x, y, color=_GREY, linewidth=0.6, marker="." * (len(x) <= _MOST_MARKED))[0]
    colour = _COLOURS[curve.look]
    lows = [row.judged_db - row.uncertainty_db for row in rows]
    highs = [row.judged_db + row.uncertainty_db for row in rows]
    if curve.role == "mean":
        return axes.plot(x, y, color=colour, linewidth=2.4, marker="D" * (len(x) == 1))[0]
    if len(rows) > _MOST_MARKED:
        axes.fill_between(x, lows, highs, color=colour, alpha=0.15, linewidth=0)
    else:
        # One broken line is far quicker to draw than error bars.
        bars = [value for pair in zip(lows, highs, strict=True) for value in (*pair, math.nan)]
        at = [value for value in x for _ in range(3)]
        axes.plot(at, bars, color=colour, linewidth=0.8, marker="_", markersize=6)
    return axes.plot(
        x,
        y,
        color=colour,
        linewidth=1.2,
        linestyle=_LINES[curve.variant % len(_LINES)],
        marker=_MARKERS[curve.look],
        markersize=4,
        markerfacecolor="white" if curve.variant else colour,
        markevery=1 if len(rows) <= _MOST_MARKED else len(rows) // 12,
        zorder=3,
    )[0]


def _draw_floor(axes: Axes, curve: Curve) -> None:
    rows = _thinned(curve.rows)
    axes.plot(
        [row.frequency_hz / 1e6 for row in rows],
        [math.nan if row.floor_db is None else row.floor_db for row in rows],
        color=_COLOURS[curve.look],
        alpha=0.7,
        linestyle=":",
        linewidth=1,
        marker=_MARKERS[curve.look],
        markersize=2.5,
        markevery=1 if len(rows) <= _MOST_MARKED else len(rows) // 12,
    )


def _draw_limit(axes: Axes, limit: LimitLine, number: int) -> dict[str, Artist]:
    x: list[float] = []
    y: list[float] = []
    for low_hz, high_hz, level_db in (step for step in limit.steps if step[0] < step[1]):
        if x and x[-1] != low_hz / 1e6:
            x.append(math.nan)
            y.append(math.nan)
        x += [low_hz / 1e6, high_hz / 1e6]
        y += [level_db, level_db]
    keys: dict[str, Artist] = {}
    if x:
        line = _LIMIT_LINES[number % len(_LIMIT_LINES)]
        keys[limit.label] = axes.plot(x, y, color=_INK, linewidth=1.6, linestyle=line)[0]
    if spots := {low / 1e6: level_db for low, high, level_db in limit.steps if low == high}:
        look: dict[str, Any] = {"color": _INK, "linestyle": "", "marker": CARETDOWN, "ms": 9}
        keys["Limit at one frequency"] = axes.plot(list(spots), list(spots.values()), **look)[0]
    return keys


def _mark_verdicts(axes: Axes, rows: Sequence[Row]) -> dict[str, Artist]:
    found = grouped(sorted(rows, key=lambda row: row.frequency_hz), lambda row: row.verdict)
    keys: dict[str, Artist] = {}
    for verdict, marker in (("fail", "x"), ("inconclusive", "o")):
        if marked := _thinned(found.get(verdict, ()), most=150):
            keys[verdict.capitalize()] = axes.plot(
                [row.frequency_hz / 1e6 for row in marked],
                [row.judged_db for row in marked],
                linestyle="",
                marker=marker,
                markersize=10 if len(marked) <= _MOST_MARKED else 5,
                markerfacecolor="none",
                markeredgewidth=1.3,
                color=VERDICT_COLOURS[verdict],
                zorder=4,
            )[0]
    return keys


def _scale_frequency(axes: Axes, span_hz: tuple[float, float], is_wide: bool) -> None:
    low, high = (hz / 1e6 for hz in span_hz)
    if is_wide:
        axes.set_xscale("log")
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
        ticks = [step * 10.0**decade for decade in decades for step in (1, 2, 5)]
        ticks = [tick for tick in ticks if low <= tick <= high]
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlim(low, high)


def _label(
    axes: Axes, x_label: str, y_label: str, y_label_at: float, x_label_at: float = -0.135
) -> None:
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.xaxis.set_label_coords(0.5, x_label_at)
    axes.yaxis.set_label_coords(y_label_at, 0.5)


def _point(plot: PointPlot) -> Figure:
    width = 0.47 if plot.harmonics_db else 0.89
    places = [(0.09, 0.19, width, 0.7)] if plot.trace else []
    if has_harmonics := plot.harmonics_db or not plot.trace:
        places.append((0.665 if plot.trace else 0.34, 0.19, 0.32, 0.7))
    figure = clean_board("point", *places)
    figure.set_size_inches(_WIDTH_IN, 2.35)
    if plot.trace:
        _draw_trace(figure.axes[0], plot.trace, -0.069 / width)
    if has_harmonics:
        _draw_harmonics(figure.axes[-1], plot)
    return figure


def _draw_trace(axes: Axes, trace: TracePlot, y_label_at: float) -> None:
    looks: list[dict[str, Any]] = [
        {"color": _COLOURS[0], "linewidth": 1.0},
        {"color": _INK, "linewidth": 0.8, "linestyle": "--"},
    ]
    for (label, values), look in zip(trace.lines.items(), looks, strict=False):
        axes.plot(trace.x, values, label=label, **look)
    axes.set_xlim(trace.x[0], trace.x[-1])
    axes.locator_params(nbins=5)
    _label(axes, trace.x_label, trace.y_label, y_label_at)
    if len(trace.lines) > 1:
        axes.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0, borderpad=0.2
        )


def _draw_harmonics(axes: Axes, plot: PointPlot) -> None:
    found = {
        plot.line_hz * order: level
        for order, level in enumerate(plot.harmonics_db, start=1)
        if level is not None
    }
    _label(axes, "Harmonic of the line (Hz)", "Hum by itself (dB)", -0.18)
    top_hz = plot.line_hz * (len(plot.harmonics_db) + 1)
    axes.set_xlim(0, top_hz)
    every = 2 * math.ceil(top_hz / plot.line_hz / 10)
    axes.set_xticks([plot.line_hz * n for n in range(every, len(plot.harmonics_db) + 1, every)])
    if not found:
        axes.set_yticks([])
        axes.text(0.5, 0.5, "None above the noise", ha="center", transform=axes.transAxes)
        return
    bottom = 10 * math.floor(min(found.values()) / 10 - 0.3)
    axes.vlines(list(found), bottom, list(found.values()), color=_COLOURS[0], linewidth=4)
    axes.set_ylim(bottom, 10 * math.ceil(max(found.values()) / 10 + 0.1))
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
