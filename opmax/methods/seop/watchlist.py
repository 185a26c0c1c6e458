"""Entries of Q among the likelier nodes, kept so that no iterative solve is done twice.

A solve gives a whole column of Q, so its entries at a few more rows come free. Most columns are
needed only roughly: to see which nodes the greedy will want, and to show that the others lose.
"""

import numpy as np

from opmax.linalg.system import System
from opmax.linalg.types import Indices, Mask, Matrix, Vector

# The residual of a rough column, as a share of 1 / D, which is about the size of q_ii.
ROUGH = 0.01


class Watchlist:
    """Columns of Q at the rows `nodes`. With no nodes, it just asks the solver."""

    def __init__(self, system: System, nodes: Indices) -> None:
        self._system, self.nodes = system, np.unique(nodes)
        self._tight: dict[int, Vector] = {}
        self._rough: dict[int, tuple[Vector, float]] = {}

    def has(self, nodes: Indices) -> Mask:
        """Which of `nodes` are watched."""
        return np.isin(nodes, self.nodes)

    def has_rough(self, nodes: Indices) -> Mask:
        """Which of `nodes` have a rough column already."""
        return np.isin(nodes, list(self._rough))

    def new_columns(self, rows: Indices, columns: Indices) -> Matrix:
        """Q[rows, columns], solved for tightly."""
        found = self._system.inverse.entries(np.r_[rows, self.nodes], columns)
        if len(self.nodes):
            self._tight.update(zip(columns.tolist(), found[len(rows) :].T.copy(), strict=True))
        return found[: len(rows)]

    def further_rows(self, rows: Indices, columns: Indices) -> Matrix:
        """Q[rows, columns], for columns that came from `new_columns`. Watched rows cost nothing."""
        found, watched = np.empty((len(rows), len(columns))), self.has(rows)
        places = np.searchsorted(self.nodes, rows[watched])
        for j, column in enumerate(columns.tolist() if len(places) else ()):
            found[watched, j] = self._tight[column][places]
        found[~watched] = self._system.inverse.entries(rows[~watched], columns)
        return found

    def rough(self, rows: Indices, columns: Indices) -> tuple[Matrix, Vector]:
        """Q[rows, columns] roughly, for watched rows, and each column's residual."""
        if len(new := columns[~self.has_rough(columns)]):
            within = ROUGH / self._system.diagonal[new]
            found, residuals = self._system.inverse.rough_entries(self.nodes, new, within)
            self._rough.update(zip(new.tolist(), zip(found.T, residuals, strict=True), strict=True))
        places, known = (
            np.searchsorted(self.nodes, rows),
            [self._rough[c] for c in columns.tolist()],
        )
        entries = np.array([column[places] for column, _ in known]).reshape(len(columns), len(rows))
        return entries.T, np.array([residual for _, residual in known])
