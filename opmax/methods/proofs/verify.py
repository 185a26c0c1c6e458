"""The bound that a dual point proves. The steps are numbered as in docs/certificates.md.

    x_j     1 if node j is pinned            e_l     how far its pin shifts node l, in [a_l, b_l]
    D_l     1 + d_l                          r_j     v_j - z_j before any pin
    c_l     g_l D_l                          J_jl    q_jl D_l, and D_j / W more if l = j
    eta_j   the multiplier of j's equation   xi_jl   the split of the product x_j e_l

That page writes lo and hi for a and b, and rho for r. Any point whatever gives a valid bound. The
solver is not trusted either: each vector from it enters with its own residual.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from opmax.linalg.types import Indices, Mask, Matrix, Vector
from opmax.methods.problem import Problem
from opmax.methods.proofs.deadline import Deadline
from opmax.methods.proofs.dual import DualPoint, budget_multiplier


@dataclass(frozen=True)
class DualBound:
    """The bound at one dual point, with the worth and the charge of each node's pin."""

    bound: float
    worth: Vector
    charge: Vector


class _Terms(NamedTuple):
    """What steps 2 and 3 add to the benefit, grouped by the variable that each term depends on."""

    base: Vector  # The coefficient of x_j, for listed nodes.
    own_coefficient: Vector  # The coefficient of e_j from j's own equation.
    excess: Matrix  # sum_j max(0, theta_jl (e_l - xi_jl)) for listed l, at e_l = 0, a_l and b_l.
    rising: Vector  # sum_j max(0, theta_jl), for all nodes l.
    net: Vector  # sum_j theta_jl, for all nodes l.


def evaluate(
    point: DualPoint,
    problem: Problem,
    intervals: tuple[Vector, Vector],
    pinnable: Mask,
    deadline: Deadline,
) -> DualBound:
    """Return `point`'s bound for pins among `pinnable`, shifted within `intervals`."""
    terms = _add_equations(point, problem, intervals, deadline)
    worth = np.where(pinnable, _worth_of_pins(point.nodes, problem, intervals, terms), 0)

    # Step 4:  bound = (all nodes free) + mu budget + sum_l max(0, worth_l - mu cost_l)
    pins, charge = knapsack_bound(worth, problem)
    bound = terms.excess[0].sum() + pins
    return DualBound(float(bound + _allowance(point, problem, terms, bound)), worth, charge)


def knapsack_bound(worth: Vector, problem: Problem) -> tuple[float, Vector]:
    """Return an upper bound on the worth of any affordable set of pins, and each pin's charge.

    A charge is the pin's cost times mu, the multiplier of the budget.
    """
    mu = budget_multiplier(worth, problem.costs, problem.spendable)
    charge = mu * problem.costs
    return float(mu * problem.spendable + np.maximum(worth - charge, 0).sum()), charge


def contribution_residual(problem: Problem) -> float:
    """The 1-norm of w - M' g, which bounds the solver's error in g."""
    residual = problem.audience - problem.system.multiply(problem.contribution, transposed=True)
    return float(np.abs(residual).sum())


def _add_equations(
    point: DualPoint, problem: Problem, intervals: tuple[Vector, Vector], deadline: Deadline
) -> _Terms:
    """Steps 2 and 3, for a block of listed nodes at a time."""
    system, nodes = problem.system, point.nodes
    states = np.stack([np.zeros(len(nodes)), intervals[0][nodes], intervals[1][nodes]])
    base, own_coefficient = np.zeros((2, len(nodes)))

    def add(span: slice) -> tuple[Matrix, Vector, Vector]:
        deadline.check()
        some, eta, xi = nodes[span], point.eta[span], point.xi[span]
        diagonal = some, np.arange(len(some))
        rows, to_target, error = rows_of_q(problem, some, np.eye(len(some)))

        # Step 2:  eta_j x_j (r_j - sum_l J_jl e_l) = 0,  so  theta_jl = -eta_j J_jl
        theta = rows * -eta * system.diagonal[:, None]
        own_coefficient[span] = (
            theta[diagonal] - eta * system.diagonal[some] * problem.inverse_strength
        )
        theta[diagonal] = 0

        # Step 3:  theta x_j e_l <= theta xi x_j + max(0, theta (e_l - xi))
        pairs = theta[nodes].T
        base[span] = eta * to_target + np.abs(eta) * error + (pairs * xi).sum(axis=1)
        excess = np.array([np.maximum(pairs * (state - xi), 0).sum(axis=0) for state in states])
        return excess, np.maximum(theta, 0).sum(axis=1), theta.sum(axis=1)

    sums = [0 * states, np.zeros(system.size), np.zeros(system.size)]
    for parts in system.inverse.each(add, len(nodes)):
        sums = [total + part for total, part in zip(sums, parts, strict=True)]
    return _Terms(base, own_coefficient, *sums)


def rows_of_q(problem: Problem, nodes: Indices, weights: Matrix) -> tuple[Matrix, Vector, Vector]:
    """Return combinations of the rows of Q at `nodes`, one for each column of `weights`.

    With T for `weights`, the three results are Q[nodes]' T, then r[nodes]' T, and for each column a
    bound on the error that the solver's residual causes in the combined equation.
    """
    system = problem.system
    rows = system.inverse.product(nodes, weights, transposed=True)
    residual = system.diagonal[:, None] * rows - system.adjacency.T @ rows
    residual[nodes] -= weights
    to_target = problem.targets[nodes] @ weights - problem.opinions @ rows
    return rows, to_target, problem.opinion_unit * np.abs(residual).sum(axis=0)


def _worth_of_pins(
    listed: Indices, problem: Problem, intervals: tuple[Vector, Vector], terms: _Terms
) -> Vector:
    """Step 4: return each node's best term when pinned, less its term when free."""
    c = problem.direction * problem.contribution * problem.system.diagonal
    # An unlisted node has xi = 0, so its term from step 3 is the sum of max(0, theta e).
    falling = terms.net - terms.rising
    worth = np.maximum(*(c * e + np.maximum(terms.rising * e, falling * e) for e in intervals))
    (a, b), (free, at_a, at_b) = (end[listed] for end in intervals), terms.excess
    slope = c[listed] + terms.own_coefficient
    worth[listed] = terms.base - free + np.maximum(slope * a + at_a, slope * b + at_b)
    return worth


def _allowance(point: DualPoint, problem: Problem, terms: _Terms, bound: float) -> float:
    """Return what to add to the bound to cover the residual of g and the rounding of the sums."""
    unit = problem.opinion_unit
    size = np.abs(terms.base).sum() + np.abs(point.eta).sum() * unit + terms.excess[1:].sum()
    return float(2 * unit * contribution_residual(problem) + 1e-12 * (size + bound))
