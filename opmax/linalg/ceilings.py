"""Bounds that hold whatever is pinned, from the network with every edge made positive.

With Q+ for that network's inverse, |Q| <= Q+ entry by entry, and pins only lower Q+.

The stiffness of node i is 1 / q_ii = D_i - (the weight of the walks that leave i and first return),
where D = 1 + d. At worst all those walks are negative, so their total size, the echo, bounds it.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from opmax.linalg.inverse import Inverse
from opmax.linalg.krylov import iterate
from opmax.linalg.types import LANES, Indices, Sparse, Vector
from opmax.options import Solver

# The residual at which a probe stops, which is also about how much that loosens it.
PROBE_WITHIN = 2e-3


class Ceilings:
    """Ceilings on the stiffness of nodes, and on how far a residual can carry."""

    def __init__(self, adjacency: Sparse, diagonal: Vector, solver: Solver) -> None:
        self._adjacency, self._diagonal, self._solver = adjacency, diagonal, solver
        self.signed = bool(adjacency.data.min(initial=0) < 0)

    def _unsigned(self) -> Sparse:
        edges = self._adjacency
        return csr_array((np.abs(edges.data), edges.indices, edges.indptr), shape=edges.shape)

    @cached_property
    def _unsigned_inverse(self) -> Inverse:
        return Inverse(self._unsigned(), self._diagonal, self._solver)

    @cached_property
    def reach(self) -> Vector:
        """At least Q+' 1. A solve with M' errs by at most its largest residual times this.

        Any h with M+' h >= 1 is such a bound, so a rough solution will do once it is scaled up.
        """
        edges, ones = self._unsigned(), np.ones(len(self._diagonal))
        for tolerance in (1e-5, 1e-9):
            h = iterate(edges, self._diagonal, ones, True, tolerance)
            if h is not None and (least := (self._diagonal * h - edges.T @ h).min()) > 0.5:
                return h / least
        return self._unsigned_inverse.solve(ones, transposed=True) + 1e-9 * len(ones)

    @cached_property
    def stiffness(self) -> Vector:
        """A ceiling on 1 / q_ii at no cost in solves.

        The echo is sum_j |a_ij| h_j, where h_j is j's response to i. That is 0 unless j and i share
        a cycle, and at most d_j / D_j. Without distrust, no walk is negative.
        """
        if not self.signed:
            return self._diagonal
        _, component = connected_components(edges := self._unsigned(), connection="strong")
        edges.data *= np.repeat(component, np.diff(edges.indptr)) == component[edges.indices]
        return self._diagonal + edges @ (1 - 1 / self._diagonal)

    def probed(self, nodes: Indices, blocks: int = 1) -> Vector:
        """A ceiling for `nodes` from a few blocks of solves: the fewer nodes, the tighter.

        Q+ has no negative entry. So one solve for a whole group of nodes gives each an
        x_i >= D_i q+_ii, which limits its echo to D_i (1 - 1 / x_i).
        """
        groups, unsigned = min(blocks * LANES, len(nodes)), self._unsigned_inverse
        group, x, places = (
            np.arange(len(nodes)) % groups,
            np.empty(len(nodes)),
            np.argsort(unsigned.order),
        )

        def probe(span: slice) -> None:
            members = np.flatnonzero((group >= span.start) & (group < span.stop))
            some, lanes = nodes[members], group[members] - span.start
            pushes = np.zeros((len(members), span.stop - span.start))
            pushes[np.arange(len(members)), lanes] = self._diagonal[some]
            block, error = unsigned.estimate(some, pushes, False, PROBE_WITHIN)
            x[members] = block[places[some], lanes] + error[lanes]

        unsigned.each(probe, groups)
        return self._diagonal[nodes] * (2 - 1 / x)

    @cached_property
    def _agreeing(self) -> Sparse:
        """a_ij a_ji / D_j, the walk there and back, for each pair whose two signs agree."""
        pairs = self._adjacency.multiply(self._adjacency.T).tocsr()
        pairs.data = np.maximum(pairs.data, 0) / self._diagonal[pairs.indices]
        return pairs

    def relief(self, pinned: Indices) -> Vector:
        """What can be taken off either ceiling while only `pinned` are pinned.

        Those counted the walks of two steps as negative. Where they are positive they count the
        other way, or not at all once the other node is pinned. Without distrust, `stiffness` did
        not count them.
        """
        times = np.full(len(self._diagonal), 2.0 if self.signed else 1.0)
        times[pinned] -= 1
        return self._agreeing @ times
