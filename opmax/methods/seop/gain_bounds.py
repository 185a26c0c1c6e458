"""Upper bounds on the gains of nodes outside the short list, from rough solves with error bars.

A gain is lift / q_ii, with lift = g (v - z). Both factors of the lift take one solve a turn, for
all nodes at once. They only have to tell apart numbers that differ by tens of per cent, so an
iterative solve stops early, and its residual rho gives the error bar: rho for z, and rho times the
node's reach for g.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from opmax.linalg.types import Indices, Matrix, Vector
from opmax.methods.seop.tableau import Tableau

# The error bars aim at this share of the pick's score, for all but the largest nodes.
LOOSENESS = 0.05
ROWS_AT_A_TIME = 4096


@dataclass(frozen=True)
class GainBounds:
    """Each node's lift over the score that it needed, at the turn where that is highest.

    `most` includes the error bars, and `likely` does not. Both are 0 for a node ruled out.
    """

    most: Vector
    likely: Vector


def gain_bounds(tableau: Tableau, first_turn: int, threshold: Vector, rough: bool) -> GainBounds:
    """For the turns from `first_turn` on. A ratio below its `threshold` rules a node out."""
    check, found = _Check(tableau, threshold, rough), np.zeros((2, len(threshold)))

    def some_turns(span: slice) -> tuple[Indices, Matrix]:
        return check.turns(slice(first_turn + span.start, first_turn + span.stop))

    for nodes, values in tableau.inverse.each(some_turns, len(tableau.turns) - first_turn):
        found[:, nodes] = np.maximum(found[:, nodes], values)
    return GainBounds(*found)


class _Check:
    """Everything about the nodes is held in the solver's order."""

    def __init__(self, tableau: Tableau, threshold: Vector, rough: bool) -> None:
        problem, order = tableau.problem, tableau.inverse.order
        self.tableau, self.order, self.unit = tableau, order, problem.opinion_unit or 1.0
        floor = np.where(problem.eligible, tableau.floor, np.inf)
        floor[tableau.nodes] = np.inf
        self.floor, self.threshold = floor[order], threshold[order] * (1 - 1e-12)
        self.room, self.g = tableau.room[order], tableau.weight[order]
        self.lower, self.upper = tableau.triangles()
        self.rough = rough
        self.estimators = [
            tableau.inverse.estimator(tableau.picked, side)
            for side in (False, True)[: 2 - tableau.frozen]
        ]
        self.reach = problem.system.ceilings.reach[order] if rough else np.zeros(len(order))
        self.largest_g = np.abs(self.g) if tableau.frozen else self.reach * problem.audience.max()
        # The score that a residual of 1 can cost, in z and in g, for a large node.
        place = max(len(order) - 1 - len(tableau.nodes), len(order) // 2)
        self.leverage = (
            [
                np.partition(x / self.threshold, place)[place]
                for x in (np.abs(self.g), 2 * self.unit * self.reach)
            ]
            if rough
            else []
        )

    def turns(self, turns: slice) -> tuple[Indices, Matrix]:
        """The nodes that these turns cannot rule out, and their two ratios."""
        tableau = self.tableau
        lowest = min(turn.to_tie for turn in tableau.turns[turns])
        # A last turn at which nothing gained leaves no room for any error.
        within = (
            [LOOSENESS * lowest / x for x in self.leverage]
            if self.rough and min(self.leverage) > 0
            else [0, 0]
        )
        moves, z_error = self._effect(
            self.upper, tableau.shifts, turns, False, min(within[0], self.unit)
        )
        if within[0]:  # Half the memory. No move is larger than 2.
            moves, z_error = moves.astype(np.float32), z_error + 1e-6 * self.unit
        falls, g_error = np.zeros((len(self.g), 1)), 0.0
        if not tableau.frozen:
            falls, g_error = self._effect(self.lower, tableau.leverage, turns, True, within[1])

        doubt = g_error * self.reach * (2 * self.unit + z_error) + z_error * self.largest_g
        needed, found = (
            np.maximum(lowest * self.threshold, self.floor) - doubt,
            [(self.order[:0], np.zeros((2, 0)))],
        )
        for start in range(0, len(self.g), ROWS_AT_A_TIME):
            rows = slice(start, start + ROWS_AT_A_TIME)
            room = np.subtract(
                self.room[rows, None], moves[rows], out=None if within[0] else moves[rows]
            )
            g = np.subtract(self.g[rows, None], falls[rows], out=falls[rows])
            near = np.unique(np.flatnonzero(room * g > needed[rows, None]) // room.shape[1])
            room, g, places = room[near], g[near], start + near
            if not len(near):
                continue
            bar = z_error * np.abs(g) + g_error * self.reach[places, None] * (
                np.abs(room) + z_error
            )
            found.append(
                (places, self._ratios(places, np.stack([room * g + bar, room * g]), turns))
            )
        places, values = (np.concatenate(part, axis=-1) for part in zip(*found, strict=True))
        return self.order[places], values

    def _effect(
        self, factor: Matrix, steps: list[float], turns: slice, transposed: bool, within: float
    ) -> tuple[Matrix, float]:
        """What the pins made before each of `turns` add to z, or take off g, and the residual."""
        made = np.arange(len(steps))[:, None] < np.arange(turns.start, turns.stop)
        pushes = solve_triangular(factor, made * np.array(steps)[:, None], check_finite=False)
        effect, residuals = self.estimators[transposed](pushes, within)
        return effect, float(residuals.max())

    def _ratios(self, places: Indices, lifts: Matrix, turns: slice) -> Matrix:
        needed = self.tableau.needed(self.order[places], turns)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(lifts > self.floor[places, None], lifts / needed, 0).max(axis=2)
