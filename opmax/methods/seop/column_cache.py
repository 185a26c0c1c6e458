"""A store of columns of Q, which saves most repeated solves with the iterative solver.

A solve gives a whole column, which is too large to keep. So only its entries at the likely picks
and the runners-up are stored. Most columns are needed only roughly: for the trial run, and to show
that a node's gain is too small.
"""

import numpy as np

from opmax.linalg.system import System
from opmax.linalg.types import Indices, Mask, Matrix, Vector

# The residual of a rough column, as a share of 1 / (1 + d_i), which is about the size of q_ii.
ROUGH_RESIDUAL = 0.01


class ColumnCache:
    """Columns of Q, stored at the rows `nodes`. With no nodes, every request goes to the solver."""

    def __init__(self, system: System, nodes: Indices) -> None:
        self._system = system
        self.nodes = np.unique(nodes)
        self._tight: dict[int, Vector] = {}
        self._rough: dict[int, tuple[Vector, float]] = {}

    def has(self, nodes: Indices) -> Mask:
        """Return a mask of those `nodes` whose rows are stored."""
        return np.isin(nodes, self.nodes)

    def has_rough(self, nodes: Indices) -> Mask:
        """Return a mask of those `nodes` whose rough column is stored."""
        return np.isin(nodes, list(self._rough))

    def new_columns(self, rows: Indices, columns: Indices) -> Matrix:
        """Solve tightly for `columns`, store them, and return Q[rows, columns]."""
        found = self._system.inverse.entries(np.r_[rows, self.nodes], columns)
        if len(self.nodes):
            self._tight.update(zip(columns.tolist(), found[len(rows) :].T.copy(), strict=True))
        return found[: len(rows)]

    def further_rows(self, rows: Indices, columns: Indices) -> Matrix:
        """Return Q[rows, columns] for columns from `new_columns`. Stored rows cost no solve."""
        found = np.empty((len(rows), len(columns)))
        cached = self.has(rows)
        places = np.searchsorted(self.nodes, rows[cached])
        for j, column in enumerate(columns.tolist() if len(places) else ()):
            found[cached, j] = self._tight[column][places]
        found[~cached] = self._system.inverse.entries(rows[~cached], columns)
        return found

    def rough(self, rows: Indices, columns: Indices) -> tuple[Matrix, Vector]:
        """Return a rough Q[rows, columns], for stored rows, and each column's residual."""
        new = columns[~self.has_rough(columns)]
        if len(new):
            within = ROUGH_RESIDUAL / self._system.diagonal[new]
            found, residuals = self._system.inverse.rough_entries(self.nodes, new, within)
            self._rough.update(zip(new.tolist(), zip(found.T, residuals, strict=True), strict=True))
        places = np.searchsorted(self.nodes, rows)
        known = [self._rough[c] for c in columns.tolist()]
        entries = np.array([column[places] for column, _ in known]).reshape(len(columns), len(rows))
        return entries.T, np.array([residual for _, residual in known])
