"""Weibull statistics of strength.

Every function takes a plain list of strengths, in any unit and order, or a `Sample`, which adds
survivors and a proof stress. Where the data admit no estimate it raises `NoFit` with the reason.
"""

from .bounds import Bounds, confidence_bounds, likelihood_ratio_bounds
from .goodness import Goodness, goodness_of_fit
from .likelihood import fit_mle
from .model import NoFit, WeibullFit, ordinate
from .outliers import OUTLIER_RULE, find_outliers
from .pivots import m_ratio_point, unbiasing_factor
from .ranks import (
    Positions,
    RegressionFit,
    fit_rank,
    fit_regression,
    percentile,
    plotting_positions,
)
from .sample import Floats, Interval, Mask, Sample, Strengths, as_sample

__all__ = [
    "OUTLIER_RULE",
    "Bounds",
    "Floats",
    "Goodness",
    "Interval",
    "Mask",
    "NoFit",
    "Positions",
    "RegressionFit",
    "Sample",
    "Strengths",
    "WeibullFit",
    "as_sample",
    "confidence_bounds",
    "find_outliers",
    "fit_mle",
    "fit_rank",
    "fit_regression",
    "goodness_of_fit",
    "likelihood_ratio_bounds",
    "m_ratio_point",
    "ordinate",
    "percentile",
    "plotting_positions",
    "unbiasing_factor",
]
