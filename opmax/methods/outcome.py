"""Where opinions settle once a plan is carried out, and which part of a gain is a pick's own."""

import numpy as np
from scipy.sparse import csr_array

from opmax.errors import OpmaxError
from opmax.linalg.system import System
from opmax.linalg.types import Indices, Vector
from opmax.methods.objectives.quadratic import is_plain
from opmax.methods.problem import Problem
from opmax.options import Campaign


def internal_after(problem: Problem, nodes: Indices, ends: Vector) -> Vector:
    """IOP moves the picks' internal opinions to `ends`. EOP leaves them."""
    internal = problem.opinions.copy()
    if problem.kind == "iop":
        internal[nodes] = ends
    return internal


def expressed_after(problem: Problem, nodes: Indices, ends: Vector) -> Vector:
    """The new equilibrium, by one solve."""
    internal, system = internal_after(problem, nodes, ends), problem.system
    if problem.kind == "iop":
        return system.solve(internal)
    # A pick of strength W is an ordinary node whose ties and own opinion count 1 / (1 + W) as much,
    # with the rest of its opinion at the target. A pin is the limit, which listens to nobody.
    kept, edges = np.ones(system.size), system.adjacency
    kept[nodes] = problem.inverse_strength / (1 + problem.inverse_strength)
    weights = edges.data * np.repeat(kept, np.diff(edges.indptr))
    weakened = csr_array((weights, edges.indices.copy(), edges.indptr.copy()), shape=edges.shape)
    weakened.eliminate_zeros()
    return System(weakened, system.solver).solve(kept * internal + (1 - kept) * problem.targets)


def improvement(problem: Problem, nodes: Indices, ends: Vector) -> float:
    """The benefit of these picks, by one solve."""
    after, objective = expressed_after(problem, nodes, ends), problem.objective
    if objective is None:
        return float(problem.direction * problem.audience @ (after - problem.expressed))
    before = objective.value(problem.opinions, problem.expressed)
    return objective.value(internal_after(problem, nodes, ends), after) - before


def check_reasons(campaign: Campaign) -> None:
    """A measure of conflict belongs to pairs and to the whole, and not to single nodes."""
    if not is_plain(campaign.objective):
        raise OpmaxError(
            "Gains are split (--why) only for the overall opinion. Remove that option."
        )


def own_gains(problem: Problem, nodes: Indices, moves: Vector) -> Vector:
    """What the change in each pick's own voice adds to the benefit, at its turn."""
    if problem.kind == "iop":  # Only the share q_ii of a private move is voiced.
        moves = moves * problem.system.inverse_diagonal(nodes)
    return problem.direction * problem.audience[nodes] * moves
