"""Figures that are kept and drawn on again. Making axes and ticks is most of a chart's cost."""

import functools

from matplotlib.figure import Figure

Rectangle = tuple[float, float, float, float]


def clean_board(kind: str, *rectangles: Rectangle) -> Figure:
    """With an axes at each rectangle. All charts of one `kind` must set the same properties."""
    figure = _board(kind, rectangles)
    for artist in [*figure.texts, *figure.legends]:
        artist.remove()
    for axes in figure.axes:
        for drawn in filter(None, [*axes.lines, *axes.collections, *axes.texts, axes.get_legend()]):
            drawn.remove()
        axes.relim()
        axes.set(xlim=(1, 2), ylim=(0, 1), autoscale_on=True)
    return figure


@functools.cache
def _board(_kind: str, rectangles: tuple[Rectangle, ...]) -> Figure:
    figure = Figure()
    for rectangle in rectangles:
        figure.add_axes(rectangle)
    return figure
