"""The internal opinion problem, IOP, and the paper's optimal method for it, SIOP."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from opmax.linalg.types import Indices, Vector
from opmax.methods.knapsack import best_knapsack
from opmax.methods.plan import Plan, Steps, affordable, plan_of
from opmax.methods.problem import BUDGET_SLACK, NOISE, Problem
from opmax.model.tie_breaking import ranked

# What comes of moving the nodes of an order, each toward its end, which is 1 or -1 as a rule.
Accounting = Callable[[Problem, Indices, Vector], Plan]


def spend(problem: Problem, order: Indices, ends: Vector) -> Plan:
    """Move each node of `order` to its end until the budget runs out part-way.

    A move of length x costs price * x, and gains g * x.
    """
    if problem.campaign.per_node:
        return _move_whole(problem, order, ends)
    start, prices = problem.opinions[order], problem.costs[order]
    room, way = np.abs(ends - start), np.sign(ends - start)
    full = prices * room
    left = problem.budget - (np.cumsum(full) - full)
    left[left <= BUDGET_SLACK * min(problem.budget, full.sum())] = 0
    costs = np.minimum(full, left)
    length = np.divide(costs, prices, out=room.copy(), where=costs < full)
    moved = length > 0
    end = np.where(costs < full, start + way * length, ends)
    gains = problem.direction * problem.contribution[order] * way * length
    steps = Steps(order[moved], start[moved], end[moved], costs[moved], gains[moved])
    return plan_of(problem, steps, stopped_early=bool(costs.sum() < problem.budget * (1 - 1e-9)))


def _move_whole(problem: Problem, order: Indices, ends: Vector) -> Plan:
    """The same, for a budget that counts people: a move of any length costs the node's price."""
    movable = ends != problem.opinions[order]
    taken = affordable(problem, order[movable])
    nodes, ends = order[movable][taken], ends[movable][taken]
    start = problem.opinions[nodes]
    gains = problem.direction * problem.contribution[nodes] * (ends - start)
    plan = plan_of(problem, Steps(nodes, start, ends, problem.costs[nodes], gains))
    left, rest = problem.spendable - plan.spent, problem.allowed & (_whole_gains(problem) > 0)
    rest[nodes] = False
    return replace(plan, stopped_early=bool(left > 1e-9 * problem.budget and not rest.any()))


def _whole_gains(problem: Problem) -> Vector:
    """What moving each node all the way gains: |g| - g s, or 0 where g is only noise."""
    g = problem.direction * problem.contribution
    return np.where(np.abs(g) > NOISE * problem.audience_unit, np.abs(g) - g * problem.opinions, 0)


def _optimal_people(problem: Problem) -> Indices:
    """The people whose whole moves gain the most together, by gain per price."""
    gains = _whole_gains(problem)
    useful = np.flatnonzero(problem.eligible & (gains > 0))
    if problem.campaign.costs is None:
        count = int(min(problem.budget, len(useful)))
        return useful[ranked(gains[useful], problem.score_unit, count)]
    chosen = useful[best_knapsack(gains[useful], problem.costs[useful], problem.spendable)]
    return chosen[ranked((gains / problem.divisors)[chosen], problem.score_unit)]


def optimal_moves(problem: Problem) -> tuple[Indices, Vector]:
    """SIOP: a fractional knapsack, in order of |g| / price, each node toward the sign of g."""
    g = problem.direction * problem.contribution
    if problem.campaign.per_node:
        return (order := _optimal_people(problem)), np.sign(g[order])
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
