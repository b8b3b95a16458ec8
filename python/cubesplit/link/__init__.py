"""The parts of the closed loop that need no GNU Radio: signals, precoding and segments."""
