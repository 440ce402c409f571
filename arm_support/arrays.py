"""The array type that the blocks pass around."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
