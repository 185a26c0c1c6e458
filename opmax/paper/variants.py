"""Other readings of the paper, and where its released scripts depart from its text.

They are rebuilt from a description. Importing this module makes them known by name, and
registry.py does that before it looks up any name.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from opmax.errors import OpmaxError
from opmax.linalg.types import Indices, Vector
from opmax.methods import baselines
from opmax.methods.catalog import METHODS, SWITCHES, Choosing, Method, Scored, Siop
from opmax.methods.plan import Plan, Steps, plan_of
from opmax.methods.problem import Problem
from opmax.methods.seop.greedy import run_greedy
from opmax.methods.seop.pinning import pin_all
from opmax.model.distributions import DISTRIBUTIONS
from opmax.model.network import Network
from opmax.model.tie_breaking import ranked


def released_accounting(problem: Problem, order: Indices, ends: Vector) -> Plan:
    """Charge each node the distance to its end, but credit it with a move of exactly 1.

    The last, partly paid node is credited its own opinion plus what is left. This can overspend
    and put opinions outside [-1, 1], so only a config's `accounting` key can ask for it.
    """
    if (problem.costs != 1).any():
        raise OpmaxError("The released accounting knows no prices. Remove costs, or accounting.")
    start = problem.opinions[order]
    full = np.abs(ends - start)
    left = problem.budget - (np.cumsum(full) - full)
    moves = np.where(full < left, ends, start + ends * left)
    gains = problem.direction * problem.contribution[order] * moves
    columns = order, start, start + moves, np.minimum(full, left), gains
    return plan_of(problem, Steps(*(column[left > 0] for column in columns)))


def released_seop(problem: Problem, rng: Generator) -> Plan:
    """The greedy with 1 in place of every contribution index, scored by the model."""
    tableau = run_greedy(
        problem, fixed_contribution=np.full(problem.network.n_nodes, float(problem.direction))
    )
    return pin_all(problem, tableau.picked)


def zero(network: Network, rng: Generator) -> Vector:
    """What the released power-law sampler returns, as it multiplies by a minimum of 0."""
    return np.zeros(network.n_nodes)


def most_trusting(problem: Problem, rng: Generator) -> Indices:
    """Trust, with the trust summed along a node's row."""
    return ranked(problem.network.adjacency.sum(axis=1))


def convinced_and_trusting(problem: Problem, rng: Generator) -> Indices:
    """IOTS, with the trust summed along a node's row."""
    sums = problem.network.adjacency.sum(axis=1)
    return ranked(problem.direction * problem.opinions * sums, problem.opinion_unit)


def _swapping(swaps: dict[Choosing, Choosing]) -> Callable[[Method], Method]:
    def switch(method: Method) -> Method:
        for usual, other in swaps.items():
            if isinstance(method, Scored) and method.choose is usual:
                return replace(method, choose=other)
        return method

    return switch


def _with_released_accounting(method: Method) -> Method:
    assert isinstance(method, Scored | Siop)  # As every method for IOP is.
    return replace(method, accounting=released_accounting)


_BY_ROWS: dict[Choosing, Choosing] = {
    baselines.most_trusted: most_trusting,
    baselines.convinced_and_trusted: convinced_and_trusting,
}
_ASCENDING: dict[Choosing, Choosing] = {baselines.most_convinced: baselines.most_opposed}
SWITCHES.provide("trust_sum: row", _swapping(_BY_ROWS))
SWITCHES.provide("io_order: ascending", _swapping(_ASCENDING))
SWITCHES.provide("accounting: released", _with_released_accounting)
METHODS["eop"].provide("seop-released", released_seop)
DISTRIBUTIONS.provide("zero", zero)
