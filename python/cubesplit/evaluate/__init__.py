"""Channel models, metrics and comparisons.

`channels` and `metrics` are public. The other modules serve `cubesplit compare` and
`cubesplit figures`, and may change.
"""
