"""What opmax is timed against: fair, fast implementations of the obvious methods."""

import time
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack
from scipy.sparse import diags_array, eye_array
from scipy.sparse.linalg import bicgstab

from opmax.errors import OpmaxError
from opmax.linalg.types import Matrix, Vector
from opmax.model.network import Network
from opmax.runtime.memory import require_memory
from opmax.runtime.threads import serial_blas


@dataclass(frozen=True)
class DenseRun:
    """The picks and the benefit of dense Algorithm 2, and the time that each phase took."""

    nodes: list[str]
    benefit: float
    setup_seconds: float
    picking_seconds: float
    seconds_a_candidate: float

    @property
    def seconds(self) -> float:
        """The time of the whole run."""
        return self.setup_seconds + self.picking_seconds


def check_dense_fits(network: Network) -> None:
    """Refuse a network whose inverse, and one copy of it, would not fit in memory."""
    require_memory(16 * network.n_nodes**2, "Dense Algorithm 2", "Time it on a smaller network.")


def dense_algorithm_2(
    network: Network, s: Vector, budget: int, candidates: int = 0, timed_picks: int | None = None
) -> DenseRun:
    """LAPACK's inverse, then for each pick two products and an in-place rank-one update.

    With `candidates`, it also times the non-optimized SEOP on that many nodes. Every pick is the
    same work, so with `timed_picks` only that many are timed, and the total is extrapolated. The
    remaining picks are made by a faster method.
    """
    check_dense_fits(network)
    started = time.perf_counter()
    ones = np.ones(network.n_nodes)
    matrix = (diags_array(1 + abs(network.adjacency) @ ones) - network.adjacency).toarray(order="F")
    factors, pivots, _ = lapack.dgetrf(matrix, overwrite_a=True)
    work = int(lapack.dgetri_lwork(network.n_nodes)[0])
    q, _ = lapack.dgetri(factors, pivots, lwork=work, overwrite_lu=True)
    setup = time.perf_counter() - started
    a_candidate = _non_optimized(q, s, candidates) if candidates else np.nan

    started = time.perf_counter()
    picks = dict[int, float]()
    while len(picks) < min(budget, timed_picks or budget):
        g = blas.dgemv(1, q, ones, trans=1)
        room = s - blas.dgemv(1, q, s)
        i = _pick(g * room / q.diagonal(), picks)
        if i is None:
            break
        _pin(q, i)
    picking = time.perf_counter() - started
    timed = len(picks)
    if timed == timed_picks:
        _pick_the_rest(q, s, budget, picks)
        picking *= len(picks) / timed
    nodes = [network.labels[i] for i in picks]
    return DenseRun(nodes, sum(picks.values()), setup, picking, a_candidate)


def _pick(gains: Vector, picks: dict[int, float]) -> int | None:
    """Add the node with the largest gain to `picks` and return it. None if no node gains."""
    gains[list(picks)] = 0
    i = int(gains.argmax())
    if gains[i] <= 1e-10:
        return None
    picks[i] = float(gains[i])
    return i


def _pick_the_rest(q: Matrix, s: Vector, budget: int, picks: dict[int, float]) -> None:
    """Finish the same greedy, storing the rank-one updates as columns and rows. Q is unchanged."""
    turns = min(budget, len(s)) - len(picks)
    columns, rows = np.zeros((2, turns, len(s)))
    g = q.sum(axis=0)
    z = q @ s
    diagonal = q.diagonal().copy()
    for turn in range(turns):
        i = _pick(g * (s - z) / diagonal, picks)
        if i is None:
            break
        column = (q[:, i] + rows[:turn, i] @ columns[:turn]) / diagonal[i]
        row = (np.arange(len(s)) == i) - q[i] - columns[:turn, i] @ rows[:turn]
        g, z, diagonal = g + column.sum() * row, z + column * (row @ s), diagonal + column * row
        columns[turn], rows[turn] = column, row


def _pin(q: Matrix, i: int) -> None:
    """Q += Q e_i (e_i - Q' e_i)' / q_ii, in place."""
    row = -q[i]
    row[i] += 1
    blas.dger(1 / q[i, i], q[:, i].copy(), row, a=q, overwrite_a=True)


def _non_optimized(q: Matrix, s: Vector, candidates: int) -> float:
    """Seconds to score one candidate by updating a copy of Q and summing the new opinions."""
    trial = q.copy(order="F")
    nodes = np.linspace(0, len(s) - 1, candidates).astype(int)
    started = time.perf_counter()
    for i in nodes:
        trial[:] = q
        _pin(trial, i)
        blas.dgemv(1, trial, s).sum()
    return (time.perf_counter() - started) / candidates


def one_solve(network: Network, s: Vector) -> float:
    """Seconds for SciPy's BiCGSTAB on (I - A / (1 + d)) x = s / (1 + d), with one BLAS thread."""
    share = 1 / (1 + abs(network.adjacency).sum(axis=1))
    matrix = (eye_array(network.n_nodes) - diags_array(share) @ network.adjacency).tocsr()
    with serial_blas():
        started = time.perf_counter()
        _, failed = bicgstab(matrix, s * share, rtol=1e-11)
        seconds = time.perf_counter() - started
    if failed:
        raise OpmaxError("The yardstick solve did not converge. Use another network.")
    return seconds
