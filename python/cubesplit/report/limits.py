"""Limits on a report, which keep a few bytes from asking for much memory or time."""

MAX_ANTENNAS = 1024
MAX_SUBCARRIERS = 16384
MAX_STREAMS = 16
MAX_COEFFICIENTS = 2**22
"""Antennas times subcarriers times streams: 32 MiB of precoders."""
MAX_USER = 255
MAX_REPORT_BYTES = 2**25
SEQUENCE_MODULUS = 4096


def shape_problem(antennas: int, subcarriers: int, streams: int) -> str | None:
    """What is wrong with sizes that are each in range, if anything."""
    if streams > antennas:
        return f"{streams} streams need at least as many antennas, not {antennas}"
    if antennas * subcarriers * streams > MAX_COEFFICIENTS:
        return (
            f"{antennas} antennas x {subcarriers} subcarriers x {streams} streams is more than "
            f"the limit of {MAX_COEFFICIENTS} coefficients"
        )
    return None
