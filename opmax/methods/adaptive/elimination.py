"""Q under the pins so far, as steps of Gaussian elimination."""

from collections.abc import Callable
from copy import copy, deepcopy
from typing import NamedTuple, Self

import numpy as np

from opmax.linalg.types import LANES, Indices, Matrix, Vector
from opmax.runtime.memory import fits, require_memory

# A block of LANES solves takes about as long as this many single solves.
BLOCK_COST = 4
# Gives some nodes' columns and rows of Q before any pin, one row for each node. It may append to a
# column anything that is linear in it, which makes the rows of `lower` longer.
Solve = Callable[[Indices], tuple[Matrix, Matrix]]


class Step(NamedTuple):
    """One pin. Its pivot is q_ii + 1 / W at its turn, for a pick of strength W."""

    node: int
    inverse_strength: float
    pivot: float


class Solved(NamedTuple):
    """A node's column and row of Q, as they are under the first `turn` pins."""

    column: Vector
    row: Vector
    turn: int


class Elimination:
    """After the pins, the inverse is Q - lower' upper.

    Each pin adds one row to `lower`, its column of the inverse divided by its pivot, and one row to
    `upper`, its row of the inverse.

    Solving for a block of nodes costs little more than for one. So when a pin needs a solve, the
    next or likeliest pins are solved for too, and kept until their turn.
    """

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self._lower = self._upper = np.zeros((0, 0))
        self._ahead: dict[int, Solved] = {}  # Solved for, but not yet pinned.
        self._blocks = 0

    @property
    def lower(self) -> Matrix:
        """One row for each pin."""
        return self._lower[: len(self.steps)]

    @property
    def upper(self) -> Matrix:
        """One row for each pin."""
        return self._upper[: len(self.steps)]

    def copy(self) -> Self:
        """Return an independent copy."""
        twin = copy(self)
        twin.steps, twin._ahead = self.steps.copy(), self._ahead.copy()
        twin._lower, twin._upper = self.lower.copy(), self.upper.copy()
        return twin

    def pin(
        self,
        node: int,
        inverse_strength: float,
        solve: Solve,
        waiting: list[int],
        likely: Callable[[], Indices],
    ) -> None:
        """Pin `node`. The `waiting` pins come next, and `likely()` guesses at the ones after."""
        if node not in self._ahead:
            # Allow one speculative block per BLOCK_COST picks made. So a short campaign never
            # solves one, and wrong guesses at most double the time.
            is_paid_for = len(self.steps) >= BLOCK_COST * (self._blocks + 1)
            self._solve_ahead(node, waiting + (likely().tolist() if is_paid_for else []), solve)
        self._step(node, inverse_strength, self._ahead.pop(node))

    def unpin(self, turn: int) -> None:
        """Drop a step. Undoing the later ones gives back their columns and rows without a solve."""
        later = []
        for step, (node, inverse_strength, pivot) in enumerate(self.steps[turn + 1 :], turn + 1):
            lower, upper = self._lower[turn:step], self._upper[turn:step]
            column = pivot * self._lower[step] + upper[:, node] @ lower
            row = self._upper[step] + lower[:, node] @ upper
            later.append((node, inverse_strength, Solved(column, row, turn)))
        del self.steps[turn:]
        self._ahead = {node: it for node, it in self._ahead.items() if it.turn <= turn}
        for pin in later:
            self._step(*pin)

    def _solve_ahead(self, node: int, others: list[int], solve: Solve) -> None:
        missing = [other for other in others if other not in self._ahead][: LANES - 1]
        if len(missing) < BLOCK_COST:
            missing = []
        else:
            self._blocks += 1
            kept = [other for other in others if other in self._ahead][: LANES // 2]
            # Copies, since a view would keep its whole block in memory.
            self._ahead = {other: deepcopy(self._ahead[other]) for other in kept}
        nodes = np.array([node, *missing])
        columns, rows = solve(nodes)
        self._take_off_pins(nodes, columns, rows, 0)
        for solved, column, row in zip(nodes.tolist(), columns, rows, strict=True):
            self._ahead[solved] = Solved(column, row, len(self.steps))

    def _step(self, node: int, inverse_strength: float, solved: Solved) -> None:
        turn = len(self.steps)
        if turn == len(self._lower):
            self._make_room(len(solved.column), len(solved.row))
        column, row = self._lower[turn], self._upper[turn]
        column[:], row[:] = solved.column, solved.row
        self._take_off_pins(node, column, row, solved.turn)
        pivot = column[node] + inverse_strength
        column /= pivot
        self.steps.append(Step(node, inverse_strength, pivot))

    def _take_off_pins(
        self, nodes: Indices | int, columns: Matrix, rows: Matrix, turn: int
    ) -> None:
        """Update the columns and rows of `nodes`, in place, for the pins from `turn` on."""
        lower, upper = self.lower[turn:], self.upper[turn:]
        if len(lower):
            columns -= upper[:, nodes].T @ lower
            rows -= lower[:, nodes].T @ upper

    def _make_room(self, column_length: int, row_length: int) -> None:
        turn = len(self.steps)
        row_bytes = 8 * (column_length + row_length)
        # Growing the arrays copies them, so allocate generously if there is enough memory.
        rows = turn + max(256 if fits(8 * 256 * row_bytes) else 32, turn // 2)
        require_memory(rows * row_bytes, f"A campaign of {rows:,} pins", "Lower the budget.")
        self._lower = _with_room(self.lower, rows, column_length)
        self._upper = _with_room(self.upper, rows, row_length)


def _with_room(matrix: Matrix, rows: int, length: int) -> Matrix:
    """The matrix with further rows, which take no memory until they are written."""
    larger = np.empty((rows, length))
    larger[: len(matrix)] = matrix.reshape(-1, length)
    return larger
