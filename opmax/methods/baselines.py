"""The paper's heuristics, and the field's two usual ones. Each ranks the nodes.

To minimize, those that rank by opinion use the negated opinions.
"""

import numpy as np
from numpy.random import Generator

from opmax.linalg.types import Indices, Sparse, Vector
from opmax.methods.problem import Problem
from opmax.model.tie_breaking import ranked

DAMPING = 0.85


def _trust_sums(problem: Problem) -> Vector:
    return problem.network.adjacency.sum(axis=0)


def rank_at_random(problem: Problem, rng: Generator) -> Indices:
    """Rand: any order."""
    return rng.permutation(problem.network.n_nodes)


def rank_by_trust(problem: Problem, rng: Generator) -> Indices:
    """Trust: by descending trust sum. With `trust_sum: row`, variants.SWAPS replaces this."""
    return ranked(_trust_sums(problem))


def rank_by_io_ascending(problem: Problem, rng: Generator) -> Indices:
    """IO for IOP: by ascending internal opinion."""
    return ranked(-problem.direction * problem.opinions, problem.opinion_unit)


def rank_by_eo(problem: Problem, rng: Generator) -> Indices:
    """EO: by ascending expressed opinion."""
    return ranked(-problem.direction * problem.expressed, problem.opinion_unit)


def rank_by_io(problem: Problem, rng: Generator) -> Indices:
    """IO for EOP: by descending internal opinion."""
    return ranked(problem.direction * problem.opinions, problem.opinion_unit)


def rank_by_iots(problem: Problem, rng: Generator) -> Indices:
    """IOTS: by descending product of internal opinion and trust sum."""
    return ranked(problem.direction * problem.opinions * _trust_sums(problem), problem.opinion_unit)


def rank_by_degree(problem: Problem, rng: Generator) -> Indices:
    """Degree: by descending number of listeners, whether they trust or distrust."""
    listeners = np.bincount(problem.network.adjacency.indices, minlength=problem.network.n_nodes)
    return ranked(listeners.astype(float))


def rank_by_pagerank(problem: Problem, rng: Generator) -> Indices:
    """PageRank: by descending share of a random walk along trust."""
    return ranked(problem.network.n_nodes * pagerank(problem.network.adjacency))


def pagerank(adjacency: Sparse) -> Vector:
    """The walk follows positive edges by their weights, and otherwise jumps to any node."""
    trust = adjacency.maximum(0)
    size = adjacency.shape[0]
    given = trust.sum(axis=1)
    shares = np.full(size, 1 / size)
    per_weight = np.divide(DAMPING, given, out=np.zeros(size), where=given > 0)
    while True:
        passed = (shares * per_weight) @ trust
        shares, before = passed + (1 - passed.sum()) / size, shares
        if np.abs(shares - before).sum() < 1e-12:
            return shares
