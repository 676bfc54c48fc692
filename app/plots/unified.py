"""Unified strengths, and Hirata's model, on Weibull axes."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from ...analysis.fatigue.levels import find_levels
from ...analysis.initiation import Initiation
from ...analysis.weibull import Floats, Mask, Sample, WeibullFit, plotting_positions
from .weibull import weibull_figure
from .weibull_points import Curve, fit_label, weibull_points

_LEAST_RATE_RATIO = 1.5


def unified_figure(sample: Sample, groups: dict[str, Mask], fit: WeibullFit, title: str) -> Figure:
    """All are ranked together, and each point is marked by its group."""
    positions = plotting_positions(sample)
    series = []
    for label, own in groups.items():
        marked = own[positions.indices]
        points = Curve(positions.strengths[marked], positions.w[marked])
        series.append(replace(weibull_points(label, sample.select(own)), points=points))
    figure = weibull_figure(series, title)
    axes = figure.axes[0]
    w = np.array(axes.get_ylim())
    axes.plot(fit.strength_at(w), w, color="black", linewidth=1.1, label=fit_label(fit))
    axes.set_xlabel("Unified strength, for 1 m and 1 s (GPa)")
    axes.legend(loc="upper left", fontsize=8)
    return figure


def initiation_figure(
    model: Initiation, strengths_GPa: Floats, rates_GPa_s: Floats, lengths_m: Floats, survived: Mask
) -> Figure:
    """One series for each rate and length."""
    series = []
    for length_m in np.unique(lengths_m).tolist():
        alike = np.flatnonzero(lengths_m == length_m)
        for level in find_levels(rates_GPa_s[alike], None, _LEAST_RATE_RATIO):
            own = alike[level]
            rate_GPa_s = float(np.median(rates_GPa_s[own]))
            sample = Sample(strengths_GPa[own], survived[own])
            stresses_GPa = np.geomspace(0.9 * sample.lowest, 1.1 * sample.highest, 40)
            line = Curve(stresses_GPa, model.ordinate(stresses_GPa, rate_GPa_s, length_m))
            points = weibull_points(f"{1000 * rate_GPa_s:.3g} MPa/s, {length_m:.3g} m", sample)
            series.append(replace(points, other_lines=(line,)))
    return weibull_figure(series, f"Hirata's model, α = {model.alpha_per_GPa:.4g} per GPa")
