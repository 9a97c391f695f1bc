"""The array types that the mathematics is written in."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
#: Numbers of claims: whole unless weights make them fractions.
Counts: TypeAlias = NDArray[Any]
