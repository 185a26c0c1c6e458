"""Algorithm 2 on a short list of nodes.

Pinning nodes P leaves the others with the Schur complement of Q_PP in [[Q, v - z], [g', 0]]. So
the greedy is an LU factorization that takes the diagonal pivot of largest gain, and among a few
nodes it needs only their entries of Q. For picks of strength W, read Q + I / W for Q throughout.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from opmax.linalg.types import Indices, Mask, Matrix, Vector
from opmax.methods.problem import Problem
from opmax.methods.seop.watchlist import Watchlist
from opmax.model.tie_breaking import TIE
from opmax.runtime.memory import require_memory

# A pick reads the factors of at most this many earlier ones. Older picks are folded into the
# block by one matrix product, which is far quicker than reading them again at every turn.
PANEL = 256


class Turn(NamedTuple):
    """What a node needed at one turn of the greedy, in gain per price, to change the pick."""

    to_tie: float
    to_win: float
    node: int
    funds: float


class Tableau:
    """The greedy's picks among `nodes`, with the factors Q[nodes, nodes] ~ lower' upper.

    If `frozen` is given, it stands in for the contribution index at every turn.
    """

    def __init__(self, problem: Problem, frozen: Vector | None = None) -> None:
        self.problem, self.inverse, self.frozen = (
            problem,
            problem.system.inverse,
            frozen is not None,
        )
        self.room = problem.targets - problem.expressed
        self.weight = problem.direction * problem.contribution if frozen is None else frozen
        self.floor = problem.least_lift
        self.nodes: Indices = np.zeros(0, dtype=int)
        self.watchlist = Watchlist(problem.system, self.nodes)
        self.block = self.lower = self.upper = np.zeros((0, 0))
        self.picks: list[int] = []
        self.shifts: list[float] = []
        self.leverage: list[float] = []
        self.turns: list[Turn] = []
        self._turn_table = np.zeros((0, 4))

    @property
    def picked(self) -> Indices:
        """The picks so far, as the network's node numbers."""
        return self.nodes[self.picks]

    @property
    def stopped_early(self) -> bool:
        """Whether play ended for want of a gain, and not of funds for any node left."""
        if len(self.turns) == len(self.picks):
            return False
        others = np.delete(self.problem.costs, self.picked)
        return bool(not others.size or others.min() <= self.turns[-1].funds)

    def play(self) -> None:
        """Make every remaining pick. If funds are left but nothing gains, a last turn has none."""
        self._make_room()
        rest, cheapest = _Rest(self), self.problem.costs.min()
        while rest.funds >= cheapest:
            scores = rest.scores()
            if (best := scores.max(initial=0)) <= 0:
                self.turns.append(Turn(0, 0, -1, rest.funds))
                break
            rest.pin(self._break_tie(scores, best, rest.funds))
        self._turn_table = np.array(self.turns).reshape(-1, 4)

    def _make_room(self) -> None:
        """Give the factors a row for every pick that the budget can pay for."""
        spending, t = np.cumsum(np.sort(self.problem.costs[self.nodes])), len(self.picks)
        most = int(np.searchsorted(spending, self.problem.spendable, side="right")) + 1
        self.lower, self.upper = (
            np.vstack([factor[:t], np.empty((most - t, len(self.nodes)))])
            for factor in (self.lower, self.upper)
        )

    def _break_tie(self, scores: Vector, best: float, funds: float) -> int:
        """The earliest node that ties with the best. The turn is recorded for the screen."""
        unit = self.problem.opinion_unit * self.problem.score_unit
        margin = min(TIE * max(best, unit), best / 2)
        tied = (scores >= best - margin).nonzero()[0]
        j = int(tied[0] if len(tied) == 1 else tied[self.nodes[tied].argmin()])
        self.turns.append(Turn(best - margin, best + margin / 2, self.nodes[j], funds))
        return j

    def triangles(self) -> tuple[Matrix, Matrix]:
        """L' and U, both upper triangular, with Q_PP = L U."""
        t = len(self.picks)
        return self.lower[:t, self.picks], self.upper[:t, self.picks]

    def factors_for(self, columns: Matrix, rows: Matrix) -> tuple[Matrix, Matrix]:
        """The columns of `lower` and `upper` for other nodes N, from Q[N, P] and Q[P, N]."""
        lower, upper = self.triangles()
        return (
            solve_triangular(upper, columns.T, trans="T", check_finite=False),
            solve_triangular(lower, rows, trans="T", check_finite=False),
        )

    def history(self, nodes: Indices, diagonal: Vector, lower: Matrix, upper: Matrix) -> Matrix:
        """The exact gain per price of other nodes (rows) at each turn (columns)."""

        def running(first: Vector, changes: Matrix) -> Matrix:
            return np.cumsum(np.vstack([first, -changes]), axis=0)[: len(self.turns)].T

        lift = running(self.room[nodes], np.array(self.shifts)[:, None] * lower)
        fall = np.array(self.leverage)[:, None] * upper * (not self.frozen)
        lift *= running(self.weight[nodes], fall)
        lift *= lift > self.floor[nodes, None]
        return lift / running(diagonal, lower * upper) / self.problem.divisors[nodes, None]

    def needed(self, nodes: Indices, turns: slice = slice(None)) -> Matrix:
        """The score past which other nodes (rows) would change the pick at each turn (columns)."""
        to_tie, to_win, pick, funds = self._turn_table[turns].T
        needed = np.where(nodes[:, None] < pick, to_tie, to_win)
        return np.where(self.problem.costs[nodes, None] <= funds, needed, np.inf)

    def upsets(self, nodes: Indices, scores: Matrix) -> Mask:
        """Where other nodes, with these scores at each turn, would change the pick."""
        return scores > self.needed(nodes)

    def admit(self, new: Indices) -> int | None:
        """Add nodes, and undo the picks from the first turn that they upset. Returns that turn."""
        old, count = len(self.nodes), len(self.nodes) + len(new)
        require_memory(56 * count**2, f"Comparing {count:,} candidates", "Lower the budget.")
        block = np.empty((count, count))
        block[:old, :old] = self.block
        block[:, old:] = self.watchlist.new_columns(np.r_[self.nodes, new], new)
        block[old:, :old] = self.watchlist.further_rows(new, self.nodes)
        return self.extend(new, block)

    def extend(self, new: Indices, block: Matrix) -> int | None:
        """`admit`, given Q among the old nodes and the new."""
        old, count, everyone = len(self.nodes), len(block), np.r_[self.nodes, new]
        block[range(old, count), range(old, count)] += self.problem.inverse_strength
        lower, upper = self.factors_for(block[old:, self.picks], block[self.picks, old:])
        upset = self.upsets(new, self.history(new, block.diagonal()[old:], lower, upper)).any(
            axis=0
        )
        t = len(self.picks)
        self.nodes, self.block = everyone, block
        self.lower = np.hstack([self.lower[:t], lower])
        self.upper = np.hstack([self.upper[:t], upper])
        if not upset.any():
            return None
        turn = int(upset.argmax())
        for record in (self.picks, self.shifts, self.leverage, self.turns):
            del record[turn:]
        return turn


