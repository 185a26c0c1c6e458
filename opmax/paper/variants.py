"""Where the authors' released scripts depart from the paper's text, rebuilt from a description.

Importing this module makes the variants known by name.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from opmax.errors import OpmaxError
from opmax.linalg.types import Indices, Vector
from opmax.methods.catalog import ACCOUNTINGS, METHODS
from opmax.methods.greedy import play
from opmax.methods.pinning import pin_all
from opmax.methods.plan import Plan, Steps, plan_of
from opmax.methods.problem import Problem
from opmax.model.distributions import DISTRIBUTIONS
from opmax.model.network import Network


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
    tableau = play(problem, frozen=np.full(problem.network.n_nodes, float(problem.direction)))
    return replace(pin_all(problem, tableau.picked), stopped_early=tableau.stopped_early)


def zero(network: Network, rng: Generator) -> Vector:
    """What the released power-law sampler returns, as it multiplies by a minimum of 0."""
    return np.zeros(network.n_nodes)


ACCOUNTINGS.provide("released", released_accounting)
METHODS["eop"].provide("seop-released", released_seop)
DISTRIBUTIONS.provide("zero", zero)
