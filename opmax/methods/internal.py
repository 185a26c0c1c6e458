"""The internal opinion problem: spend a budget on moving internal opinions."""

import numpy as np

from opmax.linalg.types import Indices, Vector
from opmax.methods.plan import Plan, Steps, plan_of
from opmax.methods.problem import BUDGET_SLACK, NOISE, Problem
from opmax.model.ties import ranked


def move_in_order(problem: Problem, order: Indices, ends: Vector | None = None) -> Plan:
    """Move each node of `order` to its end, 1 or -1, until the budget runs out part-way."""
    if ends is None:
        ends = np.full(len(order), float(problem.direction))
    allowed = problem.allowed[order]
    return (problem.accounting or spend)(problem, order[allowed], ends[allowed])


def spend(problem: Problem, order: Indices, ends: Vector) -> Plan:
    """The problem's own accounting: a move of length x costs price * x and gains g * x."""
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


def optimal_moves(problem: Problem) -> Plan:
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
            return move_in_order(problem, order, ends)
        count *= 8
