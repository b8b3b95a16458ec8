"""The one mode of "wideband" that a report's header names, so that it costs the body no bits."""


class PlainBody(bytes):
    """A codeword for each vector, and nothing else."""

    __slots__ = ()
