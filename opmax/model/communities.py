"""Groups of nodes that trust each other more than chance would have it.

This is the Louvain method (Blondel et al., 2008), with a random half of the nodes moving at once
so that each round is a few sparse products. Distrust counts against sharing a community.
"""

from weakref import WeakKeyDictionary

import numpy as np
from numpy.random import Generator
from scipy.sparse import csr_array

from opmax.linalg.types import Indices, Sparse, Vector
from opmax.model.network import Network

# The attribute under which a generated block model keeps its blocks.
BLOCK = "#block"
MOST_ROUNDS = 40
_found: WeakKeyDictionary[Network, Indices] = WeakKeyDictionary()


def communities_of(network: Network) -> Indices:
    """Each node's block, if the network was generated with blocks, or else its community."""
    blocks = network._attributes.get(BLOCK)
    if blocks is not None:
        return np.asarray(blocks)
    if network not in _found:
        _found[network] = _louvain((network.adjacency + network.adjacency.T).tocsr())
    return _found[network]


def _louvain(edges: Sparse) -> Indices:
    rng, community = np.random.default_rng(0), np.arange(edges.shape[0])
    degree = edges.maximum(0).sum(axis=1)
    while degree.any():
        _, groups = np.unique(_local_moves(edges, degree, rng), return_inverse=True)
        if groups.max() + 1 == len(groups):
            break
        members = _membership(groups)
        community, degree = groups[community], degree @ members
        edges = (members.T @ edges @ members).tocsr()
        edges.setdiag(0)
        edges.eliminate_zeros()
    return community


def _membership(groups: Indices) -> Sparse:
    return csr_array((np.ones(len(groups)), groups, np.arange(len(groups) + 1)))


def _local_moves(edges: Sparse, degree: Vector, rng: Generator) -> Indices:
    """Move nodes to the neighbouring group that raises the modularity most, while many gain."""
    groups = np.arange(len(degree))
    for _ in range(MOST_ROUNDS):
        members = _membership(groups)
        links = (edges @ members + 1e-12 * members).tocsr()  # Staying is always a choice.
        nodes = np.repeat(np.arange(len(groups)), np.diff(links.indptr))
        stays = links.indices == groups[nodes]
        others = (degree @ members)[links.indices] - stays * degree[nodes]
        gains = links.data - degree[nodes] * others / degree.sum()
        best = np.flatnonzero(gains == np.maximum.reduceat(gains, links.indptr[:-1])[nodes])
        moving = best[gains[best] > gains[stays][nodes[best]] + 1e-9]
        if len(moving) <= len(groups) // 1000:
            break
        moving = rng.permutation(moving[rng.random(len(groups))[nodes[moving]] < 0.5])
        groups[nodes[moving]] = links.indices[moving]
    return groups
