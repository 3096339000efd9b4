"""Gives back what an assessment has used."""

import ctypes
import gc
import sys

_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release() -> None:
    """Large arrays hang on a few cycles, too few to set the collector off.

    And glibc keeps what each thread has freed, so that a process grows with no leak. Letting it
    keep more in between (mallopt) saves page faults, but doubles a busy daemon's memory.
    """
    gc.collect()
    if _trim is not None:
        _trim(0)
