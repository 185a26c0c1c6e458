"""The internal opinion problem, IOP, and the paper's optimal method for it, SIOP."""

from collections.abc import Callable

import numpy as np

from opmax.linalg.types import Indices, Vector
from opmax.methods.plan import Plan, Steps, plan_of
from opmax.methods.problem import BUDGET_SLACK, NOISE, Problem
from opmax.model.ties import ranked

# What comes of moving the nodes of an order, each toward its end, 1 or -1.
Accounting = Callable[[Problem, Indices, Vector], Plan]


def spend(problem: Problem, order: Indices, ends: Vector) -> Plan:
    """Move each node of `order` to its end until the budget runs out part-way.

    A move of length x costs price * x, and gains g * x.
    """
    start, prices = problem.opinions[order], problem.costs[order]
    room = np.abs(ends - start)
    full = prices * room
    left = problem.budget - (np.cumsum(full) - full)
    left[left <= BUDGET_SLACK * problem.budget] = 0
    costs = np.minimum(full, left)
    length = np.divide(costs, prices, out=room.copy(), where=costs < full)
    moved = length > 0
    end = np.where(costs < full, start + ends * length, ends)
    gains = problem.direction * problem.contribution[order] * ends * length
    steps = Steps(order[moved], start[moved], end[moved], costs[moved], gains[moved])
    return plan_of(problem, steps, stopped_early=bool(costs.sum() < problem.budget * (1 - 1e-9)))


def optimal_moves(problem: Problem) -> tuple[Indices, Vector]:
    """SIOP: a fractional knapsack, in order of |g| / price, each node toward the sign of g."""
    g = problem.direction * problem.contribution
    useful = np.flatnonzero(problem.allowed & (np.abs(g) > NOISE * problem.audience_unit))
    scores = (np.abs(g) / problem.divisors)[useful]
    # Sorting a million nodes to move a few hundred would cost a tenth of the solve.
    count = 1024
    while True:
        order = useful[ranked(scores, problem.score_unit, count)]
        ends = np.sign(g[order])
        reach = problem.costs[order] @ np.abs(ends - problem.opinions[order])
        if reach > problem.budget or count >= len(useful):
            return order, ends
        count *= 8
