"""Algorithm 2 on a short list of nodes.

Write Q, with v - z as a further column and g as a further row, as one matrix:

    [ Q    v - z ]
    [ g'     0   ]

Pinning node j changes Q, z and g exactly as one step of Gaussian elimination with the pivot q_jj
does. So the greedy is an LU factorization that chooses the diagonal pivot with the largest gain.
Among a few nodes it needs only their entries of Q. For picks of strength W, read Q + I / W for Q.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from opmax.linalg.types import Indices, Mask, Matrix, Vector
from opmax.methods.problem import Problem
from opmax.methods.seop.column_cache import ColumnCache
from opmax.model.tie_breaking import EQUAL_WITHIN
from opmax.runtime.memory import require_memory

# A pick reads the factors of at most this many earlier ones. Older picks are folded into the
# submatrix by one matrix product, which is far quicker than reading them again at every turn.
PANEL = 256


class Turn(NamedTuple):
    """The record of one turn, against which other nodes are checked."""

    # Ties go to the lower node number, so the score needed to replace the pick depends on that.
    to_equal: float  # The score that a node with a lower number than the pick's must pass.
    to_win: float  # The same for a node with a higher number.
    node: int  # The pick, or -1 if nothing gained.
    funds: float  # What was left of the budget.


class Tableau:
    """The greedy's picks among `nodes`, and the LU factors that they have produced.

    `submatrix` is Q among `nodes`, and `picks` holds positions in `nodes`. For the pick j of turn
    t, and under the pins before it:

        lower[t] = Q[nodes, j] / q_jj        distances[t] = v_j - z_j
        upper[t] = Q[j, nodes]               gain_rates[t] = g_j / q_jj

    If `fixed_contribution` is given, it takes the place of g at every turn, as in the paper's
    released code.
    """

    def __init__(self, problem: Problem, fixed_contribution: Vector | None = None) -> None:
        self.problem = problem
        self.inverse = problem.system.inverse
        self.contribution_is_fixed = fixed_contribution is not None
        self.to_target = problem.targets - problem.expressed
        self.contribution = (
            problem.direction * problem.contribution
            if fixed_contribution is None
            else fixed_contribution
        )
        self.least_numerator = problem.least_numerator
        self.nodes: Indices = np.zeros(0, dtype=int)
        self.cache = ColumnCache(problem.system, self.nodes)
        self.submatrix = self.lower = self.upper = np.zeros((0, 0))
        self.picks: list[int] = []
        self.distances: list[float] = []
        self.gain_rates: list[float] = []
        self.turns: list[Turn] = []
        self._turn_table = np.zeros((0, 4))

    @property
    def picked(self) -> Indices:
        """The picks so far, as the network's node numbers."""
        return self.nodes[self.picks]

    def finish(self) -> None:
        """Make every remaining pick. If funds are left but nothing gains, record an empty turn."""
        self._allocate_factors()
        rest = _SchurComplement(self)
        cheapest = self.problem.costs.min()
        while rest.funds >= cheapest:
            scores = rest.scores()
            best = scores.max(initial=0)
            if best <= 0:
                self.turns.append(Turn(0, 0, -1, rest.funds))
                break
            rest.pin(self._earliest_best(scores, best, rest.funds))
        self._turn_table = np.array(self.turns).reshape(-1, 4)

    def _allocate_factors(self) -> None:
        """Give the factors a row for every pick that the budget can pay for."""
        spending = np.cumsum(np.sort(self.problem.costs[self.nodes]))
        t = len(self.picks)
        most = int(np.searchsorted(spending, self.problem.spendable, side="right")) + 1
        self.lower, self.upper = (
            np.vstack([factor[:t], np.empty((most - t, len(self.nodes)))])
            for factor in (self.lower, self.upper)
        )

    def _earliest_best(self, scores: Vector, best: float, funds: float) -> int:
        """Record the turn and return its pick: the earliest node whose score equals the best."""
        unit = self.problem.opinion_unit * self.problem.score_unit
        margin = min(EQUAL_WITHIN * max(best, unit), best / 2)
        equal = (scores >= best - margin).nonzero()[0]
        j = int(equal[0] if len(equal) == 1 else equal[self.nodes[equal].argmin()])
        self.turns.append(Turn(best - margin, best + margin / 2, self.nodes[j], funds))
        return j

    def triangles(self) -> tuple[Matrix, Matrix]:
        """Return L' and U, both upper triangular, where L U is Q among the picks."""
        t = len(self.picks)
        return self.lower[:t, self.picks], self.upper[:t, self.picks]

    def factors_for(
        self, others_by_picks: Matrix, picks_by_others: Matrix
    ) -> tuple[Matrix, Matrix]:
        """Return the columns that `lower` and `upper` would have for other nodes.

        The arguments are Q[others, picks] and Q[picks, others].
        """
        lower, upper = self.triangles()
        return (
            solve_triangular(upper, others_by_picks.T, trans="T", check_finite=False),
            solve_triangular(lower, picks_by_others, trans="T", check_finite=False),
        )

    def scores_by_turn(
        self, nodes: Indices, diagonal: Vector, lower: Matrix, upper: Matrix
    ) -> Matrix:
        """Return the exact scores of other nodes (rows) at each turn (columns).

        `diagonal` is their q_ii before any pin, and `lower` and `upper` are from `factors_for`.
        """

        def running(first: Vector, changes: Matrix) -> Matrix:
            return np.cumsum(np.vstack([first, -changes]), axis=0)[: len(self.turns)].T

        numerator = running(self.to_target[nodes], np.array(self.distances)[:, None] * lower)
        fall = np.array(self.gain_rates)[:, None] * upper * (not self.contribution_is_fixed)
        numerator *= running(self.contribution[nodes], fall)
        numerator *= numerator > self.least_numerator[nodes, None]
        return numerator / running(diagonal, lower * upper) / self.problem.divisors[nodes, None]

    def score_to_beat(self, nodes: Indices, turns: slice = slice(None)) -> Matrix:
        """Return the score with which other nodes (rows) change each turn's pick (columns)."""
        to_equal, to_win, pick, funds = self._turn_table[turns].T
        score_to_beat = np.where(nodes[:, None] < pick, to_equal, to_win)
        return np.where(self.problem.costs[nodes, None] <= funds, score_to_beat, np.inf)

    def changes_pick(self, nodes: Indices, scores: Matrix) -> Mask:
        """Return a mask of the turns (columns) at which other nodes (rows) would be picked."""
        return scores > self.score_to_beat(nodes)

    def add_nodes(self, new: Indices) -> int | None:
        """Add nodes, undo the picks from the first turn that they change, and return that turn.

        Returns None if they change no pick.
        """
        old = len(self.nodes)
        count = len(self.nodes) + len(new)
        require_memory(56 * count**2, f"Comparing {count:,} candidates", "Lower the budget.")
        submatrix = np.empty((count, count))
        submatrix[:old, :old] = self.submatrix
        submatrix[:, old:] = self.cache.new_columns(np.r_[self.nodes, new], new)
        submatrix[old:, :old] = self.cache.further_rows(new, self.nodes)
        return self.add_submatrix(new, submatrix)

    def add_submatrix(self, new: Indices, submatrix: Matrix) -> int | None:
        """Do as `add_nodes`, given `submatrix`: Q among the old nodes and the new."""
        old = len(self.nodes)
        count = len(submatrix)
        everyone = np.r_[self.nodes, new]
        submatrix[range(old, count), range(old, count)] += self.problem.inverse_strength
        lower, upper = self.factors_for(submatrix[old:, self.picks], submatrix[self.picks, old:])
        scores = self.scores_by_turn(new, submatrix.diagonal()[old:], lower, upper)
        changed = self.changes_pick(new, scores).any(axis=0)
        t = len(self.picks)
        self.nodes, self.submatrix = everyone, submatrix
        self.lower = np.hstack([self.lower[:t], lower])
        self.upper = np.hstack([self.upper[:t], upper])
        if not changed.any():
            return None
        turn = int(changed.argmax())
        for record in (self.picks, self.distances, self.gain_rates, self.turns):
            del record[turn:]
        return turn


