"""The search for a good dual point. Nothing here is trusted: verify.py checks what comes out.

verify.py explains the letters. Each listed node j has a multiplier eta_j for the equation that
holds when it is pinned. Each pair has a number xi_jl, at which the product x_j e_l is split into a
term for j and a term for l. The search alternates between two moves: the fractional plan x goes
toward the best one under the multipliers, and the multipliers go toward reducing the bound.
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
    """Multipliers for the listed `nodes`, with the search's fractional plan `x` and step count."""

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


def budget_multiplier(worth: Vector, costs: Vector, budget: float) -> float:
    """Return mu: the worth per cost at which a fractional knapsack runs out of budget."""
    paid = (worth > 0) & (costs > 0)
    ratios, costs = worth[paid] / costs[paid], costs[paid]
    order = np.argsort(-ratios)
    last = np.searchsorted(np.cumsum(costs[order]), budget, side="right")
    return float(ratios[order[last]]) if last < len(order) else 0.0


def _smoothed_plan(worth: Vector, costs: Vector, budget: float, softness: float) -> Vector:
    """Return the fractional knapsack's solution, with its jump from 0 to 1 made a sigmoid.

    `softness` is the sigmoid's width. Bisection finds the mu at which the plan spends the budget.
    """
    low, high = 0.0, 2 * budget_multiplier(worth + 8 * softness, costs, budget)
    for _ in range(14):
        mu = (low + high) / 2
        x = expit((worth - mu * costs) / softness)
        low, high = (mu, high) if costs @ x > budget else (low, mu)
    return x


def improve(
    point: DualPoint,
    problem: Problem,
    submatrix: Matrix,
    intervals: tuple[Vector, Vector],
    typical_gain: float,
    steps: int,
    deadline: Deadline,
) -> None:
    """Take `steps` steps from `point`, in place. `submatrix` is Q among its nodes."""
    search = _DualSearch(point, problem, submatrix, intervals, typical_gain)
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


class _DualSearch:
    """The state of the search among the listed nodes, in units of an opinion and a typical gain.

    Arrays over pairs are in single precision, with the equation j as the row and the node l as
    the column. A node's three states are free (e = 0), pinned at e = a, and pinned at e = b.
    """

    def __init__(
        self,
        point: DualPoint,
        problem: Problem,
        submatrix: Matrix,
        intervals: tuple[Vector, Vector],
        typical_gain: float,
    ) -> None:
        nodes, unit = point.nodes, problem.opinion_unit
        diagonal = problem.system.diagonal[nodes]
        self.scale = typical_gain / unit
        self.costs = problem.costs[nodes]
        self.budget = problem.budget
        self.a, self.b = (end[nodes] / unit for end in intervals)
        self.states = np.stack([0 * self.a, self.a, self.b]).astype(np.float32)
        self.width = np.maximum(self.b - self.a, 1e-4)
        self.r = (problem.targets - problem.expressed)[nodes] / unit
        self.c = problem.direction * problem.contribution[nodes] * diagonal / self.scale
        # `own_effect` is the diagonal of J, and `effects` is the rest.
        self.own_effect = (submatrix.diagonal() + problem.inverse_strength) * diagonal
        self.effects = (submatrix * diagonal).astype(np.float32)
        np.fill_diagonal(self.effects, 0)

        self.eta = np.where(point.eta == 0, self.c / self.own_effect, point.eta / self.scale)
        self.xi, self.x, self.e = (point.xi / unit).astype(np.float32), point.x, self.r
        self.signs, self.base_per_eta = np.zeros((2, len(nodes)))
        self.shares = 0 * self.states
        self.theta, self.stride, self.work = np.zeros((3, *self.effects.shape), np.float32)
        self.excess = np.zeros((3, *self.effects.shape), np.float32)

    def follow_signs(self) -> None:
        """Update theta after eta has changed.

        theta_jl = -eta_j J_jl is stored divided by |eta_j|, so only rows whose sign has changed
        need work.
        """
        signs = np.where(self.eta < 0, -1.0, 1.0)
        turned, self.signs = np.flatnonzero(signs != self.signs), signs
        self.theta[turned] = -signs[turned, None] * self.effects[turned]
        self.stride[turned] = np.sign(self.theta[turned]) * np.ptp(self.states, axis=0)

    def move_splits(self, step: float) -> None:
        """Take a subgradient step on xi, and update `excess` and `base_per_eta` to match.

        The bound's slope in xi_jl is theta_jl (x_j - p), where p is the share of node l's states in
        which theta_jl (e_l - xi_jl) is positive.
        """
        at_b = self.x * np.clip((self.e - self.a) / self.width, 0, 1)
        self.shares = np.stack([1 - self.x, self.x - at_b, at_b]).astype(np.float32)
        self.work[:] = -self.x[:, None]
        for excess, share in zip(self.excess, self.shares, strict=True):
            self.work += (excess > 0) * share
        self.work *= self.stride
        self.xi += np.float32(step) * self.work

        # excess = max(0, theta (e_l - xi)) in each state
        # base_per_eta_j = sign(eta_j) r_j + sum_l theta xi
        for excess, state in zip(self.excess, self.states, strict=True):
            np.subtract(state, self.xi, out=excess)
            excess *= self.theta
            np.maximum(excess, 0, out=excess)
        self.base_per_eta = self.signs * self.r + np.einsum("jl,jl->j", self.theta, self.xi)

    def move_multipliers(self) -> Vector:
        """Return each pin's worth, and move eta_j toward making j's states a and b worth the same.

        With base_j = |eta_j| base_per_eta_j, as in verify.py:

        worth_j = base_j - excess(free) + max over e of (c_j - eta_j J_jj) e + excess(e)
        """
        size, slope = np.abs(self.eta), self.c - self.eta * self.own_effect
        free, at_a, at_b = size.astype(np.float32) @ self.excess
        pinned = np.maximum(slope * self.a + at_a, slope * self.b + at_b)
        worth = size * self.base_per_eta - free + pinned
        self.eta = (self.eta + (self.c + (at_b - at_a) / self.width) / self.own_effect) / 2
        return worth

    def move_plan(self, worth: Vector, softness: float) -> None:
        """x moves toward the best fractional plan, and e follows from each node's equation.

        e_j = (r_j - sum_l J_jl (x_j e_l) / x_j) / J_jj, with each product at its bound.
        """
        self.x = 0.7 * self.x + 0.3 * _smoothed_plan(worth, self.costs, self.budget, softness)
        others = sum(excess @ share for excess, share in zip(self.excess, self.shares, strict=True))
        self.e = (
            self.signs * (self.base_per_eta + others / np.maximum(self.x, 0.02)) / self.own_effect
        )
