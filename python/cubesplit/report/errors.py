"""The errors that a bad payload or a faulty scheme raises."""


class ReportError(ValueError):
    """A payload is damaged, cut short, too large, or of a format this release does not know."""


class MissingBaseError(ReportError):
    """A report builds on an earlier one that the decoder does not hold.

    Such a report's checksum can be tested only with its base, so it may also be a damaged one.

    Attributes:
        user: The sender that the report names.
        sequence: The number that the report gives itself.
    """

    def __init__(self, message: str, user: int = 0, sequence: int = 0) -> None:
        super().__init__(message)
        self.user, self.sequence = user, sequence


class SchemeError(ReportError):
    """A registered scheme raised, overran its budget, or returned something unusable."""
