"""The search for a good dual point. Nothing here is trusted: `bound.py` checks what comes out.

docs/certificates.md derives the dual. Each listed node j has a multiplier eta_j on the equation
that holds when it is pinned, and each pair has a split xi_jl of the product x_j e_l. The search
alternates between a softened best plan under the multipliers, and steps on the multipliers.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from opmax.linalg.types import Indices, Matrix, Vector
from opmax.methods.deadline import Deadline
from opmax.methods.problem import Problem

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
    nodes, single = point.nodes, np.float32
    unit, stiffness = problem.opinion_unit, problem.system.diagonal[nodes]
    a, b = (end[nodes] / unit for end in intervals)
    room = (problem.targets - problem.expressed)[nodes] / unit
    scale = typical_gain / unit
    c = problem.direction * problem.contribution[nodes] * stiffness / scale
    own = block.diagonal() * stiffness
    effect = (block * stiffness).astype(single)
    np.fill_diagonal(effect, 0)
    states = np.stack([np.zeros(len(nodes)), a, b]).astype(single)
    span, width = np.ptp(states, axis=0), np.maximum(b - a, 1e-4)
    eta = np.where(point.eta == 0, c / own, point.eta / scale)
    xi, x, shift = (point.xi / unit).astype(single), point.x, room
    theta, slope, rebate = np.zeros_like(effect), np.zeros_like(effect), np.zeros_like(effect)
    signs, excess = np.zeros(len(nodes)), np.zeros((3, *effect.shape), dtype=single)

    for t in range(point.steps, point.steps + steps):
        if not deadline.left():
            break
        decay = 1 / (1 + t / HALF_LIFE)
        # theta is the pair's coefficient -eta_j H_jl with |eta_j| taken out.
        turned = np.flatnonzero(np.where(eta < 0, -1, 1) != signs)
        signs[turned] = np.where(eta[turned] < 0, -1, 1)
        theta[turned] = -signs[turned, None] * effect[turned]
        slope[turned] = np.sign(theta[turned]) * span
        at_b = x * np.clip((shift - a) / width, 0, 1)
        shares = np.stack([1 - x, x - at_b, at_b]).astype(single)

        # Each split moves toward the quantile of e_l at which the pair's bound is exact.
        rebate[:] = -x[:, None]
        for state in range(3):
            rebate += (excess[state] > 0) * shares[state]
        rebate *= slope
        xi += single(STEP * decay * (t > point.steps)) * rebate
        for state in range(3):
            np.subtract(states[state], xi, out=excess[state])
            excess[state] *= theta
            np.maximum(excess[state], 0, out=excess[state])
        base = signs * room + np.einsum("jl,jl->j", theta, xi)

        # Each multiplier moves toward making its node indifferent between e = a and e = b.
        off, at_a, at_b = np.abs(eta).astype(single) @ excess
        worth = np.abs(eta) * base - off
        worth += np.maximum((c - eta * own) * a + at_a, (c - eta * own) * b + at_b)
        eta = (eta + (c + (at_b - at_a) / width) / own) / 2
        x = 0.7 * x + 0.3 * _soft_plan(
            worth, problem.costs[nodes], problem.budget, SOFTNESS * decay
        )
        heard = sum(excess[state] @ shares[state] for state in range(3))
        shift = signs * (base + heard / np.maximum(x, 0.02)) / own

    point.eta, point.xi, point.x = eta * scale, xi.astype(float) * unit, x
    point.steps += steps
