"""How far to eliminate, and whether to invert the core or to iterate on it, by estimated cost."""

import math

import numpy as np

from opmax.linalg.elimination import Reduction
from opmax.linalg.krylov import MAX_STEPS, bicgstab
from opmax.linalg.types import Indices, Sparse, Vector
from opmax.options import Solver, setting
from opmax.runtime.memory import fits, require_memory
from opmax.runtime.threads import serial_blas

# Rough costs, of which only the proportions matter. A plan of pins takes about SOLVES solves.
SOLVES = 1000
SECONDS_A_FLOP = 2e-11
SECONDS_AN_ITERATED_ENTRY = 5e-9
SECONDS_TO_START_ITERATING = 0.7
SECONDS_AN_ELIMINATED_ENTRY = 6e-8
# Those costs hold where BiCGSTAB gains four digits in this many matrix products.
USUAL_PRODUCTS = 12
BYTES_AN_ENTRY = 60

_USE_ITERATION = "Choose the iterative solver (" + setting("solver", "iterative") + ")."


def reduce_system(
    adjacency: Sparse, diagonal: Vector, solver: Solver, solves: int
) -> tuple[Reduction, bool]:
    """Eliminate nodes. Return the reduced system, and whether to invert its core densely.

    `solves` is about how many right-hand sides the caller will need. It counts only where iteration
    proves slow: elsewhere the choice assumes SOLVES.
    """
    reduction = Reduction(adjacency, diagonal)
    while solver != "direct" and not (solver == "auto" and _is_small(reduction)):
        size = len(reduction.nodes)
        if len(batch := reduction.removable(max_fill=8)[: size - 1]) < 0.03 * size:
            direct = _direct_if_quicker(reduction, solves) if solver == "auto" else None
            return direct or reduction, direct is not None
        reduction.remove(batch)
    while len(batch := _worth_removing(reduction)):
        require_memory(_removal_bytes(reduction, batch), "The direct solver", _USE_ITERATION)
        reduction.remove(batch)
    require_memory(_dense_bytes(len(reduction.nodes)), "The direct solver", _USE_ITERATION)
    return reduction, True


def _dense_seconds(size: float) -> float:
    return SECONDS_A_FLOP * 2 * size**2 * (size + SOLVES)


def _dense_bytes(size: float) -> float:
    return 2 * 8 * size**2  # LAPACK may need a copy.


def _iterating_seconds(reduction: Reduction, solves: float) -> float:
    entries = reduction.coupling.nnz + 10 * len(reduction.nodes)
    return SECONDS_TO_START_ITERATING + solves * SECONDS_AN_ITERATED_ENTRY * entries


def _removal_seconds(reduction: Reduction) -> float:
    return SECONDS_AN_ELIMINATED_ENTRY * (reduction.coupling.nnz + 10_000)


def _removal_bytes(reduction: Reduction, batch: Indices) -> float:
    return BYTES_AN_ENTRY * (reduction.coupling.nnz + reduction.fill(batch))


def _is_small(reduction: Reduction) -> bool:
    """Whether the dense inverse is quicker even than an iteration that converges well."""
    size = len(reduction.nodes)
    # Elimination with fill typically removes another quarter before the inverse is taken.
    quicker = _dense_seconds(0.75 * size) < _iterating_seconds(reduction, SOLVES)
    return quicker and fits(_dense_bytes(size))


def _worth_removing(reduction: Reduction) -> Indices:
    """Return the nodes to eliminate next, or none if that costs more than it saves in inverting."""
    size = len(reduction.nodes)
    batch = reduction.removable(max_fill=min(0.4 * size, 2000))[: size - 1]
    saved = _dense_seconds(size) - _dense_seconds(size - len(batch))
    return batch if saved >= _removal_seconds(reduction) else batch[:0]


def _direct_if_quicker(start: Reduction, solves: int) -> Reduction | None:
    """Return the reduction for the direct solver if that beats a slow iteration, or else None.

    How far elimination shrinks a network cannot be foreseen: a ring all but vanishes, while one
    with hubs stays large. So it is tried, for at most a fifth of the time that iterating would
    take.
    """
    if (slowness := _slowness(start)) < 2:
        return None
    allowed = _iterating_seconds(start, solves * slowness)
    reduction, spent = start.copy(), 0.0
    while len(batch := _worth_removing(reduction)):
        spent += _removal_seconds(reduction)
        if spent > allowed / 5 or not fits(_removal_bytes(reduction, batch)):
            break
        reduction.remove(batch)
    size = len(reduction.nodes)
    return reduction if _dense_seconds(size) < allowed and fits(_dense_bytes(size)) else None


def _slowness(reduction: Reduction) -> float:
    """Estimate how many times longer than usual iterating will take, from one rough solve.

    The ratio of matrix products is squared. Where influence carries far, each solve takes longer,
    and a plan also needs more solves, because the bounds on its gains are looser.
    """
    products = 0

    def apply(x: Vector) -> Vector:
        nonlocal products
        products += 1
        return x - (reduction.coupling @ x) / reduction.diagonal

    with serial_blas(), np.errstate(all="ignore"):
        bicgstab(apply, np.random.default_rng(0).uniform(-1, 1, len(reduction.nodes)), 1e-4)
    return (products / USUAL_PRODUCTS) ** 2 if products < 2 * MAX_STEPS else math.inf
