"""Each node's own share of its opinion, as in most of the Friedkin-Johnsen literature.

    z_i = r_i s_i + (1 - r_i) sum_j a_ij z_j / d_i            z_i = s_i where d_i = 0

That is the paper's model with row i of A scaled to a total of (1 - r_i) / r_i.
"""

import numpy as np
from scipy.sparse import csr_array

from opmax.linalg.types import Sparse, Vector


def with_resistance(adjacency: Sparse, resistance: Vector) -> Sparse:
    """The weights under which the paper's model gives each node this share."""
    counts, degree = np.diff(adjacency.indptr), abs(adjacency).sum(axis=1)
    weights = adjacency.data / np.repeat(degree, counts)
    weights *= np.repeat((1 - resistance) / resistance, counts)
    scaled = csr_array((weights, adjacency.indices, adjacency.indptr), shape=adjacency.shape)
    if not weights.all():  # A node with r = 1 listens to nobody.
        scaled = scaled.copy()
        scaled.eliminate_zeros()
    return scaled
