"""The schemes "trellis" and "wideband" in plain Python, to read and to experiment with.

The modules `trellis` and `wideband` decode a report's body, step by step as
docs/formats/trellis-spec.md and wideband-spec.md say. `trellis_encoder` and `wideband_encoder`
write one, in version 1. `wideband2` decodes version 2, as wideband2-spec.md says.
None of them calls the native code, and the tests hold each side to the other.
They are far slower than `cubesplit.Encoder` and `cubesplit.decode`.
"""

from ._report import encode

__all__ = ["encode"]
