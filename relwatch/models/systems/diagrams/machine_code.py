"""Kernels: loops over flat arrays that run as Python on small inputs and compiled on large ones.

Importing numba and loading a kernel takes most of a second, and the first compilation several.
An ordinary plant system is solved before that. Both ways give the same results.
"""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

WORTH_COMPILING = 100_000
"""Steps that take about as long in Python as loading a compiled kernel does."""

Cells = Any
"""A flat array inside a kernel: a numpy array when compiled, else a memoryview or a list."""

Result = TypeVar("Result")


class Kernel(Generic[Result]):
    """`callees` must be in the file of `function`, whose changes alone renew numba's cache."""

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
        for callee in self._callees:
            numba.extending.register_jitable(_nrt=False, forceinline=True)(callee)
        # Kernels allocate nothing, so they can do without counting references to arrays.
        options = {"nogil": True, "_nrt": False}
        try:
            compiled: Callable[..., Result] = numba.njit(cache=True, **options)(self.plain)
        except RuntimeError:  # No folder is writable, as in a read-only container.
            compiled = numba.njit(**options)(self.plain)
        return compiled
