"""Narrower bounds on each node's neighbour average, for all plans whose benefit exceeds a floor.

intervals.py allows for any pins at all. But a dual point has a reference plan S, which pins the
listed nodes whose worth exceeds their charge. A node "departs" in another plan if it is pinned
there and free in S, or the other way round. That puts the plan at least |worth - charge| further
below the bound, except that pinning an unlisted node whose worth exceeds its charge loses nothing.
So a plan within `gap` of the bound can afford only a few departures.

With verify.py's letters, let f = r - J e, which is how far a node stays from its target. So f is 0
at a pinned node, and e is 0 at a free one. As in the simplex method, call e_j basic where S pins j,
and f_j basic elsewhere. The other one is nonbasic, and is 0 unless j departs. Solving the equations
for the basic variables gives their levels under S, and a matrix K, such that

    basic_j = level_j + sum_m K_jm nonbasic_m        for each listed node j

The largest and the smallest value of that sum are then knapsack problems, with capacity `gap`.
"""

from dataclasses import dataclass

import numpy as np

from opmax.linalg.types import Indices, Mask, Matrix, Vector
from opmax.methods.problem import Problem
from opmax.methods.proofs.deadline import Deadline
from opmax.methods.proofs.verify import DualBound, rows_of_q

# The knapsack's critical ratio is looked for among this many items. Any ratio gives a valid bound.
ITEMS = 600


@dataclass(frozen=True)
class Scope:
    """What is known about all plans above the floor.

    They pin only `pinnable` nodes. `pinned` bounds e at a pinned node, and `free` bounds f at a
    free one, each as (low, high).
    """

    pinnable: Mask
    pinned: tuple[Vector, Vector]
    free: tuple[Vector, Vector]


def narrowed(
    scope: Scope,
    problem: Problem,
    listed: Indices,
    submatrix: Matrix,
    dual_bound: DualBound,
    gap: float,
    deadline: Deadline,
) -> Scope:
    """Return `scope` narrowed to the plans within `gap` of the bound.

    `submatrix` is Q among the `listed` nodes.
    """
    size, surplus = problem.system.size, dual_bound.worth - dual_bound.charge
    reference = np.zeros(size, dtype=bool)
    reference[listed] = scope.pinnable[listed] & (surplus[listed] > 0)
    loss = np.where(reference, surplus, np.maximum(-surplus, 0))
    may_depart = scope.pinnable & (loss <= gap)
    departing = np.flatnonzero(may_depart)
    low, high = (np.where(reference, *ends) for ends in zip(scope.free, scope.pinned, strict=True))
    combinations = _combinations(problem, listed, submatrix, reference[listed])

    def narrow(span: slice) -> Matrix:
        deadline.check()
        nodes = listed[span]
        level, k, error = _equations(problem, listed, combinations[span], nodes, reference)
        k_diagonal = k[np.arange(len(nodes)), nodes]
        k[np.arange(len(nodes)), nodes] = 0
        k = k[:, departing]
        ends = k * low[departing], k * high[departing]
        capacities = np.stack([np.full(len(nodes), gap), np.maximum(gap - loss[nodes], 0)])
        least = level - error - _knapsack(-np.minimum(*ends), loss[departing], capacities)
        most = level + error + _knapsack(np.maximum(*ends), loss[departing], capacities)
        # If j itself departs, basic_j is 0:  nonbasic_j = (level_j + the others' sum) / -K_jj
        divisor = np.where(k_diagonal < 0, -k_diagonal, np.nan)
        return np.stack([least[0], most[0], least[1] / divisor, most[1] / divisor])

    found = np.hstack([np.zeros((4, 0)), *problem.system.inverse.each(narrow, len(listed))])
    basic, nonbasic, inside = found[:2], found[2:], reference[listed]
    return Scope(
        may_depart | reference,
        _intersection(scope.pinned, listed, np.where(inside, basic, nonbasic)),
        _intersection(scope.free, listed, np.where(inside, nonbasic, basic)),
    )


def _combinations(problem: Problem, listed: Indices, submatrix: Matrix, inside: Mask) -> Matrix:
    """Return T such that row j of T (r - J e - f) = 0 has no basic variable other than j's.

    `inside` marks the listed nodes that S pins. T need not be accurate: `_equations` adds whatever
    it fails to cancel to the error.
    """
    diagonal = problem.system.diagonal[listed]
    effects = (submatrix + problem.inverse_strength * np.eye(len(listed))) * diagonal
    inverse = np.linalg.pinv(effects[np.ix_(inside, inside)])
    combinations = np.eye(len(listed))
    combinations[:, inside] = -effects[:, inside] @ inverse
    combinations[np.ix_(inside, inside)] = inverse
    return combinations


def _equations(
    problem: Problem, listed: Indices, combinations: Matrix, nodes: Indices, reference: Mask
) -> tuple[Vector, Matrix, Vector]:
    """Return the levels, the rows of K and their error bounds for `nodes`, from fresh solves."""
    system, unit = problem.system, problem.opinion_unit
    rows, level, error = rows_of_q(problem, listed, combinations.T)

    # T (r - J e - f) = 0. The columns of -T J belong to e, and in S those of -T belong to f.
    k = rows.T * -system.diagonal
    k[:, listed] -= combinations * system.diagonal[listed] * problem.inverse_strength
    inside = reference[listed]
    uncancelled = k[:, listed[inside]] + (nodes[:, None] == listed[inside])
    k[:, listed[inside]] = -combinations[:, inside]
    rounding = 1e-13 * (np.abs(combinations).sum(axis=1) + np.abs(k).sum(axis=1))
    return level, k, error + unit * (2 * np.abs(uncancelled).sum(axis=1) + rounding)


def _knapsack(values: Matrix, losses: Vector, capacities: Matrix) -> Matrix:
    """Return upper bounds on knapsacks whose items have the weights `losses`.

    Each row of `values` is one knapsack, which is solved for its entry in each row of `capacities`.
    For any ratio >= 0, the optimum is at most ratio * capacity + sum max(0, value - ratio * loss).
    """
    if not len(losses):
        return 0 * capacities
    ratios = np.maximum(values, 0) / np.maximum(losses, 1e-12 * capacities.max() + 1e-300)
    best = np.argpartition(-ratios, min(ITEMS, len(losses)) - 1, axis=1)[:, :ITEMS]
    best = np.take_along_axis(best, np.argsort(-np.take_along_axis(ratios, best, 1), axis=1), 1)
    spent, rows = np.cumsum(losses[best], axis=1), np.arange(len(values))
    bounds = []
    for capacity in capacities:
        fitting = (spent <= capacity[:, None]).sum(axis=1)
        last = best[rows, np.minimum(fitting, best.shape[1] - 1)]
        ratio = np.where(fitting < len(losses), ratios[rows, last], 0)
        surplus = np.maximum(values - ratio[:, None] * losses, 0).sum(axis=1)
        bounds.append(ratio * capacity + surplus)
    return np.stack(bounds) * (1 + 1e-12)


def _intersection(
    intervals: tuple[Vector, Vector], nodes: Indices, found: Matrix
) -> tuple[Vector, Vector]:
    """Return `intervals`, intersected at `nodes` with the (low, high) in `found`.

    If the two do not overlap, no plan puts the node in that state, so any single point is valid.
    """
    low, high = intervals[0].copy(), intervals[1].copy()
    low[nodes] = np.fmin(np.fmax(low[nodes], found[0]), high[nodes])
    high[nodes] = np.fmax(np.fmin(high[nodes], found[1]), low[nodes])
    return low, high
