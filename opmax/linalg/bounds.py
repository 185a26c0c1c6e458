"""Bounds on Q that hold whatever is pinned.

Let M+ be the matrix of the same network with every weight made positive, and Q+ its inverse. Then
|Q| <= Q+ entry by entry, and pinning a node only lowers Q+.

The main use is an upper bound on 1 / q_ii, which multiplies every gain. With D = 1 + d,

    1 / q_ii = D_i - R_i

where R_i, the return weight, sums over the walks that leave i and end on first coming back. At
worst every such walk is negative. So 1 / q_ii <= D_i + R+_i, where R+ is the return weight in M+.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from opmax.linalg.inverse import Inverse
from opmax.linalg.krylov import iterate
from opmax.linalg.types import LANES, Indices, Sparse, Vector
from opmax.options import Solver

# The residual at which a group's solve stops. It loosens the bound by about the same share.
GROUP_RESIDUAL = 2e-3


class UnsignedBounds:
    """Upper bounds on 1 / q_ii and on the column sums of |Q|, for one network."""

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
    def most_column_sums(self) -> Vector:
        """An upper bound on each column sum of |Q|, which is at most Q+' 1.

        Entry i of a solve with M' is off by at most entry i of this, times the largest residual.
        Any h with M+' h >= 1 is such a bound, so a rough solution will do once it is scaled up.
        """
        edges, ones = self._unsigned(), np.ones(len(self._diagonal))
        for tolerance in (1e-5, 1e-9):
            h = iterate(edges, self._diagonal, ones, True, tolerance)
            if h is not None and (least := (self._diagonal * h - edges.T @ h).min()) > 0.5:
                return h / least
        return self._unsigned_inverse.solve(ones, transposed=True) + 1e-9 * len(ones)

    @cached_property
    def most_reciprocal_q(self) -> Vector:
        """An upper bound on every node's 1 / q_ii that needs no solve.

        R+_i is the sum of |a_ij| h_j, where h_j is how far j moves when i moves by 1. That is 0
        unless i and j lie on a common cycle, and is at most d_j / D_j. Without distrust no walk is
        negative, and D_i itself is the bound.
        """
        if not self.signed:
            return self._diagonal
        return self._diagonal + self.edges_on_cycles() @ (1 - 1 / self._diagonal)

    def edges_on_cycles(self) -> Sparse:
        """|A|, with 0 for each edge along which no walk can return."""
        edges = self._unsigned()
        _, component = connected_components(edges, connection="strong")
        edges.data *= np.repeat(component, np.diff(edges.indptr)) == component[edges.indices]
        return edges

    def most_reciprocal_q_by_groups(self, nodes: Indices, blocks: int = 1) -> Vector:
        """Return a tighter upper bound on 1 / q_ii for `nodes`, from `blocks` blocks of solves.

        The nodes are dealt into groups, and each group shares one solve M+ x = (D on the group, 0
        elsewhere). Q+ has no negative entry, so x_i >= D_i q+_ii, and hence R+_i <= D_i (1 - 1 /
        x_i). The smaller the groups, the tighter the bound.
        """
        groups, unsigned = min(blocks * LANES, len(nodes)), self._unsigned_inverse
        group = np.arange(len(nodes)) % groups
        x = np.empty(len(nodes))
        places = np.argsort(unsigned.order)

        def solve_groups(span: slice) -> None:
            members = np.flatnonzero((group >= span.start) & (group < span.stop))
            some, lanes = nodes[members], group[members] - span.start
            rhs = np.zeros((len(members), span.stop - span.start))
            rhs[np.arange(len(members)), lanes] = self._diagonal[some]
            block, error = unsigned.estimate(some, rhs, False, GROUP_RESIDUAL)
            x[members] = block[places[some], lanes] + error[lanes]

        unsigned.each(solve_groups, groups)
        return self._diagonal[nodes] * (2 - 1 / x)

    @cached_property
    def _mutual_walks(self) -> Sparse:
        """The weight a_ij a_ji / D_j of the walk from i to j and back, where that is positive."""
        pairs = self._adjacency.multiply(self._adjacency.T).tocsr()
        pairs.data = np.maximum(pairs.data, 0) / self._diagonal[pairs.indices]
        return pairs

    def mutual_edge_discount(self, pinned: Indices) -> Vector:
        """Return what may be subtracted from either bound on 1 / q_ii, if only `pinned` are pinned.

        For a walk i -> j -> i of positive weight t, the bounds add t. Its true term is -t, or 0 if
        j is pinned. So 2 t can be subtracted, or t.
        Without distrust, `most_reciprocal_q` counts no walks, so there is nothing to undo.
        """
        times = np.full(len(self._diagonal), 2.0 if self.signed else 1.0)
        times[pinned] -= 1
        return self._mutual_walks @ times
