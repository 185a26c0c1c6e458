"""A guess at the nodes that the greedy will care about. It affects the time, never the picks."""

import numpy as np

from opmax.linalg.types import LANES, Indices, Mask, Vector
from opmax.methods.seop.tableau import Tableau
from opmax.methods.seop.watchlist import Watchlist
from opmax.model.tie_breaking import ranked
from opmax.runtime.memory import require_memory
from opmax.runtime.progress import begin

SWEEPS, WATCHED, CLOSE = 8, 2000, 0.98


def shortlist(tableau: Tableau) -> Indices:
    """The nodes to play among. Where solves are dear, a rough rehearsal narrows them down."""
    prospects, others = _prospects(tableau)
    if tableau.inverse.direct or len(prospects) <= 2 * LANES:
        return prospects
    begin(f"rehearsing with {len(prospects):,} candidates")
    require_memory(
        80 * len(prospects) ** 2, f"Comparing {len(prospects):,} candidates", "Lower the budget."
    )
    tableau.watchlist = Watchlist(tableau.problem.system, np.r_[prospects, others])
    trial = Tableau(tableau.problem, tableau.weight if tableau.frozen else None)
    trial.extend(prospects, tableau.watchlist.rough(prospects, prospects)[0])
    trial.play()
    if not trial.picks:
        return prospects[:0]

    # The picks, those that came within a whisker of one, and as many more as fill the last block.
    rest, t = np.delete(np.arange(len(prospects)), trial.picks), len(trial.picks)
    factors = trial.lower[:t, rest], trial.upper[:t, rest]
    scores = trial.history(prospects[rest], trial.block.diagonal()[rest], *factors)
    closeness = (scores / np.maximum(trial.needed(prospects[rest]), 1e-150)).max(axis=1)
    count = LANES * -(-(t + int((closeness > CLOSE).sum())) // LANES) - t
    return np.r_[trial.picked, prospects[rest[np.argsort(-closeness, kind="stable")[:count]]]]


def _prospects(tableau: Tableau) -> tuple[Indices, Indices]:
    """Return the likely picks, and the runners-up that are worth watching.

    The likely picks are the nodes with the largest estimated gain now, and those that would have
    it once these were pinned.
    """
    problem, eligible = tableau.problem, tableau.problem.eligible
    per_lift = 1 / (1 / problem.system.diagonal + problem.inverse_strength) / problem.divisors

    def best(lift: Vector, among: Mask, count: int) -> Indices:
        hopeful = np.flatnonzero(among & (lift > tableau.floor))
        return hopeful[ranked((lift * per_lift)[hopeful], 0, count)]

    def affordable(costs: Vector) -> int:
        return int(np.searchsorted(np.cumsum(costs), problem.budget)) + 1

    lift = tableau.weight * tableau.room
    order = best(lift, eligible, 2 * affordable(np.sort(problem.costs[eligible])) + 16)
    picks = affordable(problem.costs[order])
    now, rest = order[: picks * 3 // 2 + 16], eligible.copy()
    rest[now] = False
    later = _lift_after(tableau, order[:picks])
    prospects = np.r_[now, best(later, rest, picks // 2)]
    return prospects, now[:0] if tableau.inverse.direct else best(
        np.maximum(lift, later), rest, WATCHED
    )


def _lift_after(tableau: Tableau, pinned: Indices) -> Vector:
    """g (v - z) with `pinned` pinned, roughly: a few rounds of averaging."""
    problem = tableau.problem
    listens, diagonal = problem.system.adjacency, problem.system.diagonal
    heard, audience = listens.T, problem.direction * problem.audience
    z, g = problem.expressed.copy(), tableau.weight.copy()
    pinned_share = problem.pinned_share[pinned]
    for _ in range(SWEEPS):
        z[pinned] += pinned_share * (problem.targets - z)[pinned]
        g[pinned] *= (1 - pinned_share) if not tableau.frozen else 1
        z = (problem.opinions + listens @ z) / diagonal
        if not tableau.frozen:
            g = (audience + heard @ g) / diagonal
    return g * (problem.targets - z)
