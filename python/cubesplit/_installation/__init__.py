"""What `cubesplit doctor` and `cubesplit install-grc` know about an installation.

Nothing here imports NumPy, the native code or GNU Radio into the running process, since any of
them may be what is broken.
"""
