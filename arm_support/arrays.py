"""The type of the float arrays that the whole package passes around."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
