"""The error that a bad payload raises."""


class ReportError(ValueError):
    """A payload is damaged, cut short, too large, or of a format this release does not know."""
