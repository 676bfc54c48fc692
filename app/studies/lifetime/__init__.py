"""Service life from a proof test, by each law of crack growth side by side."""

from .case import LifetimeCase
from .study import LifetimeStudy, study_lifetime, study_lifetime_file

__all__ = ["LifetimeCase", "LifetimeStudy", "study_lifetime", "study_lifetime_file"]
