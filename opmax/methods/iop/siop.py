"""SIOP, the paper's Algorithm 1: `optimal_moves` ranks the nodes, and `spend` moves them.

paper/algorithms.py has the algorithm as the paper states it.
"""

from typing import Any, NamedTuple

import numpy as np

from opmax.linalg.types import Indices, Vector
from opmax.methods.iop.knapsack import best_knapsack
from opmax.methods.plan import Steps, affordable
from opmax.methods.problem import BUDGET_SLACK, Problem
from opmax.model.tie_breaking import ranked


class Ranking(NamedTuple):
    """Nodes, best first, and the opinion that IOP is to move each toward."""

    order: Indices
    ends: Any  # A Vector, or None for pins.


def optimal_moves(problem: Problem, slopes: Vector) -> Ranking:
    """SIOP: a fractional knapsack, in order of |g| / price, each node toward the sign of g.

    `slopes` is g, negated to minimize.
    """
    if problem.campaign.per_node:
        order = _optimal_people(problem, slopes)
        return Ranking(order, problem.bound_toward(slopes[order], order))
    useful = np.flatnonzero(problem.allowed & (slopes != 0))
    per_price = (np.abs(slopes) / problem.divisors)[useful]
    # Only the first `count` are sorted, and more if those cannot use up the budget. Sorting a
    # million nodes to move a few hundred would cost a tenth of the solve.
    count = 1024
    while True:
        order = useful[ranked(per_price, problem.score_unit, count)]
        ends = problem.bound_toward(slopes[order], order)
        cost = problem.costs[order] @ np.abs(ends - problem.opinions[order])
        if cost > problem.budget or count >= len(useful):
            return Ranking(order, ends)
        count *= 8


def _optimal_people(problem: Problem, slopes: Vector) -> Indices:
    """The people whose whole moves gain the most together, by gain per price."""
    gains = whole_gains(problem, slopes)
    useful = np.flatnonzero(problem.eligible & (gains > 0))
    if problem.campaign.costs is None:
        count = int(min(problem.budget, len(useful)))
        return useful[ranked(gains[useful], problem.score_unit, count)]
    chosen = useful[best_knapsack(gains[useful], problem.costs[useful], problem.spendable)]
    return chosen[ranked((gains / problem.divisors)[chosen], problem.score_unit)]


def whole_gains(problem: Problem, slopes: Vector) -> Vector:
    """What moving each node as far as it may go gains in the overall opinion."""
    return slopes * (problem.bound_toward(slopes) - problem.opinions)


def spend(problem: Problem, order: Indices, ends: Vector) -> Steps:
    """Move each node of `order` to its end, within its bounds, until the budget runs out.

    A move of length x gains g * x. It costs price * x, or with `per_node` the price.
    """
    lowest, highest = problem.bounds
    ends = ends.clip(lowest[order], highest[order])
    must_move = ends != problem.opinions[order]
    order, ends = order[must_move], ends[must_move]
    start, costs = problem.opinions[order], problem.costs[order]
    if problem.campaign.per_node:
        shares = np.zeros(len(order))
        shares[affordable(problem, order)] = 1
    else:
        costs = costs * np.abs(ends - start)
        shares = paid_shares(costs, problem.budget)
    moves = shares * (ends - start)
    ends = np.where(shares < 1, start + moves, ends)
    gains = problem.direction * problem.contribution[order] * moves
    return Steps(order, start, ends, shares * costs, gains).only(shares > 0)


def paid_shares(costs: Vector, budget: float) -> Vector:
    """The share of each of `costs` that the budget pays, taking them in order."""
    left = budget - (np.cumsum(costs) - costs)
    left[left <= BUDGET_SLACK * min(budget, costs.sum())] = 0
    return np.divide(left, costs, out=np.ones(len(costs)), where=left < costs)
