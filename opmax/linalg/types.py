"""Names for the kinds of array that the numerical code passes around."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.integer]
Mask: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = csr_array

# The number of right-hand sides that are solved together, as the columns of one block.
LANES = 32
# How many entries ahead the compiled loops ask memory for a block's rows.
AHEAD = 24
