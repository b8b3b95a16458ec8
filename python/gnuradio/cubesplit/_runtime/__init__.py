"""Base classes, lifetimes and back pressure: all that knows GNU Radio's or CPython's insides."""
