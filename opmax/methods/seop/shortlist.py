"""A guess at the nodes that the greedy will care about. It affects the time, never the picks."""

import numpy as np

from opmax.linalg.types import Indices, Mask, Vector
from opmax.methods.seop.tableau import Tableau
from opmax.model.ties import ranked

SWEEPS = 8


def shortlist(tableau: Tableau) -> Indices:
    """The best prospects now, and the best of the rest once roughly those are pinned."""
    problem, eligible = tableau.problem, tableau.problem.eligible
    per_lift = 1 / (1 / problem.system.stiffness_ceiling + problem.give) / problem.divisors

    def best(lift: Vector, among: Mask, count: int) -> Indices:
        hopeful = np.flatnonzero(among & (lift > tableau.floor))
        return hopeful[ranked((lift * per_lift)[hopeful], 0, count)]

    def affordable(costs: Vector) -> int:
        return int(np.searchsorted(np.cumsum(costs), problem.budget)) + 1

    most = affordable(np.sort(problem.costs[eligible]))
    order = best(tableau.weight * tableau.room, eligible, 2 * most + 16)
    picks = affordable(problem.costs[order])
    now = order[: picks * 3 // 2 + 16]
    rest = eligible.copy()
    rest[now] = False
    later = best(_lift_after(tableau, order[:picks]), rest, picks // 2 + 8)
    return np.r_[now, later]


def _lift_after(tableau: Tableau, pinned: Indices) -> Vector:
    """g (v - z) with `pinned` pinned, roughly: a few rounds of averaging."""
    problem = tableau.problem
    listens, diagonal = problem.system.adjacency, problem.system.diagonal
    heard, audience = listens.T, problem.direction * problem.audience
    z, g = problem.expressed.copy(), tableau.weight.copy()
    pull = problem.pull[pinned]
    for _ in range(SWEEPS):
        z[pinned] += pull * (problem.targets - z)[pinned]
        g[pinned] *= (1 - pull) if not tableau.frozen else 1
        z = (problem.opinions + listens @ z) / diagonal
        if not tableau.frozen:
            g = (audience + heard @ g) / diagonal
    return g * (problem.targets - z)
