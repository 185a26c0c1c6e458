"""The paper's heuristics. Each gives the order in which to approach the nodes.

To minimize, each is mirrored: it ranks the negated opinions.
"""

from numpy.random import Generator

from opmax.linalg.types import Indices, Vector
from opmax.methods.problem import Problem
from opmax.model.ties import ranked


def _trust_sums(problem: Problem) -> Vector:
    return problem.network.adjacency.sum(axis=0)


def at_random(problem: Problem, rng: Generator) -> Indices:
    """Rand: any order."""
    return rng.permutation(problem.network.n_nodes)


def most_trusted(problem: Problem, rng: Generator) -> Indices:
    """Trust: by descending trust sum."""
    return ranked(_trust_sums(problem))


def most_opposed(problem: Problem, rng: Generator) -> Indices:
    """IO for IOP: by ascending internal opinion."""
    return ranked(-problem.direction * problem.opinions, problem.opinion_unit)


def most_openly_opposed(problem: Problem, rng: Generator) -> Indices:
    """EO: by ascending expressed opinion."""
    return ranked(-problem.direction * problem.expressed, problem.opinion_unit)


def most_convinced(problem: Problem, rng: Generator) -> Indices:
    """IO for EOP: by descending internal opinion."""
    return ranked(problem.direction * problem.opinions, problem.opinion_unit)


def convinced_and_trusted(problem: Problem, rng: Generator) -> Indices:
    """IOTS: by descending product of internal opinion and trust sum."""
    return ranked(problem.direction * problem.opinions * _trust_sums(problem), problem.opinion_unit)
