"""Bounds on each node's neighbour average, y = (s + A z) / (1 + d), that hold under any pins.

They come from repeating the model's averaging with intervals in place of numbers.
"""

import numpy as np

from opmax.linalg.types import Mask, Vector
from opmax.methods.problem import Problem
from opmax.methods.proofs.deadline import Deadline

MAX_ROUNDS = 60
# An interval, as its centre and its radius.
Interval = tuple[Vector, Vector]


def to_target_intervals(
    problem: Problem, pinnable: Mask, deadline: Deadline
) -> tuple[Vector, Vector]:
    """Return bounds a <= v - y <= b, which hold when only `pinnable` can be pinned."""
    return _to_target(problem, _average_intervals(problem, pinnable, deadline)[0])


def interval_bound(problem: Problem, deadline: Deadline) -> float:
    """Return a crude bound on the benefit, with every z at the better end of its interval."""
    centre, radius = _average_intervals(problem, problem.eligible, deadline)[1]
    z = problem.expressed
    error = np.abs(problem.opinions - problem.system.multiply(z)).max()
    rise = problem.direction * (centre - z) + radius + error + 1e-13 * problem.opinion_unit
    return float(problem.audience @ np.minimum(rise, 2 * problem.opinion_unit))


def pinned_intervals(problem: Problem, pinnable: Mask, deadline: Deadline) -> tuple[Vector, Vector]:
    """Return bounds on each node's shift z_i - y_i, for the case that i itself is pinned.

    For a full pin that is v - y, and they are narrower than `to_target_intervals`. With i pinned,
    z_i is known, which narrows the opinions of those who listen to i. If i listens to them too,
    that narrows y_i.
    """
    system, v, pinned_share = problem.system, problem.targets, problem.pinned_share
    (middle, spread), (centre, radius) = _average_intervals(problem, pinnable, deadline)
    edges = system.adjacency.tocoo()
    i, j = edges.row, edges.col
    back = system.adjacency[j, i] / system.diagonal[j] if edges.nnz else edges.data
    moved = middle + pinned_share * (v - middle) - centre
    narrowed = radius - (1 - pinned_share) * spread
    average = middle[j] + back * moved[i], spread[j] - np.abs(back) * narrowed[i]
    centres, radii = _expressed_intervals(average, v[j], (pinned_share * pinnable)[j])
    total = problem.opinions + np.bincount(i, edges.data * centres, system.size)
    leeway = np.bincount(i, np.abs(edges.data) * radii, system.size)
    a, b = _to_target(problem, (total / system.diagonal, leeway / system.diagonal))
    return pinned_share * a, pinned_share * b


def _average_intervals(
    problem: Problem, pinnable: Mask, deadline: Deadline
) -> tuple[Interval, Interval]:
    """Return intervals for y, and the intervals for z from which they were computed.

    Intervals for z give intervals for y, which give narrower ones for z, and so on. Every round is
    valid, so stopping early only leaves them wider.
    """
    system, unit = problem.system, problem.opinion_unit
    unsigned = system.with_weights(np.abs(system.adjacency.data))
    narrower = np.zeros(system.size), np.full(system.size, unit)
    for _ in range(MAX_ROUNDS):
        centre, radius = narrower
        middle = (problem.opinions + system.adjacency @ centre) / system.diagonal
        average = middle, unsigned @ radius / system.diagonal
        narrower = _expressed_intervals(average, problem.targets, problem.pinned_share * pinnable)
        if (radius - narrower[1]).max() <= 1e-4 * unit or not deadline.left():
            break
    return average, (centre, radius)


def _expressed_intervals(average: Interval, targets: Vector, pinned_share: Vector) -> Interval:
    """Return intervals for z, which is y at a free node and y + pinned_share (v - y) at a pick."""
    low, high = average[0] - average[1], average[0] + average[1]
    low = low + pinned_share * np.minimum(targets - low, 0)
    high = high + pinned_share * np.maximum(targets - high, 0)
    return (high + low) / 2, (high - low) / 2


def _to_target(problem: Problem, average: Interval) -> tuple[Vector, Vector]:
    radius = average[1] + 1e-13 * problem.opinion_unit  # Room for rounding.
    return problem.targets - average[0] - radius, problem.targets - average[0] + radius
