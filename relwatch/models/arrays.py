"""Names for the array types that pass between the steps, and how large they may grow."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

FLOATS_AT_ONCE = 4_000_000
"""Work on more numbers than this is done in pieces."""
