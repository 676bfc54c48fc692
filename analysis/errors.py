"""The error that every analysis raises."""


class AnalysisError(ValueError):
    """The data admit no answer. The message says why, in words fit for the user."""
