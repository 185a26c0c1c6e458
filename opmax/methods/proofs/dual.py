"""The search for a good dual point. Nothing here is trusted: verify.py checks what comes out.

verify.py explains the letters. Each listed node j has a multiplier eta_j on the equation
that holds when it is pinned, and each pair has a split xi_jl of the product x_j e_l. The search
alternates between a softened best plan under the multipliers, and steps on the multipliers.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from opmax.linalg.types import Indices, Matrix, Vector
from opmax.methods.problem import Problem
from opmax.methods.proofs.deadline import Deadline

# Step and softness both fall as 1 / (1 + t / HALF_LIFE).
STEP, SOFTNESS, HALF_LIFE = 0.3, 0.08, 10


@dataclass
class DualPoint:
    """Multipliers for the listed `nodes`, and the fractional plan `x` that they answer."""

    nodes: Indices
    eta: Vector
    xi: Matrix
    x: Vector
    steps: int = 0

    def extended(self, nodes: Indices, x: Vector) -> "DualPoint":
        """The same point with further nodes listed."""
        extra = (0, len(nodes))
        eta, xi = np.pad(self.eta, extra), np.pad(self.xi, extra)
        return DualPoint(np.r_[self.nodes, nodes], eta, xi, np.r_[self.x, x], self.steps // 4)


def critical_price(worth: Vector, costs: Vector, budget: float) -> float:
    """The worth per cost at which a fractional knapsack runs out of budget."""
    paid = (worth > 0) & (costs > 0)
    ratios, costs = worth[paid] / costs[paid], costs[paid]
    order = np.argsort(-ratios)
    last = np.searchsorted(np.cumsum(costs[order]), budget, side="right")
    return float(ratios[order[last]]) if last < len(order) else 0.0


def _soft_plan(worth: Vector, costs: Vector, budget: float, softness: float) -> Vector:
    """The knapsack's solution with the step at the critical price made a sigmoid."""
    low, high = 0.0, 2 * critical_price(worth + 8 * softness, costs, budget)
    for _ in range(14):
        price = (low + high) / 2
        x = expit((worth - price * costs) / softness)
        low, high = (price, high) if costs @ x > budget else (low, price)
    return x


def improve(
    point: DualPoint,
    problem: Problem,
    block: Matrix,
    intervals: tuple[Vector, Vector],
    typical_gain: float,
    steps: int,
    deadline: Deadline,
) -> None:
    """Take `steps` steps from `point`, in place. `block` is Q among its nodes."""
    search = _Search(point, problem, block, intervals, typical_gain)
    for t in range(point.steps, point.steps + steps):
        if not deadline.left():
            break
        decay = 1 / (1 + t / HALF_LIFE)
        search.follow_signs()
        search.move_splits(STEP * decay * (t > point.steps))
        worth = search.move_multipliers()
        search.move_plan(worth, SOFTNESS * decay)
    point.eta, point.x = search.eta * search.scale, search.x
    point.xi = search.xi.astype(float) * problem.opinion_unit
    point.steps += steps


class _Search:
    """The state of the search among the listed nodes, in units of an opinion and a typical gain.

    Arrays over pairs are in single precision, with the equation j as the row and the node l as
    the column. A node's three states are free (e = 0), pinned at e = a, and pinned at e = b.
    """

    def __init__(
        self,
        point: DualPoint,
        problem: Problem,
        block: Matrix,
        intervals: tuple[Vector, Vector],
        typical_gain: float,
    ) -> None:
        nodes, unit = point.nodes, problem.opinion_unit
        stiffness = problem.system.diagonal[nodes]
        self.scale, self.costs, self.budget = (
            typical_gain / unit,
            problem.costs[nodes],
            problem.budget,
        )
        self.a, self.b = (end[nodes] / unit for end in intervals)
        self.states = np.stack([0 * self.a, self.a, self.b]).astype(np.float32)
        self.width = np.maximum(self.b - self.a, 1e-4)
        self.r = (problem.targets - problem.expressed)[nodes] / unit
        self.c = problem.direction * problem.contribution[nodes] * stiffness / self.scale
        self.own = (
            block.diagonal() + problem.inverse_strength
        ) * stiffness  # H_jj. `h` has the rest of H.
        self.h = (block * stiffness).astype(np.float32)
        np.fill_diagonal(self.h, 0)

        self.eta = np.where(point.eta == 0, self.c / self.own, point.eta / self.scale)
        self.xi, self.x, self.e = (point.xi / unit).astype(np.float32), point.x, self.r
        self.signs, self.base = np.zeros((2, len(nodes)))
        self.shares = 0 * self.states
        self.theta, self.stride, self.work = np.zeros((3, *self.h.shape), np.float32)
        self.excess = np.zeros((3, *self.h.shape), np.float32)

    def follow_signs(self) -> None:
        """theta_jl = -eta_j H_jl, kept without |eta_j|, so only a change of sign moves it."""
        signs = np.where(self.eta < 0, -1.0, 1.0)
        turned, self.signs = np.flatnonzero(signs != self.signs), signs
        self.theta[turned] = -signs[turned, None] * self.h[turned]
        self.stride[turned] = np.sign(self.theta[turned]) * np.ptp(self.states, axis=0)

    def move_splits(self, step: float) -> None:
        """Each xi_jl moves toward the quantile of e_l at which the pair's bound is exact.

        The bound's slope in xi_jl is theta_jl (x_j - the share of states with an excess).
        """
        at_b = self.x * np.clip((self.e - self.a) / self.width, 0, 1)
        self.shares = np.stack([1 - self.x, self.x - at_b, at_b]).astype(np.float32)
        self.work[:] = -self.x[:, None]
        for excess, share in zip(self.excess, self.shares, strict=True):
            self.work += (excess > 0) * share
        self.work *= self.stride
        self.xi += np.float32(step) * self.work

        # excess = max(0, theta (e_l - xi)) in each state;  base_j = r_j + sum_l theta xi
        for excess, state in zip(self.excess, self.states, strict=True):
            np.subtract(state, self.xi, out=excess)
            excess *= self.theta
            np.maximum(excess, 0, out=excess)
        self.base = self.signs * self.r + np.einsum("jl,jl->j", self.theta, self.xi)

    def move_multipliers(self) -> Vector:
        """Each eta_j moves toward leaving j indifferent between a and b. Returns the pins' worth.

        worth_j = |eta_j| base_j - excess(free) + max over e of (c_j - eta_j H_jj) e + excess(e)
        """
        size, slope = np.abs(self.eta), self.c - self.eta * self.own
        free, at_a, at_b = size.astype(np.float32) @ self.excess
        worth = size * self.base - free + np.maximum(slope * self.a + at_a, slope * self.b + at_b)
        self.eta = (self.eta + (self.c + (at_b - at_a) / self.width) / self.own) / 2
        return worth

    def move_plan(self, worth: Vector, softness: float) -> None:
        """x moves toward the best fractional plan, and e follows from each node's equation.

        e_j = (r_j - sum_l H_jl (x_j e_l) / x_j) / H_jj, with each product at its bound.
        """
        self.x = 0.7 * self.x + 0.3 * _soft_plan(worth, self.costs, self.budget, softness)
        heard = sum(excess @ share for excess, share in zip(self.excess, self.shares, strict=True))
        self.e = self.signs * (self.base + heard / np.maximum(self.x, 0.02)) / self.own
