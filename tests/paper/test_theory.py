"""The counterexamples to the paper's printed statements, and that each check of them can fail."""

from itertools import islice

import numpy as np
import pandas as pd
import pytest

from opmax.paper import theory
from opmax.paper.algorithms import algorithm_1, algorithm_2
from opmax.paper.claims import THEORY
from opmax.paper.evidence import Evidence
from opmax.paper.indices import figures_of
from tests.oracles import averaged, random_adjacency

EDGE = np.array([[0.0, 1], [0, 0]])
CYCLE = np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]])
NOTHING = Evidence({}, None, pd.DataFrame(), "described")


def test_the_verdicts_on_the_theory_need_no_run():
    assert {claim.text.split(":")[0][:12]: claim.check(NOTHING).verdict for claim in THEORY} == {
        "Lemma 1": "fails",
        "Theorems 1 a": "holds",
        "Theorem 2": "holds as meant",
        "Theorem 3": "not checked",
        "Equation (7)": "holds",
        "Algorithm 2 ": "holds as meant",
    }


def test_a_single_edge_refutes_lemma_1():
    # The symmetric part is [[1, -1/2], [-1/2, 0]], so the eigenvalues solve x^2 - x - 1/4 = 0.
    assert f"eigenvalue {(1 - 2**0.5) / 2:.3f}" in theory.lemma_1(NOTHING).evidence


@pytest.mark.parametrize(
    ("name", "least"), [("alpha", -0.39), ("otc", -1.86), ("elec", -7.02), ("rfa", -7.14)]
)
def test_the_papers_networks_refute_lemma_1(name, least, real):
    assert figures_of(real(name))["least_eigenvalue"] == pytest.approx(least, abs=0.005)


@pytest.mark.parametrize("seed", range(5))
def test_what_the_proofs_need_of_lemma_1_is_true(seed):
    a = random_adjacency(np.random.default_rng(seed), 20)
    laplacian = np.diag(abs(a).sum(axis=1)) - a
    real_parts = np.linalg.eigvals(laplacian).real
    symmetric = np.linalg.eigvalsh((laplacian + laplacian.T) / 2)
    assert real_parts.min() > -1e-9
    assert symmetric.min() - 1e-9 <= real_parts.min() <= real_parts.max() <= symmetric.max() + 1e-9


def test_algorithm_1_as_printed_takes_a_node_twice():
    assert list(theory.turns_of_printed_algorithm_1(EDGE, np.zeros(2), 1.5)) == [1, 1]
    # The second turn overwrites the move of 1 with the 0.5 that is left.
    assert averaged(EDGE, np.array([0, 0.5])).sum() == pytest.approx(0.75)
    assert averaged(EDGE, algorithm_1(EDGE, np.zeros(2), 1.5)).sum() == pytest.approx(1.75)


def test_algorithm_1_as_printed_never_ends_if_its_node_is_at_the_end_already():
    turns = theory.turns_of_printed_algorithm_1(EDGE, np.array([0, 1]), 1.5)
    assert list(islice(turns, 1000)) == [1] * 1000


def test_algorithm_2_as_printed_picks_a_node_twice():
    s = np.array([1.0, -1, -1])
    assert theory.picks_of_printed_algorithm_2(CYCLE, s, 2) == [0, 0]
    assert len(set(algorithm_2(CYCLE, s, 2))) == 2


@pytest.mark.parametrize("seed", range(5))
def test_algorithm_2_as_printed_is_right_while_some_node_gains(seed):
    rng = np.random.default_rng(seed)
    a, s = random_adjacency(rng, 20), rng.uniform(-1, 1, 20)
    assert theory.picks_of_printed_algorithm_2(a, s, 3) == algorithm_2(a, s, 3)


@pytest.mark.parametrize(
    ("check", "name", "wrong"),
    [
        (theory.theorems_1_and_4, "_laplacian", lambda a: -np.eye(len(a))),
        (theory.theorem_2, "algorithm_1", lambda a, s, mu: algorithm_1(a, s, 0.99 * mu)),
        (theory.equation_7_is_exact, "equation_7", lambda a, s: s - averaged(a, s)),
        (theory.algorithm_2_is_greedy, "algorithm_2", lambda a, s, mu: algorithm_2(a, -s, mu)),
    ],
    ids=["invertible", "optimal", "equation", "greedy"],
)
def test_each_check_fails_on_a_wrong_statement(check, name, wrong, monkeypatch):
    monkeypatch.setattr(theory, name, wrong)
    assert check(NOTHING).verdict == "fails"
