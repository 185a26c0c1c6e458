"""Making people firmer or more open: the susceptibility problem of Abebe et al. (KDD 2018).

Setting node i's resistance to r multiplies its ties by f = (1 - r) / (r d_i). That is a nudge
toward its own opinion, of strength W = 1 / f - 1, which is negative for opening up. So it gains

    g_i (s_i - z_i) / (q_ii + 1 / W)  =  g_i (s_i - z_i) (1 - f) / (f + (1 - f) q_ii)
"""

import numpy as np

from opmax.linalg.types import Indices, Matrix, Vector
from opmax.methods.adaptive.state import Pick, Pins
from opmax.methods.problem import Problem
from opmax.option_spec import number

# 1 / W for a pick that changes nothing. It is finite so that the pick can be undone.
NO_STRENGTH = 1e100


class ResistanceChanges(Pins):
    """EOP in which each pick's resistance is set to one of two `ends`."""

    def __init__(self, problem: Problem, ends: tuple[float, float]) -> None:
        super().__init__(problem)
        self._ends = ends
        everyone = np.arange(problem.system.size)
        self._factors = np.array([problem.tie_factors(everyone, end) for end in ends])
        self._cycles = problem.system.bounds.edges_on_cycles()

    def exact_gains(self, nodes: Indices) -> Vector:
        return self._gains_by_end(nodes, self._diagonal(nodes)).max(axis=0)

    def gain_bounds(self) -> Vector:
        """A gain is monotone in q_ii, so it is largest at one of q_ii's two bounds.

        1 / q_ii is 1 + d_i less the weight of the walks that return to i (see linalg/bounds.py).
        Each neighbour hands back at most 1 - r of a move, where r is its resistance now.
        """
        diagonal = self._problem.system.diagonal
        resistances = 1 / diagonal
        for node, pick in self._steps:
            resistances[node] = pick.to
        returning = self._cycles @ (1 - resistances)
        extremes = 1 / (diagonal + returning), 1 / (diagonal - returning)
        return np.max([self._gains_by_end(slice(None), q) for q in extremes], axis=(0, 1))

    def _gains_by_end(self, nodes: Indices | slice, diagonal: Vector) -> Matrix:
        factors = self._factors[:, nodes]
        return self._numerators(nodes) * (1 - factors) / (factors + (1 - factors) * diagonal)

    def _apply(self, node: int, to: float | None) -> Pick:
        nodes = np.array([node])
        if to is None:
            low, high = self._gains_by_end(nodes, self._diagonal(nodes))[:, 0]
            to = self._ends[0] if low > high else self._ends[1]
        to = number(to, "A pick's resistance", *self._ends)
        (factor,) = self._problem.tie_factors(nodes, to)
        inverse_strength = NO_STRENGTH if factor == 1 else factor / (1 - factor)
        return self._nudge(node, inverse_strength)._replace(to=to)
