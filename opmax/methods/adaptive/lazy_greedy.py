"""The exact greedy on a campaign's state. It solves only for the nodes that could be the best."""

from typing import Protocol

import numpy as np

from opmax.linalg.types import LANES, Indices, Mask, Vector
from opmax.methods.adaptive.state import plan_from_state
from opmax.methods.plan import Plan
from opmax.methods.problem import Problem
from opmax.model.tie_breaking import EQUAL_WITHIN, ranked
from opmax.runtime.progress import begin, watching
from opmax.runtime.threads import threads


class Gains(Protocol):
    """The interface that the greedy needs, from one state or a weighted sum of states."""

    def gain_bounds(self) -> Vector: ...
    def is_solved(self, nodes: Indices) -> Mask: ...
    def exact_gains(self, nodes: Indices) -> Vector: ...
    def expect(self, nodes: Indices, scores: Vector) -> None: ...


def lazy_greedy_plan(problem: Problem) -> Plan:
    """Pick the node with the largest gain per price, until none gains or none is affordable."""
    begin("picking")
    with watching(None):
        state = problem.start()
        while (node := best_pick(problem, state, state.can_pick())) is not None:
            state.pick(node)
    return plan_from_state(state, problem)


def best_pick(problem: Problem, gains: Gains, among: Mask) -> int | None:
    """The node with the largest gain per price, or None if none gains."""
    least = problem.least_gain if problem.objective else 0
    bounds = gains.gain_bounds()
    nodes = np.flatnonzero(among & (bounds > least))
    bounds = bounds[nodes] / problem.divisors[nodes]
    batch = LANES * threads()  # A block for each thread.
    while True:
        is_solved = gains.is_solved(nodes)
        solved = nodes[is_solved]
        scores = gains.exact_gains(solved) / problem.divisors[solved]
        best = scores.max(initial=0)
        if not (bounds[~is_solved] >= best * (1 - 2 * EQUAL_WITHIN)).any():
            gains.expect(solved, scores)
            return int(solved[np.argmax(scores >= best * (1 - EQUAL_WITHIN))]) if best > 0 else None
        # A full block of solves costs no more than one with gaps, so fill it with the next best.
        gains.exact_gains(nodes[~is_solved][ranked(bounds[~is_solved], 0, batch)])
        batch *= 2
