"""The proof that no node outside the short list would have been picked.

Node i changes the pick at some turn only if its score passes the pick's. Rearranged, that is

    g_i (v_i - z_i) / (the pick's score)  >=  price_i (q_ii + 1 / W)

where W is the strength of a pick, infinite for a pin. The left side is the node's "ratio", which
gain_bounds.py bounds from above. The right side is its "threshold", which this module bounds from
below. A node whose ratio is below its threshold is ruled out. The cheapest bounds come first, and
costlier ones are computed only for the nodes that are still undecided.
"""

import numpy as np

from opmax.linalg.residual import TOLERANCE
from opmax.linalg.types import LANES, Indices, Vector
from opmax.methods.seop.gain_bounds import gain_bounds
from opmax.methods.seop.tableau import Tableau
from opmax.model.tie_breaking import ranked
from opmax.runtime.progress import begin

# No more undecided nodes than this join the tableau unchecked, since it grows with their square.
MAX_CANDIDATES = 600


class Screen:
    """Checks a tableau's picks against all other nodes, and keeps its bounds between checks."""

    def __init__(self, tableau: Tableau) -> None:
        self.tableau, self.bounds = tableau, tableau.problem.system.bounds
        self.most_reciprocal_q = self.bounds.most_reciprocal_q.copy()
        self._rough = not tableau.inverse.direct
        # For each node, the size of the group with which its 1 / q_ii was last bounded.
        self._group_size = np.full(len(self.most_reciprocal_q), np.inf)

    def not_ruled_out(self, first_turn: int) -> tuple[Indices, bool]:
        """Return the nodes that may change a pick from `first_turn` on, and whether that is all.

        If there are very many, only the strongest are returned, and the check must be repeated.
        """
        tableau = self.tableau
        threshold = self._threshold()
        found = gain_bounds(tableau, first_turn, threshold, self._rough)

        def undecided() -> Indices:
            return np.flatnonzero(found.most >= threshold)

        # First with the rough columns that the trial run left, which cost no solve.
        nodes = undecided()
        self._raise_by_rough_columns(nodes[tableau.cache.has_rough(nodes)], threshold)
        if len(undecided()) > MAX_CANDIDATES and self.bounds.signed:
            np.maximum(threshold, self._raised_threshold(found.most), out=threshold)
        nodes = undecided()
        self._raise_by_rough_columns(nodes[tableau.cache.has(nodes)], threshold)
        nodes = undecided()
        # If only the error bars keep many nodes undecided, tight solves for z and g are quicker
        # than a column of Q for each of those nodes.
        if self._rough and len(nodes) - (found.estimate >= threshold).sum() > MAX_CANDIDATES:
            self._rough = False
            return self.not_ruled_out(first_turn)
        if len(nodes) <= MAX_CANDIDATES:
            return nodes, True
        nodes, best_scores = self._exact_check(nodes)
        most = max(MAX_CANDIDATES, len(self.tableau.nodes))
        return nodes[ranked(best_scores, unit=0, count=most)], len(nodes) <= most

    def _threshold(self, discount: Vector | float = 0) -> Vector:
        """Return a lower bound on each node's price (q_ii + 1 / W), with room for rounding."""
        problem = self.tableau.problem
        least_q = 1 / (self.most_reciprocal_q - discount)
        return problem.divisors * (least_q + problem.inverse_strength) * (1 - 1e-12)

    def _raise_by_rough_columns(self, nodes: Indices, threshold: Vector) -> None:
        """Raise `threshold` at `nodes`, in place, with q_ii taken from their rough columns.

        The true q_ii is at least the rough one, less what the picks take off it, less the column's
        residual. The residual bounds the error under any pins, as pinning keeps M diagonally
        dominant by 1.
        """
        tableau, picked, problem = self.tableau, self.tableau.picked, self.tableau.problem
        if not len(nodes) or not tableau.cache.has(picked).all():
            return
        columns, residuals = tableau.cache.rough(np.r_[picked, nodes], nodes)
        nodes_by_picks = tableau.cache.further_rows(nodes, picked)
        lower, upper = tableau.factors_for(nodes_by_picks, columns[: len(picked)])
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
        discount = self.bounds.mutual_edge_discount(self.tableau.picked)
        while True:
            threshold = self._threshold(discount)
            nodes = np.flatnonzero(ratios >= threshold)
            among = len(nodes) / (2 * LANES)
            fresh = nodes[self._group_size[nodes] > 2 * among + 1]
            if len(fresh) <= MAX_CANDIDATES // 2:
                return threshold
            begin(f"bounding {len(fresh):,} candidates")
            self.most_reciprocal_q[fresh] = np.minimum(
                self.most_reciprocal_q[fresh], self.bounds.most_reciprocal_q_by_groups(fresh, 2)
            )
            self._group_size[fresh] = len(fresh) / (2 * LANES)

    def _exact_check(self, nodes: Indices) -> tuple[Indices, Vector]:
        """Return those of `nodes` whose exact score changes a pick, and their best such score."""
        tableau, inverse, picked = self.tableau, self.tableau.inverse, self.tableau.picked
        best_scores = np.zeros(len(nodes))
        batch = max(MAX_CANDIDATES, 10**7 // (len(picked) + 1))
        for start in range(0, len(nodes), batch):
            begin(f"weighing candidates, {start:,} of {len(nodes):,} done")
            some = nodes[start : start + batch]
            diagonal = (
                tableau.problem.system.inverse_diagonal(some) + tableau.problem.inverse_strength
            )
            factors = tableau.factors_for(
                inverse.entries(some, picked), inverse.entries(picked, some)
            )
            scores = tableau.scores_by_turn(some, diagonal, *factors)
            scores *= tableau.changes_pick(some, scores)
            best_scores[start : start + batch] = scores.max(axis=1)
        return nodes[best_scores > 0], best_scores[best_scores > 0]
