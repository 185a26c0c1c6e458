"""Sparse elimination of low-degree nodes, which leaves a small core.

A round removes a set of nodes with no edge among them, so its pivot block is diagonal and the
Schur complement is one sparse product. Trees and acyclic parts go without fill, and a chain or
a long cycle shrinks by a third or more a round.
"""

import copy
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from opmax.linalg.types import Indices, Sparse, Vector


@dataclass(frozen=True)
class Level:
    """One round, F removed and C kept, in the network's own node numbers.

    `inward` is D_F^-1 A_FC and `outward` is (A_CF D_F^-1)'. Both have one row a removed node.
    """

    nodes: Indices
    pivots: Vector
    inward: Sparse
    outward: Sparse


class Reduction:
    """The system diag(diagonal) - coupling on the nodes still left, and how it came about."""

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

    def _fans(self) -> tuple[Indices, Indices]:
        fan_in = np.bincount(self.coupling.indices, minlength=len(self.nodes))
        return fan_in, np.diff(self.coupling.indptr).astype(np.int64)

    def fill(self, gone: Indices) -> int:
        """The most entries that removing these nodes can add."""
        fan_in, fan_out = self._fans()
        return int(fan_in[gone] @ fan_out[gone])

    def removable(self, max_fill: float) -> Indices:
        """Mutually unconnected nodes, whose removal adds at most `max_fill` entries each."""
        count = len(self.nodes)
        fan_in, fan_out = self._fans()
        undecided = fan_in * fan_out - fan_in - fan_out <= max_fill
        # Scattered tie-breaks: by position, a chain would lose only its end in each round.
        cost = fan_in * fan_out + (np.arange(count) * 0.6180339887498949) % 1
        rows = np.flatnonzero(undecided)
        among = self.coupling[rows]
        tails, heads = np.repeat(rows, np.diff(among.indptr)), among.indices
        chosen = np.zeros(count, dtype=bool)
        for _ in range(3):
            open_edges = np.flatnonzero(undecided[tails] & undecided[heads])
            tails, heads = tails[open_edges], heads[open_edges]
            winners = undecided.copy()
            winners[np.where(cost[tails] > cost[heads], tails, heads)] = False
            chosen |= winners
            undecided &= ~winners
            undecided[heads[winners[tails]]] = False
            undecided[tails[winners[heads]]] = False
        return np.flatnonzero(chosen)

    def remove(self, gone: Indices) -> None:
        """Replace the system by its Schur complement: A_CC + A_CF D_F^-1 A_FC."""
        kept = np.delete(np.arange(len(self.nodes)), gone)
        pivots = self.diagonal[gone]
        inward = self.coupling[gone][:, kept]
        inward.data /= np.repeat(pivots, np.diff(inward.indptr))
        kept_rows = self.coupling[kept]
        outward = kept_rows[:, gone]
        fill = outward @ inward
        loops = fill.indices == np.repeat(np.arange(len(kept)), np.diff(fill.indptr))
        self.diagonal = self.diagonal[kept]
        self.diagonal[fill.indices[loops]] -= fill.data[loops]
        fill.data[loops] = 0
        self.coupling = kept_rows[:, kept] + fill
        outward.data /= pivots[outward.indices]
        removed, self.nodes = self.nodes[gone], self.nodes[kept]
        self.levels.append(
            Level(removed, pivots, self._renumbered(inward), self._renumbered(outward.T.tocsr()))
        )

    def _renumbered(self, block: Sparse) -> Sparse:
        shape = (block.shape[0], self.size)
        return csr_array((block.data, self.nodes[block.indices], block.indptr), shape=shape)
