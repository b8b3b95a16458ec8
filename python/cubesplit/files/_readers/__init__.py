"""A reader for each format: `read(path, options)` gives a `Source`, and judges no values."""
