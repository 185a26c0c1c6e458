"""What each node can come to hear, y = (s + A z) / (1 + d), under any pins."""

import numpy as np

from opmax.linalg.types import Mask, Vector
from opmax.methods.problem import Problem
from opmax.methods.proofs.deadline import Deadline

MAX_ROUNDS = 60
# An interval, as its centre and its radius.
Ball = tuple[Vector, Vector]


def shift_intervals(problem: Problem, pinnable: Mask, deadline: Deadline) -> tuple[Vector, Vector]:
    """Bounds a <= v - y <= b, when only `pinnable` can be pinned."""
    return _shifts(problem, _heard(problem, pinnable, deadline)[0])


def everyone_at_their_best(problem: Problem, deadline: Deadline) -> float:
    """A crude bound on the benefit: every z at the wanted end of its interval."""
    centre, radius = _heard(problem, problem.eligible, deadline)[1]
    z = problem.expressed
    error = np.abs(problem.opinions - problem.system.multiply(z)).max()
    rise = problem.direction * (centre - z) + radius + error + 1e-13 * problem.opinion_unit
    return float(problem.audience @ np.minimum(rise, 2 * problem.opinion_unit))


def pinned_intervals(problem: Problem, pinnable: Mask, deadline: Deadline) -> tuple[Vector, Vector]:
    """Bounds on the shift z_i - y_i, which hold when i itself is pinned.

    Whoever listens to i then hears v_i from it, or as near as its strength takes it, and i hears
    them in turn.
    """
    system, v, pinned_share = problem.system, problem.targets, problem.pinned_share
    (middle, spread), (centre, radius) = _heard(problem, pinnable, deadline)
    edges = system.adjacency.tocoo()
    i, j = edges.row, edges.col
    back = system.adjacency[j, i] / system.diagonal[j] if edges.nnz else edges.data
    moved, narrowed = (
        middle + pinned_share * (v - middle) - centre,
        radius - (1 - pinned_share) * spread,
    )
    heard = middle[j] + back * moved[i], spread[j] - np.abs(back) * narrowed[i]
    centres, radii = _voiced(heard, v[j], (pinned_share * pinnable)[j])
    total = problem.opinions + np.bincount(i, edges.data * centres, system.size)
    leeway = np.bincount(i, np.abs(edges.data) * radii, system.size)
    a, b = _shifts(problem, (total / system.diagonal, leeway / system.diagonal))
    return pinned_share * a, pinned_share * b


def _heard(problem: Problem, pinnable: Mask, deadline: Deadline) -> tuple[Ball, Ball]:
    """Intervals for y, and the intervals for z that they were worked out from.

    Those for z give those for y, which give narrower ones for z. Every round is valid, so
    stopping early only leaves them wider.
    """
    system, unit = problem.system, problem.opinion_unit
    unsigned = system.with_weights(np.abs(system.adjacency.data))
    narrower = np.zeros(system.size), np.full(system.size, unit)
    for _ in range(MAX_ROUNDS):
        centre, radius = narrower
        middle = (problem.opinions + system.adjacency @ centre) / system.diagonal
        heard = middle, unsigned @ radius / system.diagonal
        narrower = _voiced(heard, problem.targets, problem.pinned_share * pinnable)
        if (radius - narrower[1]).max() <= 1e-4 * unit or not deadline.left():
            break
    return heard, (centre, radius)


def _voiced(heard: Ball, targets: Vector, pinned_share: Vector) -> Ball:
    """z is y or, where pinned, y + pinned_share (v - y)."""
    low, high = heard[0] - heard[1], heard[0] + heard[1]
    low = low + pinned_share * np.minimum(targets - low, 0)
    high = high + pinned_share * np.maximum(targets - high, 0)
    return (high + low) / 2, (high - low) / 2


def _shifts(problem: Problem, heard: Ball) -> tuple[Vector, Vector]:
    reach = heard[1] + 1e-13 * problem.opinion_unit  # Room for rounding.
    return problem.targets - heard[0] - reach, problem.targets - heard[0] + reach
