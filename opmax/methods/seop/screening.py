"""The proof that no node outside the short list would have been picked."""

import numpy as np

from opmax.linalg.residual import TOLERANCE
from opmax.linalg.types import LANES, Indices, Vector
from opmax.methods.seop.gain_bounds import gain_bounds
from opmax.methods.seop.tableau import Tableau
from opmax.model.tie_breaking import ranked
from opmax.runtime.progress import begin

# More challengers than this are thinned out first, since the tableau grows with their square.
CROWD = 600


class Screen:
    """Finds the outsiders that a bound on their gain cannot rule out.

    A gain is g (v - z) / q_ii. gain_bounds.py bounds the first two factors at every turn, and
    `ceiling` bounds 1 / q_ii. Each bound is tightened only for the nodes that it leaves open.
    """

    def __init__(self, tableau: Tableau) -> None:
        self.tableau, self.ceilings = tableau, tableau.problem.system.ceilings
        self.ceiling = self.ceilings.stiffness.copy()
        self._rough = not tableau.inverse.direct
        self._probed_among = np.full(len(self.ceiling), np.inf)  # How many shared a node's solve.

    def challengers(self, first_turn: int) -> tuple[Indices, bool]:
        """Outsiders that may upset a turn from `first_turn` on, and whether these are all."""
        tableau, threshold = self.tableau, self._threshold()
        found = gain_bounds(tableau, first_turn, threshold, self._rough)

        def in_doubt() -> Indices:
            return np.flatnonzero(found.most >= threshold)

        self._weigh_roughly((nodes := in_doubt())[tableau.watchlist.has_rough(nodes)], threshold)
        if len(in_doubt()) > CROWD and self.ceilings.signed:
            np.maximum(threshold, self._raised_threshold(found.most), out=threshold)
        self._weigh_roughly((nodes := in_doubt())[tableau.watchlist.has(nodes)], threshold)
        nodes = in_doubt()
        # Near-ties in great numbers are quicker to settle by tight solves than one by one.
        if self._rough and len(nodes) - (found.likely >= threshold).sum() > CROWD:
            self._rough = False
            return self.challengers(first_turn)
        if len(nodes) <= CROWD:
            return nodes, True
        nodes, strength = self._contenders(nodes)
        most = max(CROWD, len(self.tableau.nodes))
        return nodes[ranked(strength, unit=0, count=most)], len(nodes) <= most

    def _threshold(self, relief: Vector | float = 0) -> Vector:
        """price (q_ii + 1 / W) at its least, with room for rounding."""
        problem = self.tableau.problem
        return (
            problem.divisors
            * (1 / (self.ceiling - relief) + problem.inverse_strength)
            * (1 - 1e-12)
        )

    def _weigh_roughly(self, nodes: Indices, threshold: Vector) -> None:
        """Raise the threshold of watched nodes, by q_ii from a rough column less its residual.

        Under any pins the equations keep their margin of 1, so the residual still bounds the error.
        """
        tableau, picked, problem = self.tableau, self.tableau.picked, self.tableau.problem
        if not len(nodes) or not tableau.watchlist.has(picked).all():
            return
        columns, residuals = tableau.watchlist.rough(np.r_[picked, nodes], nodes)
        rows = tableau.watchlist.further_rows(nodes, picked)
        lower, upper = tableau.factors_for(rows, columns[: len(picked)])
        taken = np.cumsum(lower * upper, axis=0).max(axis=0, initial=0)
        least = columns[len(picked) :].diagonal() - taken - residuals - 10 * TOLERANCE
        threshold[nodes] = np.maximum(
            threshold[nodes],
            problem.divisors[nodes] * (least + problem.inverse_strength) * (1 - 1e-12),
        )

    def _raised_threshold(self, ratios: Vector) -> Vector:
        """Return higher thresholds, from tighter bounds on 1 / q_ii for the nodes not ruled out.

        One solve bounds a whole group, and smaller groups give tighter bounds. So this repeats as
        long as each round rules out enough nodes to halve the groups.
        """
        relief = self.ceilings.relief(self.tableau.picked)
        while True:
            nodes = np.flatnonzero(ratios >= (threshold := self._threshold(relief)))
            among = len(nodes) / (2 * LANES)
            fresh = nodes[self._probed_among[nodes] > 2 * among + 1]
            if len(fresh) <= CROWD // 2:
                return threshold
            begin(f"bounding {len(fresh):,} candidates")
            self.ceiling[fresh] = np.minimum(self.ceiling[fresh], self.ceilings.probed(fresh, 2))
            self._probed_among[fresh] = len(fresh) / (2 * LANES)

    def _contenders(self, nodes: Indices) -> tuple[Indices, Vector]:
        """Those of `nodes` whose exact gain upsets a turn, with their best score at such a turn."""
        tableau, inverse, picked = self.tableau, self.tableau.inverse, self.tableau.picked
        strength = np.zeros(len(nodes))
        batch = max(CROWD, 10**7 // (len(picked) + 1))
        for start in range(0, len(nodes), batch):
            begin(f"weighing candidates, {start:,} of {len(nodes):,} done")
            some = nodes[start : start + batch]
            diagonal = (
                tableau.problem.system.inverse_diagonal(some) + tableau.problem.inverse_strength
            )
            factors = tableau.factors_for(
                inverse.entries(some, picked), inverse.entries(picked, some)
            )
            scores = tableau.history(some, diagonal, *factors)
            strength[start : start + batch] = (scores * tableau.upsets(some, scores)).max(axis=1)
        return nodes[strength > 0], strength[strength > 0]
