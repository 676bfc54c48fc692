"""The Weibull plot, on true probability axes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .figure import new_figure, plain, series_style
from .weibull_points import WeibullSeries, weibull_axes

_OTHER_LINE_STYLES = ("--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


def weibull_figure(series: Sequence[WeibullSeries], title: str) -> Figure:
    """Make each series with `weibull_points.weibull_series(label, strengths_GPa)`."""
    figure, axes = new_figure(title, "Strength (GPa)", "Failure probability (%)")
    frame = weibull_axes(series)
    axes.set_xscale("log")
    axes.minorticks_off()
    axes.set_xticks([at for at, _ in frame.strength_ticks], [t for _, t in frame.strength_ticks])
    axes.set_yticks(
        [at for at, _ in frame.probability_ticks], [t for _, t in frame.probability_ticks]
    )
    axes.set_xlim(frame.strength_range_GPa)
    axes.set_ylim(frame.w_range)
    for index, one in enumerate(series):
        _draw(axes, one, index, alone=len(series) == 1)
    if series:
        axes.legend(loc="upper left", fontsize=8)
    return figure


def _draw(axes: Axes, series: WeibullSeries, index: int, alone: bool) -> None:
    """Among several series each has one line of the legend; alone, each of its parts has."""
    colour, marker = series_style(index)
    label = plain(series.label) or "Breaks"
    if series.line and not alone:
        label += f": {series.line.label}"
    points = series.points
    axes.plot(points.strengths_GPa, points.w, marker, color=colour, markersize=4, label=label)
    if series.survivors_GPa.size:
        axes.plot(
            series.survivors_GPa,
            np.full(series.survivors_GPa.size, 0.02),
            ">",
            color=colour,
            markerfacecolor="none",
            transform=axes.get_xaxis_transform(),
            label=_once(axes, "Survivors (censored)"),
        )
    if series.outliers.w.size:
        axes.plot(
            series.outliers.strengths_GPa,
            series.outliers.w,
            "o",
            color="black",
            markerfacecolor="none",
            markersize=10,
            label=_once(axes, "Flagged as outliers"),
        )
    if line := series.line:
        text = line.label if alone else None
        axes.plot(line.strengths_GPa, line.w, color=colour, linewidth=1.3, label=text)
    if band := series.band:
        left, right = axes.get_xlim()
        low, high = (np.clip(edge, left / 10, right * 10) for edge in (band.low_GPa, band.high_GPa))
        text = "95 % bounds" if alone else None
        axes.fill_betweenx(band.w, low, high, color=colour, alpha=0.14, linewidth=0, label=text)
    for number, other in enumerate(series.other_lines):
        axes.plot(
            other.strengths_GPa,
            other.w,
            color=series_style(number + 1)[0] if alone else colour,
            linestyle=_OTHER_LINE_STYLES[number % len(_OTHER_LINE_STYLES)],
            linewidth=1.3,
            label=plain(other.label),
        )


def _once(axes: Axes, label: str) -> str | None:
    return None if label in axes.get_legend_handles_labels()[1] else label
