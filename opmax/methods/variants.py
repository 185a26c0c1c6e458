"""Other interpretations of the paper, and where its released scripts depart from its text.

The scripts' variants are reimplemented from a description.
"""

import numpy as np
from numpy.random import Generator

from opmax.linalg.types import Indices, Vector
from opmax.methods.baselines import rank_by_io, rank_by_io_ascending, rank_by_iots, rank_by_trust
from opmax.methods.plan import Plan, Steps, plan_from_steps
from opmax.methods.problem import Problem
from opmax.methods.seop.greedy import run_greedy
from opmax.methods.seop.pinning import pin_all
from opmax.model.tie_breaking import ranked
from opmax.registry import Function


def released_accounting(problem: Problem, order: Indices, ends: Vector) -> Plan:
    """Charge each node the distance to its end, but credit it with a move of exactly 1.

    The last, partly paid node is credited its own opinion plus what is left. This can overspend
    and put opinions outside [-1, 1], so only a config's `accounting` key can ask for it.
    """
    start = problem.opinions[order]
    full = np.abs(ends - start)
    left = problem.budget - (np.cumsum(full) - full)
    moves = np.where(full < left, ends, start + ends * left)
    gains = problem.direction * problem.contribution[order] * moves
    columns = order, start, start + moves, np.minimum(full, left), gains
    return plan_from_steps(problem, Steps(*(column[left > 0] for column in columns)))


def released_seop(problem: Problem, rng: Generator) -> Plan:
    """The greedy with 1 in place of every contribution index, scored by the model."""
    tableau = run_greedy(
        problem, fixed_contribution=np.full(problem.network.n_nodes, float(problem.direction))
    )
    return pin_all(problem, tableau.picked)


def rank_by_trust_row_sums(problem: Problem, rng: Generator) -> Indices:
    """Trust, with the trust summed along a node's row."""
    return ranked(problem.network.adjacency.sum(axis=1))


def rank_by_iots_row_sums(problem: Problem, rng: Generator) -> Indices:
    """IOTS, with the trust summed along a node's row."""
    sums = problem.network.adjacency.sum(axis=1)
    return ranked(problem.direction * problem.opinions * sums, problem.opinion_unit)


# For each config switch to another interpretation, the functions that it replaces.
SWAPS: dict[str, dict[Function, Function]] = {
    "trust_sum: row": {rank_by_trust: rank_by_trust_row_sums, rank_by_iots: rank_by_iots_row_sums},
    "io_order: ascending": {rank_by_io: rank_by_io_ascending},
}
