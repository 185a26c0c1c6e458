"""Making people firmer or more open: the susceptibility problem of Abebe et al. (KDD 2018).

Setting node i's resistance to r multiplies its ties by f = (1 - r) / (r d_i). That is a nudge
toward its own opinion, of strength W = 1 / f - 1, which is negative for opening up. So it gains

    g_i (s_i - z_i) / (q_ii + 1 / W)  =  g_i (s_i - z_i) (1 - f) / (f + (1 - f) q_ii)
"""

import numpy as np

from opmax.linalg.types import Indices, Matrix, Vector
from opmax.methods.adaptive.pins import Pins
from opmax.methods.adaptive.state import Pick
from opmax.methods.problem import Problem, read_only
from opmax.option_spec import number

# 1 / W for a pick that changes nothing. It is finite so that the pick can be undone.
NO_STRENGTH = 1e100


class ResistanceChanges(Pins):
    """EOP in which each pick's resistance is set to one of two `ends`."""

    def __init__(self, problem: Problem, ends: tuple[float, float]) -> None:
        self._ends = ends
        everyone = np.arange(problem.system.size)
        self._factors = read_only(np.array([problem.tie_factors(everyone, end) for end in ends]))
        self._cycles = problem.system.bounds.edges_on_cycles().tocsc()
        super().__init__(problem)

    def _restart(self) -> None:
        super()._restart()
        # 1 / q_ii is 1 + d_i less the weight of the walks that return to i (see linalg/bounds.py).
        # Each neighbour hands back at most 1 - r of a move, where r is its resistance now.
        self._most_returning = self._cycles @ (1 - 1 / self._problem.system.diagonal)
        self._least_rates, self._most_rates = self._rate_bounds(slice(None))

    def exact_gains(self, nodes: Indices) -> Vector:
        return self._gains_by_end(nodes).max(axis=0)

    def gain_bounds(self) -> Vector:
        numerators = self._numerators(slice(None))
        return numerators * np.where(numerators > 0, self._most_rates, self._least_rates)

    def _gains_by_end(self, nodes: Indices) -> Matrix:
        return self._numerators(nodes) * self._rates(nodes, self._diagonal(nodes))

    def _rates(self, nodes: Indices | slice, diagonal: Vector) -> Matrix:
        """For each end, the gain per unit of g_i (s_i - z_i), if q_ii is `diagonal`."""
        factors = self._factors[:, nodes]
        return (1 - factors) / (factors + (1 - factors) * diagonal)

    def _rate_bounds(self, nodes: Indices | slice) -> tuple[Vector, Vector]:
        """A rate is monotone in q_ii, so it is least and largest at q_ii's two bounds."""
        diagonal, returning = self._problem.system.diagonal[nodes], self._most_returning[nodes]
        rates = np.vstack(
            [self._rates(nodes, 1 / (diagonal + sign * returning)) for sign in (1, -1)]
        )
        return rates.min(axis=0), rates.max(axis=0)

    def _update_bounds(self, node: int, resistance: float) -> None:
        """A new resistance changes the bounds only of those who listen to the node."""
        entries = slice(*self._cycles.indptr[node : node + 2])
        listeners, change = (
            self._cycles.indices[entries],
            1 / self._problem.system.diagonal[node] - resistance,
        )
        self._most_returning[listeners] += self._cycles.data[entries] * change
        self._least_rates[listeners], self._most_rates[listeners] = self._rate_bounds(listeners)

    def _apply(self, node: int, to: float | None) -> Pick:
        nodes = np.array([node])
        if to is None:
            low, high = self._gains_by_end(nodes)[:, 0]
            to = self._ends[0] if low > high else self._ends[1]
        to = number(to, "A pick's resistance", *self._ends)
        (factor,) = self._problem.tie_factors(nodes, to)
        inverse_strength = NO_STRENGTH if factor == 1 else factor / (1 - factor)
        self._update_bounds(node, to)
        return self._nudge(node, inverse_strength)._replace(to=to)
