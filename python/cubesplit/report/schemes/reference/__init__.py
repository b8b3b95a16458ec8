"""The schemes "trellis" and "wideband" in plain Python, to read and to experiment with.

Nothing here calls the native code, and the tests hold each side to the other. The modules
`trellis` and `wideband` decode a report's body, step by step as docs/formats/trellis-spec.md and
wideband-spec.md say. They are far slower than `cubesplit.decode`.
"""