class _SchurComplement:
    """What is left of the matrix after a tableau's picks, among its nodes.

    `to_target` is v - z, `g` the contribution index and `diagonal` q_ii, all under the pins so far.
    """

    def __init__(self, tableau: Tableau) -> None:
        problem = tableau.problem
        nodes = tableau.nodes
        t = len(tableau.picks)
        lower, upper = tableau.lower[:t], tableau.upper[:t]
        self.tableau, self.submatrix, self.folded = tableau, tableau.submatrix, 0
        self.costs, self.least_numerator = problem.costs[nodes], tableau.least_numerator[nodes]
        self.per_price = 1 / problem.divisors[nodes]
        self.dearest = self.costs.max(initial=0)
        self.funds = problem.spendable - self.costs[tableau.picks].sum()
        self.to_target = tableau.to_target[nodes] - np.array(tableau.distances) @ lower
        self.g = tableau.contribution[nodes]
        if not tableau.contribution_is_fixed:
            self.g -= np.array(tableau.gain_rates) @ upper
        self.diagonal = self.submatrix.diagonal() - np.einsum("ti,ti->i", lower, upper)
        self.diagonal[tableau.picks] = np.inf

    def scores(self) -> Vector:
        """gain / price = g (v - z) / (q_ii price), or 0 for a node that cannot be picked."""
        numerator = self.g * self.to_target
        scores = numerator * self.per_price / self.diagonal
        scores *= numerator > self.least_numerator
        if self.funds < self.dearest:
            scores *= self.costs <= self.funds
        return scores

    def pin(self, j: int) -> None:
        """One step of Gaussian elimination, with q_jj as the pivot."""
        tableau = self.tableau
        column, row = self._next_factors(j)
        tableau.picks.append(j)
        distance = self.to_target[j]
        tableau.distances.append(distance)
        rate = self.g[j] / self.diagonal[j]
        tableau.gain_rates.append(rate)

        # z_i += (v_j - z_j) q_ij / q_jj;   g_i -= g_j q_ji / q_jj;   q_ii -= q_ij q_ji / q_jj
        self.to_target -= distance * column
        if not tableau.contribution_is_fixed:
            self.g -= rate * row
        self.diagonal -= column * row
        self.diagonal[j] = np.inf
        self.funds -= self.costs[j]

    def _next_factors(self, j: int) -> tuple[Vector, Vector]:
        """Store and return the next rows of `lower` and `upper`, for the pick j."""
        lower = self.tableau.lower
        upper = self.tableau.upper
        t = len(self.tableau.picks)
        if t - self.folded > PANEL:
            fold = lower[self.folded : t].T @ upper[self.folded : t]
            self.submatrix = np.subtract(self.submatrix, fold, out=fold)
            self.folded = t
        recent = slice(self.folded, t)
        np.subtract(self.submatrix[j], lower[recent, j] @ upper[recent], out=upper[t])
        np.subtract(self.submatrix[:, j], upper[recent, j] @ lower[recent], out=lower[t])
        lower[t] /= self.diagonal[j]
        return lower[t], upper[t]
