"""A campaign of pins so far."""

from functools import cached_property
from typing import Self

import numpy as np

from opmax.errors import OpmaxError
from opmax.linalg.types import LANES, Indices, Matrix, Vector
from opmax.methods.adaptive.elimination import Elimination
from opmax.methods.adaptive.state import CampaignState, Pick
from opmax.methods.problem import Problem, read_only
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
        super()._restart()
        self._z = self._problem.expressed
        self._g = self._problem.contribution
        self._fall = np.zeros(len(self._z))  # What the pins have taken off each q_ii.

    @property
    def expressed(self) -> Vector:
        return self._z

    @property
    def contribution(self) -> Vector:
        return self._g

    def exact_gains(self, nodes: Indices) -> Vector:
        return self._numerators(nodes) / (self._diagonal(nodes) + self._problem.inverse_strength)

    def gain_bounds(self) -> Vector:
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

    def _apply(self, node: int, to: float | None) -> Pick:
        if to is not None:
            raise OpmaxError("EOP pins a node at its target, so leave out `to`. pin_to sets that.")
        return self._nudge(node, self._problem.inverse_strength)

    def _nudge(self, node: int, inverse_strength: float) -> Pick:
        problem, turn, start = self._problem, len(self._steps), self._z[node]
        elimination = self._elimination
        if turn == len(elimination.steps):  # After `unpick`, the steps are there already.
            with serial_blas():
                elimination.pin(node, inverse_strength, self._columns_and_rows, self._likely_next)
        lower, upper = elimination.lower[turn, : len(self._z)], elimination.upper[turn]
        pivot = elimination.steps[turn].pivot
        distance = problem.targets[node] - start
        overall = self._g[node] * distance / pivot
        self._z = read_only(self._z + distance * lower)
        self._g = read_only(self._g - self._g[node] / pivot * upper)
        self._fall += lower * upper
        return Pick(start, self._z[node], problem.costs[node], problem.direction * overall, overall)

    def _likely_next(self) -> Indices:
        """The expected picks, best first, as far as twice the funds reach."""
        nodes, scores = self._expected
        nodes, places = np.unique(nodes, return_index=True)
        can = self.can_pick(nodes) & (scores[places] > 0)
        nodes = nodes[can][np.argsort(-scores[places][can], kind="stable")[: 2 * LANES]]
        return nodes[np.cumsum(self._problem.costs[nodes]) <= 2 * self.funds]

    def _columns_and_rows(self, nodes: Indices) -> tuple[Matrix, Matrix]:
        """Those of Q before any pin, one row for each node."""
        inverse = self._problem.system.inverse

        def solve(transposed: bool) -> Matrix:
            block = inverse.product(nodes, np.eye(len(nodes)), transposed)
            return np.ascontiguousarray((block if transposed else self._extended(block)).T)

        columns, rows = inverse.side_by_side(solve, [False, True])
        return columns, rows

    def _extended(self, columns: Matrix) -> Matrix:
        """A subclass may append to the columns of Q what is linear in them."""
        return columns

    def _forget(self, turn: int) -> None:
        with serial_blas():
            self._elimination.unpin(turn)
