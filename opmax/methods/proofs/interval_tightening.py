"""Narrower bounds on each node's neighbour average, for all plans whose benefit exceeds a floor.

intervals.py allows for any pins at all. But a dual point also says what each departure from its
favourite plan S costs: a plan falls short of the bound by at least |worth - price| for each node
that it treats otherwise. So a plan within `gap` of the bound can afford only a few departures.

With verify.py's letters, w = r - H e is 0 at a pinned node, and e is 0 at a free one. Solving the
equations of S for their own shifts leaves, for each listed node j,

    kept_j = level_j + sum_m K_jm departure_m

where kept is e in S and w outside, and departure is the other of the two: 0 unless m departs.
The most and the least that the sum can be is then a knapsack, with the gap as its capacity.
"""

from dataclasses import dataclass

import numpy as np

from opmax.linalg.types import Indices, Mask, Matrix, Vector
from opmax.methods.problem import Problem
from opmax.methods.proofs.deadline import Deadline
from opmax.methods.proofs.verify import Verdict, rows_of_q

# The knapsack's critical ratio is looked for among this many items. Any ratio gives a valid bound.
ITEMS = 600


@dataclass(frozen=True)
class Scope:
    """What is known of the plans in question.

    `pinned` bounds e at a pinned node, and `free` bounds w at a free one, each as (low, high).
    """

    pinnable: Mask
    pinned: tuple[Vector, Vector]
    free: tuple[Vector, Vector]


def narrowed(
    scope: Scope,
    problem: Problem,
    listed: Indices,
    block: Matrix,
    verdict: Verdict,
    gap: float,
    deadline: Deadline,
) -> Scope:
    """`scope` for the plans within `gap` of the verdict's bound. `block` is Q among `listed`."""
    size, surplus = problem.system.size, verdict.worth - verdict.price
    favourite = np.zeros(size, dtype=bool)
    favourite[listed] = scope.pinnable[listed] & (surplus[listed] > 0)
    loss = np.where(favourite, surplus, np.maximum(-surplus, 0))
    may_depart = scope.pinnable & (loss <= gap)
    movers = np.flatnonzero(may_depart)
    low, high = (np.where(favourite, *ends) for ends in zip(scope.free, scope.pinned, strict=True))
    mixing = _mixing(problem, listed, block, favourite[listed])

    def narrow(span: slice) -> Matrix:
        deadline.check()
        nodes = listed[span]
        level, k, doubt = _equations(problem, listed, mixing[span], nodes, favourite)
        own = k[np.arange(len(nodes)), nodes]
        k[np.arange(len(nodes)), nodes] = 0
        k = k[:, movers]
        ends = k * low[movers], k * high[movers]
        room = np.stack([np.full(len(nodes), gap), np.maximum(gap - loss[nodes], 0)])
        least = level - doubt - _knapsack(-np.minimum(*ends), loss[movers], room)
        most = level + doubt + _knapsack(np.maximum(*ends), loss[movers], room)
        # If j itself departs, kept_j is 0:  departure_j = (level_j + the others' sum) / -K_jj
        stiffness = np.where(own < 0, -own, np.nan)
        return np.stack([least[0], most[0], least[1] / stiffness, most[1] / stiffness])

    found = np.hstack([np.zeros((4, 0)), *problem.system.inverse.each(narrow, len(listed))])
    kept, departed, inside = found[:2], found[2:], favourite[listed]
    return Scope(
        may_depart | favourite,
        _intersection(scope.pinned, listed, np.where(inside, kept, departed)),
        _intersection(scope.free, listed, np.where(inside, departed, kept)),
    )


def _mixing(problem: Problem, listed: Indices, block: Matrix, inside: Mask) -> Matrix:
    """T, whose row j combines the equations r - H e - w = 0 so that the shifts in S drop out.

    It need not be accurate: what it leaves of those shifts is counted as doubt.
    """
    h = (block + problem.inverse_strength * np.eye(len(listed))) * problem.system.diagonal[listed]
    inverse = np.linalg.pinv(h[np.ix_(inside, inside)])
    mixing = np.eye(len(listed))
    mixing[:, inside] = -h[:, inside] @ inverse
    mixing[np.ix_(inside, inside)] = inverse
    return mixing


def _equations(
    problem: Problem, listed: Indices, mixing: Matrix, nodes: Indices, favourite: Mask
) -> tuple[Vector, Matrix, Vector]:
    """The level, the rows of K and the doubt of the equations for `nodes`, from fresh solves."""
    system, unit = problem.system, problem.opinion_unit
    rows, level, doubt = rows_of_q(problem, listed, mixing.T)

    # T (r - H e - w) = 0. The columns of -T H belong to e, and in S those of -T belong to w.
    k = rows.T * -system.diagonal
    k[:, listed] -= mixing * system.diagonal[listed] * problem.inverse_strength
    inside = favourite[listed]
    left = k[:, listed[inside]] + (nodes[:, None] == listed[inside])
    k[:, listed[inside]] = -mixing[:, inside]
    rounding = 1e-13 * (np.abs(mixing).sum(axis=1) + np.abs(k).sum(axis=1))
    return level, k, doubt + unit * (2 * np.abs(left).sum(axis=1) + rounding)


def _knapsack(values: Matrix, losses: Vector, room: Matrix) -> Matrix:
    """At least the most that each row's items can give, within each of that row's capacities.

    For any ratio >= 0, that is at most  ratio room + sum max(0, value - ratio loss).
    """
    if not len(losses):
        return 0 * room
    ratios = np.maximum(values, 0) / np.maximum(losses, 1e-12 * room.max() + 1e-300)
    best = np.argpartition(-ratios, min(ITEMS, len(losses)) - 1, axis=1)[:, :ITEMS]
    best = np.take_along_axis(best, np.argsort(-np.take_along_axis(ratios, best, 1), axis=1), 1)
    spent, rows = np.cumsum(losses[best], axis=1), np.arange(len(values))
    bounds = []
    for capacity in room:
        fitting = (spent <= capacity[:, None]).sum(axis=1)
        last = best[rows, np.minimum(fitting, best.shape[1] - 1)]
        ratio = np.where(fitting < len(losses), ratios[rows, last], 0)
        surplus = np.maximum(values - ratio[:, None] * losses, 0).sum(axis=1)
        bounds.append(ratio * capacity + surplus)
    return np.stack(bounds) * (1 + 1e-12)


def _intersection(
    intervals: tuple[Vector, Vector], nodes: Indices, found: Matrix
) -> tuple[Vector, Vector]:
    """Where two intervals do not meet, no plan has that state, and any point will do."""
    low, high = intervals[0].copy(), intervals[1].copy()
    low[nodes] = np.fmin(np.fmax(low[nodes], found[0]), high[nodes])
    high[nodes] = np.fmax(np.fmin(high[nodes], found[1]), low[nodes])
    return low, high
