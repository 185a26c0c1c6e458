"""The proof that no node outside the short list would have been picked."""

import numpy as np
from scipy.linalg import solve_triangular

from opmax.linalg.types import Indices, Matrix, Vector
from opmax.methods.seop.tableau import Tableau
from opmax.model.ties import ranked
from opmax.progress import begin

# More challengers than this are thinned out first, since the tableau grows with their square.
CROWD = 600


class Screen:
    """Finds the outsiders that a bound on their gain cannot rule out.

    A gain is g (v - z) / q_ii. The first two factors take one solve each a turn, for all nodes
    at once, and `ceiling` bounds 1 / q_ii at every turn.
    """

    def __init__(self, tableau: Tableau) -> None:
        self.tableau, self.system = tableau, tableau.problem.system
        self.ceiling = self.system.stiffness_ceiling.copy()
        self._probed = np.zeros(self.system.size, dtype=bool)
        self._diagonal = np.full(self.system.size, np.nan)

    def challengers(self, first_turn: int) -> tuple[Indices, bool]:
        """Outsiders that may upset a turn from `first_turn` on, and whether these are all."""
        nodes = self._unrefuted(first_turn)
        if len(nodes) > CROWD and len(fresh := nodes[~self._probed[nodes]]) > CROWD:
            begin(f"bounding {len(fresh):,} candidates")
            self.ceiling[fresh] = np.minimum(self.ceiling[fresh], self.system.probe_ceiling(fresh))
            self._probed[fresh] = True
            nodes = self._unrefuted(first_turn)
        if len(nodes) <= CROWD:
            return nodes, True
        nodes, strength = self._contenders(nodes)
        most = max(CROWD, len(self.tableau.nodes))
        return nodes[ranked(strength, unit=0, count=most)], len(nodes) <= most

    def _unrefuted(self, first_turn: int) -> Indices:
        tableau = self.tableau
        lower, upper = tableau.triangles()
        picked, shifts, leverage = tableau.picked, tableau.shifts, tableau.leverage
        lift_per_score = tableau.problem.divisors * (1 / self.ceiling + tableau.problem.give)
        floor = np.where(tableau.problem.eligible, tableau.floor, np.inf)
        floor[tableau.nodes] = np.inf

        def remaining(
            start: Vector, factor: Matrix, steps: list[float], turns: slice, side: bool
        ) -> Matrix:
            """`start` less the effect of the pins made before each of `turns`."""
            made = np.arange(len(steps))[:, None] < np.arange(turns.start, turns.stop)
            pushes = solve_triangular(factor, made * np.array(steps)[:, None], check_finite=False)
            effect = tableau.inverse.product(picked, pushes, side)
            return np.subtract(start[:, None], effect, out=effect)

        def check(span: slice) -> Indices:
            turns = slice(first_turn + span.start, first_turn + span.stop)
            lift = remaining(tableau.room, upper, shifts, turns, False)
            if tableau.frozen:
                lift *= tableau.weight[:, None]
            else:
                lift *= remaining(tableau.weight, lower, leverage, turns, True)
            lowest = min(turn.to_tie for turn in tableau.turns[turns])
            needed = np.maximum(lowest * (1 - 1e-12) * lift_per_score, floor)
            near = np.unique(np.flatnonzero(lift > needed[:, None]) // lift.shape[1])
            lift = lift[near]
            scores = lift * (lift > floor[near, None]) / lift_per_score[near, None]
            return near[tableau.upsets(near, scores, turns).any(axis=1)]

        found = tableau.inverse.each(check, len(tableau.turns) - first_turn)
        return np.unique(np.concatenate([picked[:0], *found]))

    def _contenders(self, nodes: Indices) -> tuple[Indices, Vector]:
        """Those of `nodes` whose exact gain upsets a turn, with their best score at such a turn."""
        tableau, inverse, picked = self.tableau, self.tableau.inverse, self.tableau.picked
        strength = np.zeros(len(nodes))
        batch = max(CROWD, 10**7 // (len(picked) + 1))
        for start in range(0, len(nodes), batch):
            begin(f"weighing candidates, {start:,} of {len(nodes):,} done")
            some = nodes[start : start + batch]
            unknown = some[np.isnan(self._diagonal[some])]
            self._diagonal[unknown] = inverse.diagonal(unknown) + tableau.problem.give
            factors = tableau.factors_for(
                inverse.entries(some, picked), inverse.entries(picked, some)
            )
            scores = tableau.history(some, self._diagonal[some], *factors)
            strength[start : start + batch] = (scores * tableau.upsets(some, scores)).max(axis=1)
        return nodes[strength > 0], strength[strength > 0]
