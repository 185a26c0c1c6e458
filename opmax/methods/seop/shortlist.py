"""A guess at the nodes that the greedy will pick. A bad guess costs time, but changes no pick."""

import numpy as np

from opmax.linalg.types import LANES, Indices, Mask, Vector
from opmax.methods.seop.column_cache import ColumnCache
from opmax.methods.seop.tableau import Tableau
from opmax.model.tie_breaking import ranked
from opmax.runtime.memory import require_memory
from opmax.runtime.progress import begin

SWEEPS, RUNNERS_UP = 8, 2000
# A near miss reaches this share of the pick's score at some turn.
NEAR_MISS = 0.98


def shortlist(tableau: Tableau) -> Indices:
    """Return the nodes among which the greedy first runs.

    With the iterative solver, each of them costs a tight solve. So a trial run on rough columns of
    Q comes first, and only its picks and near misses are kept.
    """
    likely, others = _likely_picks(tableau)
    if tableau.inverse.direct or len(likely) <= 2 * LANES:
        return likely
    begin(f"trial run with {len(likely):,} candidates")
    require_memory(
        80 * len(likely) ** 2, f"Comparing {len(likely):,} candidates", "Lower the budget."
    )
    tableau.cache = ColumnCache(tableau.problem.system, np.r_[likely, others])
    trial = Tableau(
        tableau.problem, tableau.contribution if tableau.contribution_is_fixed else None
    )
    trial.add_submatrix(likely, tableau.cache.rough(likely, likely)[0])
    trial.finish()
    if not trial.picks:
        return likely[:0]

    # Solves come in blocks of LANES, so the next best nodes fill up the last block at no cost.
    rest = np.delete(np.arange(len(likely)), trial.picks)
    t = len(trial.picks)
    factors = trial.lower[:t, rest], trial.upper[:t, rest]
    scores = trial.scores_by_turn(likely[rest], trial.submatrix.diagonal()[rest], *factors)
    closeness = (scores / np.maximum(trial.score_to_beat(likely[rest]), 1e-150)).max(axis=1)
    count = LANES * -(-(t + int((closeness > NEAR_MISS).sum())) // LANES) - t
    return np.r_[trial.picked, likely[rest[np.argsort(-closeness, kind="stable")[:count]]]]


def _likely_picks(tableau: Tableau) -> tuple[Indices, Indices]:
    """Return the likely picks, and the runners-up, whose entries of Q are worth storing.

    The likely picks are the nodes with the largest estimated gain now, and those that would have it
    once these were pinned. The estimate takes q_ii to be 1 / (1 + d_i).
    """
    problem, eligible = tableau.problem, tableau.problem.eligible
    per_numerator = 1 / (1 / problem.system.diagonal + problem.inverse_strength) / problem.divisors

    def best(numerator: Vector, among: Mask, count: int) -> Indices:
        gaining = np.flatnonzero(among & (numerator > tableau.least_numerator))
        return gaining[ranked((numerator * per_numerator)[gaining], 0, count)]

    def affordable(costs: Vector) -> int:
        return int(np.searchsorted(np.cumsum(costs), problem.budget)) + 1

    numerator = tableau.contribution * tableau.to_target
    order = best(numerator, eligible, 2 * affordable(np.sort(problem.costs[eligible])) + 16)
    picks = affordable(problem.costs[order])
    now = order[: picks * 3 // 2 + 16]
    rest = eligible.copy()
    rest[now] = False
    later = _numerators_after(tableau, order[:picks])
    likely = np.r_[now, best(later, rest, picks // 2)]
    if tableau.inverse.direct:
        return likely, now[:0]
    return likely, best(np.maximum(numerator, later), rest, RUNNERS_UP)


def _numerators_after(tableau: Tableau, pinned: Indices) -> Vector:
    """Estimate every node's g (v - z) once `pinned` are pinned, by a few Jacobi sweeps."""
    problem = tableau.problem
    adjacency, diagonal = problem.system.adjacency, problem.system.diagonal
    transposed = adjacency.T
    audience = problem.direction * problem.audience
    z = problem.expressed.copy()
    g = tableau.contribution.copy()
    pinned_share = problem.pinned_share[pinned]
    for _ in range(SWEEPS):
        z[pinned] += pinned_share * (problem.targets - z)[pinned]
        g[pinned] *= (1 - pinned_share) if not tableau.contribution_is_fixed else 1
        z = (problem.opinions + adjacency @ z) / diagonal
        if not tableau.contribution_is_fixed:
            g = (audience + transposed @ g) / diagonal
    return g * (problem.targets - z)