class _Rest:
    """The Schur complement that a tableau's picks leave among its nodes.

    `room` is v - z, `g` the contribution index and `diagonal` q_ii, all under the pins so far.
    """

    def __init__(self, tableau: Tableau) -> None:
        problem, nodes, t = tableau.problem, tableau.nodes, len(tableau.picks)
        lower, upper = tableau.lower[:t], tableau.upper[:t]
        self.tableau, self.block, self.folded = tableau, tableau.block, 0
        self.costs, self.floor = problem.costs[nodes], tableau.floor[nodes]
        self.per_price, self.dearest = 1 / problem.divisors[nodes], self.costs.max(initial=0)
        self.funds = problem.spendable - self.costs[tableau.picks].sum()
        self.room = tableau.room[nodes] - np.array(tableau.shifts) @ lower
        self.g = tableau.weight[nodes] - (not tableau.frozen) * (np.array(tableau.leverage) @ upper)
        self.diagonal = self.block.diagonal() - np.einsum("ti,ti->i", lower, upper)
        self.diagonal[tableau.picks] = np.inf

    def scores(self) -> Vector:
        """gain / price = g (v - z) / (q_ii price), or 0 for a node that cannot be picked."""
        lift = self.g * self.room
        scores = lift * self.per_price / self.diagonal
        scores *= lift > self.floor
        if self.funds < self.dearest:
            scores *= self.costs <= self.funds
        return scores

    def pin(self, j: int) -> None:
        """One step of Gaussian elimination, with q_jj as the pivot."""
        tableau = self.tableau
        column, row = self._next_factors(j)
        tableau.picks.append(j)
        tableau.shifts.append(shift := self.room[j])
        tableau.leverage.append(leverage := self.g[j] / self.diagonal[j])

        # z_i += (v_j - z_j) q_ij / q_jj;   g_i -= g_j q_ji / q_jj;   q_ii -= q_ij q_ji / q_jj
        self.room -= shift * column
        if not tableau.frozen:
            self.g -= leverage * row
        self.diagonal -= column * row
        self.diagonal[j] = np.inf
        self.funds -= self.costs[j]

    def _next_factors(self, j: int) -> tuple[Vector, Vector]:
        """q_ij / q_jj and q_ji for all i: the block's, less what the earlier picks took."""
        lower, upper, t = self.tableau.lower, self.tableau.upper, len(self.tableau.picks)
        if t - self.folded > PANEL:
            fold = lower[self.folded : t].T @ upper[self.folded : t]
            self.block, self.folded = np.subtract(self.block, fold, out=fold), t
        recent = slice(self.folded, t)
        np.subtract(self.block[j], lower[recent, j] @ upper[recent], out=upper[t])
        np.subtract(self.block[:, j], upper[recent, j] @ lower[recent], out=lower[t])
        lower[t] /= self.diagonal[j]
        return lower[t], upper[t]
