"""Networks on which iteration can be slow, for the benchmark of the default solver."""

import numpy as np
from scipy import sparse

import opmax


def ring(nodes: int, weight: float = 1) -> opmax.Network:
    """Each node listens to the three on either side."""
    sources = np.repeat(np.arange(nodes), 6)
    targets = (sources + np.tile([-3, -2, -1, 1, 2, 3], nodes)) % nodes
    adjacency = sparse.csr_array((np.full(len(sources), weight), (sources, targets)))
    return opmax.Network.from_scipy(adjacency, weight_scale=1)


def lattice(side: int) -> opmax.Network:
    """A square grid, in which each node listens to its four neighbours."""
    path = sparse.diags_array([np.ones(side - 1)] * 2, offsets=[-1, 1])
    return opmax.Network.from_scipy(sparse.kronsum(path, path))


def hubs(nodes: int) -> opmax.Network:
    """Heavy-tailed degrees, and no distrust, which would speed up the iteration."""
    return opmax.generate_network(nodes, 6 * nodes, negative=0)


STIFF = {
    "ring": lambda: ring(12_000),
    "lattice": lambda: lattice(150),
    "hubs": lambda: hubs(20_000),
}
