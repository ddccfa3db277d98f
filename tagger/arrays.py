"""The types of numpy arrays. Shapes and units are stated where each is used."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.floating[Any]]
Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Indices = NDArray[np.intp]
Points = NDArray[np.complex128]
"""Places in a plane, as x + iy."""
