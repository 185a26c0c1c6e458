"""The campaign states for IOP and EOP under an objective.

A pick moves z along its column q_i of Q. Its gain is then a slope times the step, less a curvature
times the step's square. The slopes of all nodes take one solve, and each curvature takes another.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from opmax.linalg.types import LANES, Indices, Mask, Matrix, Vector
from opmax.methods.adaptive.pins import Pins
from opmax.methods.adaptive.state import Decision, Effect, Moves
from opmax.methods.objective import Objective
from opmax.methods.problem import Problem, read_only
from opmax.runtime.threads import serial_blas


class ObjectiveMoves(Moves):
    """IOP. Without `to`, a node moves to where the objective is best, which may be part-way."""

    def __init__(self, problem: Problem, objective: Objective) -> None:
        self.objective = objective
        super().__init__(problem)

    def _restart(self) -> None:
        super()._restart()
        self._known_gradient: Vector | None = None

    @property
    def _gradient(self) -> Vector:
        if self._known_gradient is None:
            self._known_gradient = self.objective.gradient(self._internal, self._expressed())
        return self._known_gradient

    def _gain_bounds(self) -> Vector:
        """Return an upper bound on each gain. It leaves out the curvature, to need no solve."""
        return self._gradient * (self._problem.bound_toward(self._gradient) - self._internal)

    def is_solved(self, nodes: Indices) -> Mask:
        return self.objective.is_known(nodes)

    def _curvatures(self, nodes: Indices) -> Vector:
        diagonal, curvature = self.objective.diagonal_and_curvature(nodes)
        return np.maximum(curvature + self.objective.conflict * (1 - 2 * diagonal), 1e-200)

    def _wanted_ends(self, nodes: Indices) -> Vector:
        lowest, highest = self._problem.bounds
        peaks = self._internal[nodes] + self._gradient[nodes] / (2 * self._curvatures(nodes))
        return peaks.clip(lowest[nodes], highest[nodes])

    def _exact_gains(self, nodes: Indices) -> Vector:
        moves = self._best_ends(nodes) - self._internal[nodes]
        gains = moves * (self._gradient[nodes] - moves * self._curvatures(nodes))
        return gains * (gains > self._problem.least_gain)

    def _apply(self, waiting: list[Decision], turn: int) -> Iterator[Effect]:
        z = self._expressed()
        value = self.objective.value(self._internal, z)
        for first in range(0, len(waiting), LANES):
            block = waiting[first : first + LANES]
            nodes = np.array([pick.node for pick in block])
            with serial_blas():
                columns = self._problem.system.inverse.product(nodes, np.eye(len(nodes)), False)
            for pick, column in zip(block, columns.T, strict=True):
                effect = self._move(pick)
                self._z = z = read_only(z + (effect.end - effect.start) * column)
                self._known_gradient = None
                before, value = value, self.objective.value(self._internal, z)
                yield effect._replace(gain=value - before)


class ObjectivePins(Pins):
    """EOP. Node i has the slope r' q_i and the curvature q_i' H q_i, where r is F's slope in z.

    Pinning j, with l = Q[:, j] / q_jj and u = Q[j, :], turns q_i into q_i - u_i l, and r into
    r - 2 (v - z_j) H l. Multiplying that out needs only Q' H l, so one solve updates every node.
    """

    def __init__(self, problem: Problem, objective: Objective) -> None:
        self.objective = objective
        super().__init__(problem)

    @cached_property
    def _first_slopes(self) -> Vector:
        """Q' r before any pin."""
        problem = self._problem
        slope = self.objective.slope(problem.opinions, problem.expressed)
        return problem.system.inverse.solve(slope, transposed=True)

    def _restart(self) -> None:
        super()._restart()
        self._slopes = self._first_slopes
        self._curvature_fall = np.zeros(len(self._z))  # What pins took off each curvature.

    def _extended(self, columns: Matrix) -> Matrix:
        """Q' H q_i follows the column q_i, so that each row of `lower` is l and then Q' H l."""
        bent, everyone = self.objective.hessian_times(columns), np.arange(len(columns))
        return np.r_[columns, self._problem.system.inverse.product(everyone, bent, True)]

    def _gain_bounds(self) -> Vector:
        """Return an upper bound on each gain that is positive, with no solve for any one node."""
        distances = self._problem.targets - self._z
        return distances * (self._slopes / self._least_pivots - distances * self._least_curvatures)

    def is_solved(self, nodes: Indices) -> Mask:
        return self.objective.is_known(nodes)

    @cached_property
    def _least_curvatures(self) -> Vector:
        """A lower bound on the quadratic loss of each pick, per squared unit of v - z.

        For a pick of strength W, infinite for a pin, let p = q_ii + 1 / W. Per unit of v - z, the
        pick itself moves by 1 - 1 / (W p), and the mean of z by at most sum_j |q_ji| / (n p).
        """
        problem, pivots = self._problem, self._least_pivots
        mean = problem.system.bounds.most_column_sums / pivots / problem.system.size
        return self.objective.least_curvature(1 - problem.inverse_strength / pivots, mean)

    def _exact_gains(self, nodes: Indices) -> Vector:
        problem = self._problem
        diagonal, curvature = self.objective.diagonal_and_curvature(nodes)
        pivots = diagonal - self._fall[nodes] + problem.inverse_strength
        steps = (problem.targets[nodes] - self._z[nodes]) / pivots
        gains = steps * (self._slopes[nodes] - steps * (curvature - self._curvature_fall[nodes]))
        return gains * (np.abs(gains) > problem.least_gain)

    def _pin(self, turn: int) -> Effect:
        problem, node = self._problem, self._picks[turn].node
        slope, effect = self._slopes[node], super()._pin(turn)
        lower, qt_h_lower = np.split(self._elimination.lower[turn], 2)
        upper = self._elimination.upper[turn]
        distance = problem.targets[node] - effect.start
        h_lower = self.objective.hessian_times(lower)
        with serial_blas():  # Q' H lower, for Q as it was before this pin.
            earlier = self._elimination.lower[:turn, : len(lower)]
            qt_h_lower = qt_h_lower - (earlier @ h_lower) @ self._elimination.upper[:turn]
            curvature = lower @ h_lower
        along = slope / (upper[node] + problem.inverse_strength)  # The slope along `lower`.
        self._curvature_fall += upper * (2 * qt_h_lower - upper * curvature)
        self._slopes = (
            self._slopes - 2 * distance * qt_h_lower - (along - 2 * distance * curvature) * upper
        )
        return effect._replace(gain=distance * (along - distance * curvature))
