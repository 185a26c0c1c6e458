"""Tolerances, so that rounding never decides whether a value is 0 or which score wins a tie."""

from typing import Any

import numpy as np

from opmax.linalg.types import Indices, Vector

# Scores within this share of each other are equal, and the earlier node wins.
EQUAL_WITHIN = 1e-9
# Below this share of their unit, values cannot be told from a solver's error.
NOISE = 1e-10


def without_noise(values: Any, unit: float | Vector) -> Any:
    """A number or an array, with 0 for what is only rounding among values of the size `unit`."""
    return values * (abs(values) > NOISE * unit) + 0.0  # The sum turns -0.0 into 0.0.


def ranked(scores: Vector, unit: float = 1, count: int | None = None) -> Indices:
    """Positions by descending score, or the first `count` of them.

    `unit` is the size of a typical score. Near zero the tolerance is taken from it, since
    rounding noise does not shrink with the score.
    """
    pool = np.arange(len(scores))
    if count is not None and 0 < count < len(scores):
        last = np.partition(scores, -count)[-count]
        pool = np.flatnonzero(scores >= last - 100 * EQUAL_WITHIN * max(abs(last), unit))
    order = pool[np.argsort(-scores[pool])]
    values = scores[order]
    apart = values[:-1] - values[1:] > EQUAL_WITHIN * np.maximum(np.abs(values[:-1]), unit)
    groups = np.r_[0, np.cumsum(apart)][: len(order)]
    # By group, and within it by position. One key sorts several times faster than np.lexsort.
    return np.sort(groups * len(scores) + order)[:count] % max(len(scores), 1)
