"""The paper's lemma, theorems and algorithms, tried on small networks.

A counterexample settles a verdict. Where a statement holds, the evidence names the proof, and
the small networks only guard against a mistake of ours.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.optimize import linprog

from opmax.linalg.types import Matrix, Vector
from opmax.paper.algorithms import algorithm_1, algorithm_2, fundamental_matrix
from opmax.paper.evidence import Evidence, Lacking
from opmax.paper.findings import AS_MEANT, FAILS, HOLDS, NOT_CHECKED, Finding, span

EXAMPLES, SIZE = 20, 6
ONE_EDGE = np.array([[0.0, 1], [0, 0]])
CYCLE = np.roll(np.eye(3), 1, axis=1)


def _examples() -> Iterator[tuple[Matrix, Vector]]:
    """Random directed, signed and weighted networks, with opinions."""
    rng = np.random.default_rng(0)
    for _ in range(EXAMPLES):
        adjacency = rng.uniform(-1, 1, (SIZE, SIZE)) * (rng.random((SIZE, SIZE)) < 0.5)
        np.fill_diagonal(adjacency, 0)
        yield adjacency, rng.uniform(-1, 1, SIZE)


def _laplacian(adjacency: Matrix) -> Matrix:
    return np.diag(np.abs(adjacency).sum(axis=1)) - adjacency


def _with_pins(adjacency: Matrix, pins: list[int]) -> Matrix:
    pinned = adjacency.copy()
    pinned[pins] = 0
    return pinned


def _gains_by_solving(adjacency: Matrix, opinions: Vector) -> Vector:
    """What pinning each node gains, with one solve for each."""

    def overall(pins: list[int]) -> float:
        return (fundamental_matrix(_with_pins(adjacency, pins)) @ opinions).sum()

    return np.array([overall([node]) for node in range(len(opinions))]) - overall([])


def equation_7(adjacency: Matrix, opinions: Vector) -> Vector:
    """What pinning each node gains, by the paper's formula."""
    inverse = fundamental_matrix(adjacency)
    return inverse.sum(axis=0) / inverse.diagonal() * (opinions - inverse @ opinions)


def turns_of_printed_algorithm_1(
    adjacency: Matrix, opinions: Vector, budget: float
) -> Iterator[int]:
    """The node that Algorithm 1 takes in each turn, read to the letter. It may never end."""
    indices = fundamental_matrix(adjacency).sum(axis=0)
    while budget > 0 and indices[node := int(np.abs(indices).argmax())] != 0:
        yield node
        budget -= 1 - np.sign(indices[node]) * opinions[node]


def picks_of_printed_algorithm_2(adjacency: Matrix, opinions: Vector, budget: int) -> list[int]:
    """The picks of Algorithm 2, read to the letter. The paper's node 1 is our node 0."""
    picks: list[int] = []
    candidate = 0
    for _ in range(budget):
        gains = equation_7(_with_pins(adjacency, picks), opinions)
        for node in sorted(set(range(len(opinions))) - set(picks)):
            if node == 0 or gains[node] > gains[candidate]:
                candidate = node
        picks.append(candidate)
    return picks


def lemma_1(evidence: Evidence) -> Finding:
    """One edge is a counterexample. The paper's networks are added if their data is available."""
    laplacian = _laplacian(ONE_EDGE)
    least = np.linalg.eigvalsh((laplacian + laplacian.T) / 2).min()
    said = f"a network of a single edge has the eigenvalue {least:.3f}"
    try:
        found = span(evidence.index("least_eigenvalue"), "{:.2f}".format)
    except Lacking:
        pass
    else:
        said += f", and the least on the paper's networks is {found}"
    harmless = "The error does no harm, since Theorems 1 and 4 are true without the lemma"
    return Finding(FAILS if least < 0 else HOLDS, f"{said}. {harmless}")


def theorems_1_and_4(evidence: Evidence) -> Finding:
    """Each example is tried without pins, and with each single pin."""
    pin_sets = [[], *([node] for node in range(SIZE))]
    is_invertible = all(
        np.linalg.matrix_rank(np.eye(SIZE) + _laplacian(_with_pins(adjacency, pins))) == SIZE
        for adjacency, _ in _examples()
        for pins in pin_sets
    )
    said = (
        "the printed proofs rest on Lemma 1, but there is a proof without it: in each row, the "
        "diagonal entry exceeds the sum of the other entries' sizes"
    )
    return Finding(HOLDS if is_invertible else FAILS, said)


def theorem_2(evidence: Evidence) -> Finding:
    """Check Algorithm 1 as meant against a linear program, and run it as printed on one edge."""
    budget = 2.5
    for adjacency, opinions in _examples():
        indices = fundamental_matrix(adjacency).sum(axis=0)
        # The variables are each opinion's rise, and then each opinion's fall.
        bounds = [(0, room) for room in np.r_[1 - opinions, 1 + opinions]]
        best = linprog(np.r_[-indices, indices], [[1] * 2 * SIZE], [budget], bounds=bounds)
        if not np.isclose(indices @ algorithm_1(adjacency, opinions, budget), -best.fun):
            return Finding(FAILS, "a linear program finds a better plan")
    first, second = islice(turns_of_printed_algorithm_1(ONE_EDGE, np.zeros(2), 1.5), 2)
    said = (
        "it finds the optimum of the linear program. The printed steps have a typographical slip: "
        "they never set aside a node that has been moved, and so take it again. The authors' "
        "script does set it aside"
    )
    return Finding(AS_MEANT if first == second else HOLDS, said)


def theorem_3(evidence: Evidence) -> Finding:
    """No run can test a statement about complexity."""
    return Finding(NOT_CHECKED, "the paper only sketches the proof, and we have not checked it")


def equation_7_is_exact(evidence: Evidence) -> Finding:
    """Check equation (7) against direct solves on each example, before and after a first pin."""
    is_exact = all(
        np.allclose(equation_7(network, opinions), _gains_by_solving(network, opinions))
        for adjacency, opinions in _examples()
        for network in (adjacency, _with_pins(adjacency, [0]))
    )
    said = "it follows from the Sherman-Morrison formula, and agrees with a solve for each node"
    return Finding(HOLDS if is_exact else FAILS, said)


def algorithm_2_is_greedy(evidence: Evidence) -> Finding:
    """Check Algorithm 2 as meant against direct solves, and run it as printed on a cycle."""
    for adjacency, opinions in _examples():
        picks = algorithm_2(adjacency, opinions, 3)
        for turn, pick in enumerate(picks):
            gains = _gains_by_solving(_with_pins(adjacency, picks[:turn]), opinions)
            if not np.isclose(gains[pick], np.delete(gains, picks[:turn]).max()):
                return Finding(FAILS, "another node gains more than its pick")
    first, second = picks_of_printed_algorithm_2(CYCLE, np.array([1.0, -1, -1]), 2)
    said = (
        "it makes the greedy picks. The printed steps have a typographical slip: the search "
        "restarts only at the first node. Once that node is picked, and no other gains, the last "
        "pick is made again"
    )
    return Finding(AS_MEANT if first == second else HOLDS, said)
