"""Making people firmer or more open: the susceptibility problem of Abebe et al. (KDD 2018).

Setting node i's resistance to r multiplies its ties by f = (1 - r) / (r d_i). That is a nudge
toward its own opinion, of strength W = 1 / f - 1, which is negative for opening up. So it gains

    g_i (s_i - z_i) / (q_ii + 1 / W)  =  g_i (s_i - z_i) (1 - f) / (f + (1 - f) q_ii)
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from opmax.linalg.types import Indices, Matrix, Vector
from opmax.methods.adaptive.pins import Pins
from opmax.methods.adaptive.state import Decision, Effect
from opmax.methods.problem import Problem, read_only
from opmax.option_spec import number

# 1 / W for a pick that changes nothing. It is finite so that the pick can be undone.
NO_STRENGTH = 1e100


class ResistanceChanges(Pins):
    """EOP in which each pick's resistance is set to one of two `ends`."""

    def __init__(self, problem: Problem, ends: tuple[float, float]) -> None:
        self._ends = ends
        super().__init__(problem)

    @cached_property
    def _factors(self) -> Matrix:
        everyone = np.arange(self._problem.system.size)
        return read_only(np.array([self._problem.tie_factors(everyone, end) for end in self._ends]))

    @cached_property
    def _cycles(self) -> csc_array:
        return self._problem.system.bounds.edges_on_cycles().tocsc()

    def _restart(self) -> None:
        super()._restart()
        # 1 / q_ii is 1 + d_i less the weight of the walks that return to i (see linalg/bounds.py).
        # Each neighbour passes back at most 1 - r of a move, where r is its current resistance.
        self._most_returning = self._cycles @ (1 - 1 / self._problem.system.diagonal)
        self._least_rates, self._most_rates = self._rate_bounds(slice(None))

    def _exact_gains(self, nodes: Indices) -> Vector:
        return self._gains_by_end(nodes).max(axis=0)

    def _gain_bounds(self) -> Vector:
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

    def _checked_pick(self, node: int, to: float | None) -> Decision:
        """Without `to`, the end is chosen when the pick is solved for."""
        to = None if to is None else number(to, "A pick's resistance", *self._ends)
        return Decision(node, to, self._problem.costs[node])

    def _forget(self, turn: int) -> None:
        if any(pick.to is None for pick in self._picks[turn + 1 :]):
            self._solve_waiting()  # Later picks keep the ends that were best when they were made.
        super()._forget(turn)

    def _apply(self, waiting: list[Decision], turn: int) -> Iterator[Effect]:
        undecided = [pick.node for pick in waiting if pick.to is None]
        self._diagonal(np.array(undecided, int))  # Solve for their q_ii in blocks, and cache them.
        return super()._apply(waiting, turn)

    def _pin(self, turn: int) -> Effect:
        pick = self._picks[turn]
        nodes, to = np.array([pick.node]), pick.to
        if to is None:
            low, high = self._gains_by_end(nodes)[:, 0]
            to = self._ends[0] if low > high else self._ends[1]
            self._picks[turn] = pick._replace(to=to)
        (factor,) = self._problem.tie_factors(nodes, to)
        effect = self._nudge(turn, NO_STRENGTH if factor == 1 else factor / (1 - factor))
        self._update_bounds(pick.node, to)
        return effect
