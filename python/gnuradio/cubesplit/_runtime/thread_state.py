"""Keeping a scheduler thread known to Python between its calls.

Otherwise each call of `forecast`, `work` or a handler makes a thread state and destroys it. From
Python 3.11 on, that maps a page, faults it in and unmaps it, which also interrupts the other cores.
"""

import ctypes
import threading

from .insides import fall_back

try:
    _ensure = ctypes.PYFUNCTYPE(ctypes.c_int)(("PyGILState_Ensure", ctypes.pythonapi))
    _release = ctypes.PYFUNCTYPE(None, ctypes.c_int)(("PyGILState_Release", ctypes.pythonapi))
    _possible = True
except AttributeError:
    fall_back("CPython's thread states", "each call of a block takes longer")
    _possible = False

_this_thread = threading.local()


def keep() -> None:
    """Add a reference to this thread's state. The GIL is not held between calls for that."""
    if _possible and not hasattr(_this_thread, "handle"):
        _this_thread.handle = _ensure()


def let_go() -> None:
    """Undo `keep`, so that the state goes when the scheduler's present call returns."""
    if hasattr(_this_thread, "handle"):
        _release(vars(_this_thread).pop("handle"))
