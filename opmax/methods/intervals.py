"""What each node can come to hear, under any pins."""

import numpy as np

from opmax.linalg.types import Mask, Vector
from opmax.methods.deadline import Deadline
from opmax.methods.problem import Problem

MAX_ROUNDS = 60


def shift_intervals(problem: Problem, pinnable: Mask, deadline: Deadline) -> tuple[Vector, Vector]:
    """Bounds a <= v - y <= b, where y = (s + A z) / (1 + d), when only `pinnable` can be pinned.

    z_i is y_i or, if pinned, v_i. So intervals for y give intervals for z, and those give
    narrower ones for y. Every round is valid, so stopping early only leaves them wider.
    """
    system, s, v = problem.system, problem.opinions, problem.targets
    signed, unsigned = system.adjacency, system.with_weights(np.abs(system.adjacency.data))
    unit = problem.opinion_unit
    centre, radius = np.zeros(system.size), np.full(system.size, unit)
    for _ in range(MAX_ROUNDS):
        middle, spread = (
            (s + signed @ centre) / system.diagonal,
            unsigned @ radius / system.diagonal,
        )
        low, high = middle - spread, middle + spread
        bottom = np.where(pinnable, np.minimum(low, v), low)
        top = np.where(pinnable, np.maximum(high, v), high)
        before, centre, radius = radius, (top + bottom) / 2, (top - bottom) / 2
        if (before - radius).max() <= 1e-4 * unit or not deadline.left():
            break
    rounding = 1e-13 * unit
    return v - high - rounding, v - low + rounding
