"""The campaign state for EOP: the pins made so far, and their effect."""

from collections.abc import Iterator
from functools import cached_property
from typing import Self

import numpy as np

from opmax.errors import OpmaxError
from opmax.linalg.types import LANES, Indices, Matrix, Vector
from opmax.methods.adaptive.elimination import Elimination
from opmax.methods.adaptive.state import CampaignState, Decision, Effect
from opmax.methods.plan import Plan
from opmax.methods.problem import Problem, read_only
from opmax.methods.seop.pinning import pin_all
from opmax.runtime.threads import serial_blas


class Pins(CampaignState):
    """EOP. Each pin is one step of Gaussian elimination on Q.

    Pinning i at v gains g_i (v - z_i) / q_ii, with q_ii + 1 / W for a pick of strength W.
    """

    def __init__(self, problem: Problem) -> None:
        self._elimination = Elimination()
        self._expected: tuple[Indices, Vector] = np.zeros(0, int), np.zeros(0)
        super().__init__(problem)

    def copy(self) -> Self:
        twin = super().copy()
        twin._elimination = self._elimination.copy()
        return twin

    def expect(self, nodes: Indices, scores: Vector) -> None:
        self._expected = nodes, scores

    def _restart(self) -> None:
        self._z = self._problem.expressed
        self._g = self._problem.contribution
        self._fall = np.zeros(len(self._z))  # What the pins have taken off each q_ii.

    def _expressed(self) -> Vector:
        return self._z

    def _contribution(self) -> Vector:
        return self._g

    def _exact_gains(self, nodes: Indices) -> Vector:
        return self._numerators(nodes) / (self._diagonal(nodes) + self._problem.inverse_strength)

    def _gain_bounds(self) -> Vector:
        numerators = self._numerators(slice(None))
        most_pivot = 1 + self._problem.inverse_strength  # No q_ii is above 1.
        return numerators / np.where(numerators > 0, self._least_pivots, most_pivot)

    @cached_property
    def _least_pivots(self) -> Vector:
        return 1 / self._problem.system.bounds.most_reciprocal_q + self._problem.inverse_strength

    def _numerators(self, nodes: Indices | slice) -> Vector:
        """g (v - z), or 0 where that is only rounding."""
        problem = self._problem
        numerators = problem.direction * self._g[nodes] * (problem.targets[nodes] - self._z[nodes])
        return np.where(np.abs(numerators) > problem.least_numerator[nodes], numerators, 0)

    def _diagonal(self, nodes: Indices) -> Vector:
        """q_ii under the pins so far."""
        with serial_blas():
            return self._problem.system.inverse_diagonal(nodes) - self._fall[nodes]

    def _plan(self) -> Plan:
        """If most picks are still pending, use `pin_all`, which needs no whole columns of Q."""
        problem, solved = self._problem, len(self._elimination.steps)
        if problem.needs_state or len(self._picks) <= 2 * solved:
            return super()._plan()
        return pin_all(problem, np.array([pick.node for pick in self._picks]))

    def _checked_pick(self, node: int, to: float | None) -> Decision:
        if to is not None:
            raise OpmaxError("EOP pins a node at its target, so leave out `to`. pin_to sets that.")
        return Decision(node, None, self._problem.costs[node])

    def _apply(self, waiting: list[Decision], turn: int) -> Iterator[Effect]:
        return map(self._pin, range(turn, turn + len(waiting)))

    def _pin(self, turn: int) -> Effect:
        return self._nudge(turn, self._problem.inverse_strength)

    def _nudge(self, turn: int, inverse_strength: float) -> Effect:
        problem, elimination = self._problem, self._elimination
        node, *waiting = (pick.node for pick in self._picks[turn : turn + LANES])
        start = self._z[node]
        if turn == len(elimination.steps):  # After `unpick`, the steps are there already.
            with serial_blas():
                elimination.pin(
                    node, inverse_strength, self._columns_and_rows, waiting, self._likely_next
                )
        lower, upper = elimination.lower[turn, : len(self._z)], elimination.upper[turn]
        pivot = elimination.steps[turn].pivot
        distance = problem.targets[node] - start
        overall = self._g[node] * distance / pivot
        self._z = read_only(self._z + distance * lower)
        self._g = read_only(self._g - self._g[node] / pivot * upper)
        self._fall += lower * upper
        return Effect(start, self._z[node], problem.direction * overall, overall)

    def _likely_next(self) -> Indices:
        """The expected next picks, best first, up to a total cost of twice the remaining budget."""
        nodes, scores = self._expected
        nodes, places = np.unique(nodes, return_index=True)
        can = self.can_pick(nodes) & (scores[places] > 0)
        nodes = nodes[can][np.argsort(-scores[places][can], kind="stable")[: 2 * LANES]]
        return nodes[np.cumsum(self._problem.costs[nodes]) <= 2 * self.funds]

    def _columns_and_rows(self, nodes: Indices) -> tuple[Matrix, Matrix]:
        """Return the nodes' columns and rows of Q before any pin, one array row for each node."""
        inverse = self._problem.system.inverse

        def solve(transposed: bool) -> Matrix:
            block = inverse.product(nodes, np.eye(len(nodes)), transposed)
            return np.ascontiguousarray((block if transposed else self._extended(block)).T)

        columns, rows = inverse.side_by_side(solve, [False, True])
        return columns, rows

    def _extended(self, columns: Matrix) -> Matrix:
        """A hook for subclasses, which may append values that are linear in each column of Q."""
        return columns

    def _forget(self, turn: int) -> None:
        if turn < len(self._elimination.steps):
            with serial_blas():
                self._elimination.unpin(turn)
