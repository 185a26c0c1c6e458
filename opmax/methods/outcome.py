"""Where opinions settle once a plan is carried out, and which part of a gain is a pick's own."""

import numpy as np
from scipy.sparse import csr_array

from opmax.linalg.system import System
from opmax.linalg.types import Indices, Vector
from opmax.methods.problem import Problem
from opmax.model.tie_breaking import without_noise


def internal_after(problem: Problem, nodes: Indices, ends: Vector) -> Vector:
    """The internal opinions after a plan. IOP moves the picks' to `ends`, and EOP changes none."""
    internal = problem.opinions.copy()
    if problem.kind == "iop":
        internal[nodes] = ends
    return internal


def expressed_change(
    problem: Problem, nodes: Indices, ends: Vector, resistances: Vector | None
) -> Vector:
    """How far each expressed opinion moves, solved for directly to keep small changes accurate."""
    if problem.kind == "iop":
        change = problem.system.solve(internal_after(problem, nodes, ends) - problem.opinions)
    else:
        distances = without_noise(problem.targets - problem.expressed, problem.opinion_unit)
        pull = np.zeros(problem.system.size)
        pull[nodes] = distances[nodes] * (1 - problem.tie_factors(nodes, resistances))
        change = pinned_system(problem, nodes, resistances).solve(pull)
    return without_noise(change, np.abs(change).max())


def pinned_system(problem: Problem, nodes: Indices, resistances: Vector | None) -> System:
    """The equations once EOP has picked `nodes`.

    A pick of strength W is an ordinary node whose ties and own opinion count 1 / (1 + W) as much,
    with the rest of its opinion at the target. A pin is the limit, which listens to nobody.
    """
    edges = problem.system.adjacency
    kept = np.ones(problem.system.size)
    kept[nodes] = problem.tie_factors(nodes, resistances)
    weights = edges.data * np.repeat(kept, np.diff(edges.indptr))
    weakened = csr_array((weights, edges.indices.copy(), edges.indptr.copy()), shape=edges.shape)
    weakened.eliminate_zeros()
    return System(weakened, problem.system.solver)


def own_gains(problem: Problem, nodes: Indices, moves: Vector) -> Vector:
    """What the change in each pick's own expressed opinion adds to the benefit, at its turn."""
    if problem.kind == "iop":  # Only the share q_ii of an internal move is expressed.
        moves = moves * problem.system.inverse_diagonal(nodes)
    return problem.direction * problem.audience[nodes] * moves
