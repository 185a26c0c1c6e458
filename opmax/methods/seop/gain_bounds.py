"""Upper bounds on g (v - z) at every turn, for the nodes outside the short list.

At each turn, one solve gives z for all nodes, and another gives g. Most nodes lose to the pick by
tens of per cent, so the solves can be rough. If the largest residual is rho, then z is off by at
most rho, and g_i by at most rho times `UnsignedBounds.most_column_sums[i]`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from opmax.linalg.types import Indices, Matrix, Vector
from opmax.methods.seop.tableau import Tableau

# The solves' tolerances keep most nodes' error bars below this share of the pick's score.
ERROR_SHARE = 0.05
ROWS_AT_A_TIME = 4096


@dataclass(frozen=True)
class RatioBounds:
    """Each node's ratio: the largest, over all turns, of its g (v - z) over the pick's score.

    `most` adds the error bars, and `estimate` does not. Both are 0 for a node that is so far behind
    at every turn that no ratio was computed.
    """

    most: Vector
    estimate: Vector


def gain_bounds(tableau: Tableau, first_turn: int, threshold: Vector, rough: bool) -> RatioBounds:
    """Return the ratios over the turns from `first_turn` on.

    `threshold` is a lower bound on each node's price times q_ii. A node whose ratio stays below it
    changes no pick.
    """
    check = _TurnCheck(tableau, threshold, rough)
    found = np.zeros((2, len(threshold)))

    def some_turns(span: slice) -> tuple[Indices, Matrix]:
        return check.turns(slice(first_turn + span.start, first_turn + span.stop))

    for nodes, values in tableau.inverse.each(some_turns, len(tableau.turns) - first_turn):
        found[:, nodes] = np.maximum(found[:, nodes], values)
    return RatioBounds(*found)


class _TurnCheck:
    """Computes the ratios for a block of turns. Its arrays are in the solver's order of nodes."""

    def __init__(self, tableau: Tableau, threshold: Vector, rough: bool) -> None:
        problem, order = tableau.problem, tableau.inverse.order
        self.tableau = tableau
        self.order = order
        self.unit = problem.opinion_unit or 1.0
        least_numerator = np.where(problem.eligible, tableau.least_numerator, np.inf)
        least_numerator[tableau.nodes] = np.inf
        self.least_numerator = least_numerator[order]
        self.threshold = threshold[order] * (1 - 1e-12)
        self.to_target, self.g = tableau.to_target[order], tableau.contribution[order]
        self.lower, self.upper = tableau.triangles()
        self.rough = rough
        self.estimators = [tableau.inverse.estimator(tableau.picked, transposed=False)]
        if not tableau.contribution_is_fixed:
            self.estimators.append(tableau.inverse.estimator(tableau.picked, transposed=True))
        self.most_column_sums = (
            problem.system.bounds.most_column_sums[order] if rough else np.zeros(len(order))
        )
        self.largest_g = (
            np.abs(self.g)
            if tableau.contribution_is_fixed
            else self.most_column_sums * problem.audience.max()
        )
        # The error in a score per unit of residual, in z and in g. It is taken at the k-th most
        # sensitive node, for a short list of k, and decides how rough the solves may be.
        place = max(len(order) - 1 - len(tableau.nodes), len(order) // 2)
        self.sensitivity = (
            [
                np.partition(x / self.threshold, place)[place]
                for x in (np.abs(self.g), 2 * self.unit * self.most_column_sums)
            ]
            if rough
            else []
        )

    def turns(self, turns: slice) -> tuple[Indices, Matrix]:
        """Return the nodes that come near the pick in these turns, and `most` and `estimate`."""
        tableau = self.tableau
        lowest = min(turn.to_equal for turn in tableau.turns[turns])
        # A last turn at which nothing gained leaves no room for any error.
        within = (
            [ERROR_SHARE * lowest / x for x in self.sensitivity]
            if self.rough and min(self.sensitivity) > 0
            else [0, 0]
        )
        moves, z_error = self._effect(
            self.upper, tableau.distances, turns, False, min(within[0], self.unit)
        )
        if within[0]:  # Single precision halves the memory, and its rounding joins the error.
            moves = moves.astype(np.float32)
            z_error = z_error + 1e-6 * self.unit
        falls = np.zeros((len(self.g), 1))
        g_error = 0.0
        if not tableau.contribution_is_fixed:
            falls, g_error = self._effect(self.lower, tableau.gain_rates, turns, True, within[1])

        # A crude bound on each numerator's error rules out most nodes. The rest get a closer one.
        error = (
            g_error * self.most_column_sums * (2 * self.unit + z_error) + z_error * self.largest_g
        )
        needed = np.maximum(lowest * self.threshold, self.least_numerator) - error
        found = [(self.order[:0], np.zeros((2, 0)))]
        for start in range(0, len(self.g), ROWS_AT_A_TIME):
            rows = slice(start, start + ROWS_AT_A_TIME)
            to_target = np.subtract(
                self.to_target[rows, None], moves[rows], out=None if within[0] else moves[rows]
            )
            g = np.subtract(self.g[rows, None], falls[rows], out=falls[rows])
            near = np.unique(
                np.flatnonzero(to_target * g > needed[rows, None]) // to_target.shape[1]
            )
            to_target = to_target[near]
            g = g[near]
            places = start + near
            if not len(near):
                continue
            g_bar = g_error * self.most_column_sums[places, None]
            bar = z_error * np.abs(g) + g_bar * (np.abs(to_target) + z_error)
            numerators = np.stack([to_target * g + bar, to_target * g])
            found.append((places, self._ratios(places, numerators, turns)))
        places, values = (np.concatenate(part, axis=-1) for part in zip(*found, strict=True))
        return self.order[places], values

    def _effect(
        self, factor: Matrix, steps: list[float], turns: slice, transposed: bool, within: float
    ) -> tuple[Matrix, float]:
        """Return what earlier pins add to z, a column for each turn, and the largest residual.

        If `transposed`, return what they take off g instead. The solves stop at the residual
        `within`.
        """
        made = np.arange(len(steps))[:, None] < np.arange(turns.start, turns.stop)
        rhs = solve_triangular(factor, made * np.array(steps)[:, None], check_finite=False)
        effect, residuals = self.estimators[transposed](rhs, within)
        return effect, float(residuals.max())

    def _ratios(self, places: Indices, numerators: Matrix, turns: slice) -> Matrix:
        needed = self.tableau.score_to_beat(self.order[places], turns)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.where(
                numerators > self.least_numerator[places, None], numerators / needed, 0
            )
        return ratios.max(axis=2)
