"""The error of a calibration that cannot be judged, read or kept."""

from ..analysis.errors import AnalysisError


class CalibrationError(AnalysisError):
    """The message says why, in words fit for the user."""
