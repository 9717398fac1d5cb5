"""Draws one bench's control charts, one above another."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from humbench.report.content.document import VERDICT_COLOURS
from humbench.results.index.figures import ControlChart

_LOOKS = {
    "Run": {"color": "#0b5cad", "linewidth": 0.7, "marker": "o", "markersize": 2.5},
    "Mean": {"color": "#1c2127", "linewidth": 0.9},
    "Control limit": {"color": "#1c2127", "linewidth": 0.9, "linestyle": "--"},
    "Outside": {"color": VERDICT_COLOURS["fail"], "linestyle": "", "marker": "x", "markersize": 7},
}
_DATES = 5
_LEAST_SPAN_DB = 0.2  # in any less, noise would look like drift
_CHART_IN, _LEGEND_IN, _TOP_IN = 1.45, 0.55, 0.25


def draw_control_charts(charts: Sequence[tuple[str, ControlChart]]) -> Figure:
    height_in = _CHART_IN * len(charts) + _LEGEND_IN + _TOP_IN
    figure = Figure(figsize=(6.8, height_in))
    figure.subplots_adjust(0.115, _LEGEND_IN / height_in, 0.95, 1 - _TOP_IN / height_in, hspace=0.3)
    for number, (title, chart) in enumerate(charts, start=1):
        axes = figure.add_subplot(len(charts), 1, number)
        _draw_chart(axes, chart)
        axes.set_ylabel(f"{title} (dB)")
        axes.yaxis.set_label_coords(-0.105, 0.5)
    keys = [_styled(Line2D([], []), look) for look in _LOOKS]
    figure.legend(keys, list(_LOOKS), loc="lower center", ncols=len(keys), borderaxespad=0.2)
    return figure


def _styled(line: Line2D, look: str) -> Line2D:
    line.update(_LOOKS[look])
    return line


def _draw_chart(axes: Axes, chart: ControlChart) -> None:
    samples = chart["samples"]
    values = [sample["value_db"] for sample in samples]
    _styled(axes.plot(values)[0], "Run")
    _styled(axes.axhline(chart["mean_db"]), "Mean")
    lower, upper = chart["lower_db"], chart["upper_db"]
    if lower is not None and upper is not None:
        for limit in (lower, upper):
            _styled(axes.axhline(limit), "Control limit")
        outside = {at: value for at, value in enumerate(values) if not lower <= value <= upper}
        _styled(axes.plot(list(outside), list(outside.values()))[0], "Outside")
    # Runs are evenly spaced, since a day's hundred would otherwise fall on one spot.
    ticks = sorted({round(step * (len(values) - 1) / (_DATES - 1)) for step in range(_DATES)})
    axes.set_xticks(ticks, _told_apart([samples[at]["started"] for at in ticks]))
    axes.margins(x=0.03)
    drawn = [*values, *(it for it in (lower, upper, chart["mean_db"]) if it is not None)]
    low, high = min(drawn), max(drawn)
    spare = max((_LEAST_SPAN_DB - (high - low)) / 2, 0.12 * (high - low))
    axes.set_ylim(low - spare, high + spare)
    axes.locator_params(axis="y", nbins=4, steps=[1, 2, 5, 10])


def _told_apart(stamps: Sequence[str]) -> list[str]:
    """Days, or else minutes, or else seconds."""
    for part in (slice(10), slice(5, 16), slice(5, 19)):
        labels = [stamp[part].replace("T", " ") for stamp in stamps]
        if len(set(labels)) == len(labels):
            break
    return labels
