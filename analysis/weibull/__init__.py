"""Weibull statistics of strength.

Every function takes a plain list of strengths, in any unit and order, or a `Sample`, which adds
survivors and a proof stress. Where the data admit no estimate it raises `NoFit` with the reason.
"""

from .bounds import Bounds, confidence_bounds, likelihood_ratio_bounds
from .comparison import Comparison, Estimate, compare, median_estimate
from .goodness import Goodness, goodness_of_fit
from .lengths import Agreement, LengthScaling, agreement, fit_lengths
from .likelihood import fit_mle
from .model import NoFit, WeibullFit, ordinate
from .outliers import OUTLIER_RULE, find_outliers
from .pivots import m_ratio_point, unbiasing_factor
from .populations import TwoPopulations, fit_two_populations
from .ranks import (
    Positions,
    RegressionFit,
    fit_rank,
    fit_regression,
    percentile,
    plotting_positions,
)
from .sample import Floats, Interval, Mask, Sample, Strengths, as_sample
from .threshold import ThresholdFit, fit_threshold
from .trend import ControlChart, control_chart

__all__ = [
    "OUTLIER_RULE",
    "Agreement",
    "Bounds",
    "Comparison",
    "ControlChart",
    "Estimate",
    "Floats",
    "Goodness",
    "Interval",
    "LengthScaling",
    "Mask",
    "NoFit",
    "Positions",
    "RegressionFit",
    "Sample",
    "Strengths",
    "ThresholdFit",
    "TwoPopulations",
    "WeibullFit",
    "agreement",
    "as_sample",
    "compare",
    "confidence_bounds",
    "control_chart",
    "find_outliers",
    "fit_lengths",
    "fit_mle",
    "fit_rank",
    "fit_regression",
    "fit_threshold",
    "fit_two_populations",
    "goodness_of_fit",
    "likelihood_ratio_bounds",
    "m_ratio_point",
    "median_estimate",
    "ordinate",
    "percentile",
    "plotting_positions",
    "unbiasing_factor",
]
