"""The problems on which a stress test tries a plan."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from opmax.analysis.assumptions import ASSUMPTIONS, Assumption
from opmax.linalg.types import Vector
from opmax.methods.problem import Problem, changed_problem
from opmax.model.network import with_edges


@dataclass(frozen=True)
class Variations:
    """Makes variants of `problem` with one change. `noise` is each node's standard deviation."""

    problem: Problem
    noise: Vector
    rng: Generator

    def changed(self, **changes: Any) -> Problem:
        """With another `network`, other `opinions`, or other values of campaign options."""
        return changed_problem(self.problem, **changes)

    def with_noisy_opinions(self) -> Problem:
        """With normal noise on every opinion."""
        return self.changed(opinions=self.rng.normal(self.problem.opinions, self.noise).clip(-1, 1))

    def with_fewer_edges(self, dropped: float) -> Problem:
        """Drop the share `dropped` of the connected pairs, at random, in both directions."""
        network = self.problem.network
        edges = network.adjacency.tocoo(copy=True)
        low, high = np.sort([edges.row, edges.col], axis=0).astype(np.int64)
        pairs, pair = np.unique(low * network.n_nodes + high, return_inverse=True)
        edges.data[self.rng.permutation(len(pairs))[pair] < round(dropped * len(pairs))] = 0
        edges.eliminate_zeros()
        return self.changed(network=with_edges(network, edges.tocsr()))


def trials(variations: Variations) -> Iterator[tuple[Assumption, Problem]]:
    """Yield every trial of every assumption, building each problem lazily."""
    for assumption in ASSUMPTIONS:
        for _ in range(assumption.trials):
            yield assumption, assumption.change(variations)
