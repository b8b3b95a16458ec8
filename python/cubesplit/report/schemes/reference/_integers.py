"""Small functions that the specifications use throughout."""


def clamp(value: int, least: int, most: int) -> int:
    return max(least, min(value, most))


def zigzag(rank: int) -> int:
    """0, 1, -1, 2, -2, ...: the order in which delays, beams and signed numbers are sent."""
    return (rank + 1) // 2 if rank % 2 else -(rank // 2)


def zigzag_rank(number: int) -> int:
    return 2 * number - 1 if number > 0 else -2 * number
