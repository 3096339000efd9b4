"""Kernels: loops over flat arrays that run as Python on small inputs and compiled on large ones.

Importing numba and loading a kernel takes most of a second, and the first compilation several.
An ordinary plant system is solved before that. Both ways give the same results.
"""

from collections.abc import Callable
from typing import Any, Generic, TypeVar
from zlib import crc32

import numpy as np

WORTH_COMPILING = 100_000
"""Steps that take about as long in Python as loading a compiled kernel does."""

Cells = Any
"""A flat array inside a kernel: a numpy array when compiled, else a memoryview or a list."""

Result = TypeVar("Result")


class Kernel(Generic[Result]):
    """`callees` are all the functions that `function` calls."""

    def __init__(self, function: Callable[..., Result], *callees: Callable[..., Any]) -> None:
        self.plain, self._callees = function, callees
        self._compiled: Callable[..., Result] | None = None

    def is_compiled_for(self, steps: int) -> bool:
        return self._compiled is not None or steps >= WORTH_COMPILING

    def __call__(self, steps: int, *arguments: Any) -> Result:
        """Run it in the way that suits a job of this many steps."""
        if not self.is_compiled_for(steps):
            # A memoryview yields Python's own numbers, which are much faster than numpy's.
            return self.plain(*(a.data if isinstance(a, np.ndarray) else a for a in arguments))
        if self._compiled is None:
            self._compiled = self._compile()
        return self._compiled(*arguments)

    def _compile(self) -> Callable[..., Result]:
        numba: Any = __import__("numba.extending")
        # Kernels allocate nothing, so they can do without counting references to arrays.
        options = {"_nrt": False, "error_model": "numpy"}
        for callee in self._callees:
            numba.extending.register_jitable(forceinline=True, **options)(callee)
        # numba renews its cache only when the file of the function changes. The name of the cache
        # therefore tells the callees' code apart.
        codes = [own.__code__ for own in self._callees]
        told = repr([(own.co_code, own.co_names, own.co_consts) for own in codes])
        self.plain.__qualname__ = f"{self.plain.__name__}_{crc32(told.encode()):x}"
        options["nogil"] = True
        try:
            compiled: Callable[..., Result] = numba.njit(cache=True, **options)(self.plain)
        except RuntimeError:  # No folder is writable, as in a read-only container.
            compiled = numba.njit(**options)(self.plain)
        return compiled
