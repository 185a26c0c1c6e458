"""Sparse Gaussian elimination of the nodes of low degree, which leaves a small core.

Each round removes nodes that have no edge among them. Their pivot block is then diagonal, and the
Schur complement takes one sparse product. Trees and acyclic parts vanish with few new entries
("fill"), and a chain or a long cycle shrinks by at least a third in each round.
"""

import copy
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from opmax.linalg.types import Indices, Sparse, Vector


@dataclass(frozen=True)
class Level:
    """One round of elimination, which removes the set F (`nodes`) and keeps the set C.

    `inward` is D_F^-1 A_FC, and `outward` is (A_CF D_F^-1)'. Both have a row for each removed node,
    and their columns are the network's own node numbers.
    """

    nodes: Indices
    pivots: Vector
    inward: Sparse
    outward: Sparse


class Reduction:
    """The matrix diag(diagonal) - coupling on the remaining `nodes`, and the rounds so far."""

    def __init__(self, coupling: Sparse, diagonal: Vector) -> None:
        self.coupling = coupling
        self.diagonal = diagonal
        self.size = len(diagonal)
        self.nodes: Indices = np.arange(self.size, dtype=coupling.indices.dtype)
        self.levels: list[Level] = []

    def copy(self) -> "Reduction":
        """One that can be reduced further, while this one stays as it is."""
        other = copy.copy(self)
        other.levels = list(self.levels)
        return other

    def _degrees(self) -> tuple[Indices, Indices]:
        in_degree = np.bincount(self.coupling.indices, minlength=len(self.nodes))
        return in_degree, np.diff(self.coupling.indptr).astype(np.int64)

    def fill(self, batch: Indices) -> int:
        """The most entries that removing these nodes can add."""
        in_degree, out_degree = self._degrees()
        return int(in_degree[batch] @ out_degree[batch])

    def removable(self, max_fill: float) -> Indices:
        """Return unconnected nodes whose removal adds at most `max_fill` entries each, net.

        This is Luby's method for an independent set: a node is chosen if it is cheaper than all its
        undecided neighbours, and those are then ruled out.
        """
        count = len(self.nodes)
        in_degree, out_degree = self._degrees()
        undecided = in_degree * out_degree - in_degree - out_degree <= max_fill
        # Equal costs are ordered pseudo-randomly. By position, a chain would lose one node a round.
        cost = in_degree * out_degree + (np.arange(count) * 0.6180339887498949) % 1
        rows = np.flatnonzero(undecided)
        among = self.coupling[rows]
        sources, targets = np.repeat(rows, np.diff(among.indptr)), among.indices
        chosen = np.zeros(count, dtype=bool)
        for _ in range(3):
            open_edges = np.flatnonzero(undecided[sources] & undecided[targets])
            sources, targets = sources[open_edges], targets[open_edges]
            winners = undecided.copy()
            winners[np.where(cost[sources] > cost[targets], sources, targets)] = False
            chosen |= winners
            undecided &= ~winners
            undecided[targets[winners[sources]]] = False
            undecided[sources[winners[targets]]] = False
        return np.flatnonzero(chosen)

    def remove(self, batch: Indices) -> None:
        """Replace the system by its Schur complement: A_CC + A_CF D_F^-1 A_FC."""
        kept = np.delete(np.arange(len(self.nodes)), batch)
        pivots = self.diagonal[batch]
        inward = self.coupling[batch][:, kept]
        inward.data /= np.repeat(pivots, np.diff(inward.indptr))
        kept_rows = self.coupling[kept]
        outward = kept_rows[:, batch]
        fill = outward @ inward
        loops = fill.indices == np.repeat(np.arange(len(kept)), np.diff(fill.indptr))
        self.diagonal = self.diagonal[kept]
        self.diagonal[fill.indices[loops]] -= fill.data[loops]
        fill.data[loops] = 0
        self.coupling = kept_rows[:, kept] + fill
        outward.data /= pivots[outward.indices]
        removed, self.nodes = self.nodes[batch], self.nodes[kept]
        self.levels.append(
            Level(removed, pivots, self._renumbered(inward), self._renumbered(outward.T.tocsr()))
        )

    def _renumbered(self, block: Sparse) -> Sparse:
        shape = (block.shape[0], self.size)
        return csr_array((block.data, self.nodes[block.indices], block.indptr), shape=shape)
