"""The optimum, by trying every affordable set of pins. Unlike HiGHS, this has no tolerances."""

import math

import numpy as np

from opmax.linalg.types import Indices, Matrix
from opmax.methods.problem import Problem
from opmax.methods.proofs.deadline import Deadline
from opmax.methods.seop.pinning import bordered_submatrix

# Work is counted in updates of a matrix entry. MOST_WORK is about two seconds, and CALL is the
# overhead of one call of `best_from`.
MOST_WORK, CALL = 1e9, 15_000


def is_small(problem: Problem, candidates: Indices) -> bool:
    """Whether there are few enough affordable sets of `candidates` to try them all."""
    count = len(candidates)
    cheapest_first = np.sort(problem.costs[candidates])
    most = int(np.searchsorted(np.cumsum(cheapest_first), problem.spendable, side="right"))
    # The last pin of a set is chosen among all candidates at once.
    calls = sum(math.comb(count, size) for size in range(min(most, 30)))
    return calls <= MOST_WORK / (CALL + count**2)


def best_set(problem: Problem, candidates: Indices, deadline: Deadline) -> Indices:
    """The affordable subset that gains the most. Raises TimeUp at the deadline."""
    # With the cheapest first, those that a set can still afford are the next few.
    nodes = candidates[np.argsort(problem.costs[candidates], kind="stable")]
    costs = problem.costs[nodes]

    def best_from(first: int, rest: Matrix, funds: float) -> tuple[float, list[int]]:
        """Return the gain and the positions of the best further pins among nodes[first:].

        `rest` is their `bordered_submatrix` under the pins so far.
        """
        deadline.check()
        affordable = int(np.searchsorted(costs[first:], funds, side="right"))
        gains = (rest[-1] * rest[:, -1])[:affordable] / rest.diagonal()[:affordable]
        best: tuple[float, list[int]] = (0.0, [])
        if affordable and gains.max() > 0:
            best = gains.max(), [first + int(gains.argmax())]
        for i in range(affordable - 1):
            if (left := funds - costs[first + i]) < costs[first + i + 1]:
                break
            later = slice(i + 1, None)
            after = rest[later, later] - np.outer(rest[later, i], rest[i, later] / rest[i, i])
            gain, others = best_from(first + i + 1, after, left)
            if gains[i] + gain > best[0]:
                best = gains[i] + gain, [first + i, *others]
        return best

    return nodes[best_from(0, bordered_submatrix(problem, nodes), problem.spendable)[1]]
