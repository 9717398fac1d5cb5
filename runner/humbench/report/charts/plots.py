"""What each chart shows, as numbers. drawing.py draws them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from humbench.analysis.signals import Reals
from humbench.report.content.rows import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LOOKS = 8  # the colours and markers that can be told apart


@dataclass(frozen=True)
class Curve:
    label: str
    rows: Sequence[Row]  # by rising frequency
    look: int  # picks the colour and the marker
    variant: int = 0  # picks the line and the marker's fill
    role: Literal["single", "crowd", "mean"] = "single"


@dataclass(frozen=True)
class LimitLine:
    label: str
    steps: Sequence[tuple[float, float, float]]  # from hertz, to hertz, decibels


@dataclass(frozen=True)
class SweepPlot:
    span_hz: tuple[float, float]
    curves: Sequence[Curve]
    limits: Sequence[LimitLine]
    floors: bool = True


@dataclass(frozen=True)
class TracePlot:
    x_label: str
    y_label: str
    x: Reals
    lines: dict[str, Reals] = field(default_factory=dict)


@dataclass(frozen=True)
class PointPlot:
    trace: TracePlot | None
    line_hz: float
    harmonics_db: Sequence[float | None]


@dataclass(frozen=True)
class OwnPlot:
    """A chart that draws itself, in the reports' style."""

    draw: "Callable[[], Figure]"


Plot = SweepPlot | PointPlot | OwnPlot
