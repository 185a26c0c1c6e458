"""EOP as a mixed-integer program."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array, eye_array, vstack

from opmax.linalg.types import Indices, Mask, Matrix, Vector
from opmax.methods.problem import Problem
from opmax.methods.proofs.deadline import Deadline
from opmax.methods.proofs.highs import Program
from opmax.methods.proofs.intervals import to_target_intervals

# Costs are rounded down to multiples of budget / PRICE_STEPS, a step far above HiGHS's tolerances.
PRICE_STEPS = 100_000


def pinning_program(
    problem: Problem,
    pinnable: Mask,
    pinned: Indices,
    gain_unit: float,
    deadline: Deadline,
    every_node: bool = False,
) -> Program:
    """Return the program, started at the plan `pinned`, with the benefit in units of `gain_unit`.

    Its variables are u, the change in z, and for each pinnable node e = z - y and the pin x:

        M u = (1 + d) e,   a x <= e <= b x,   a (1 - x) <= (v - z) - u <= b (1 - x)

    For picks of strength W, with p = W / (D + W), the last two become

        p a x <= e <= p b x,   a (1 - x) <= (v - z) - u - D e / W <= b (1 - x)

    With `every_node`, the first rows are always those equations, one for each node.
    """
    system, unit, nodes = problem.system, problem.opinion_unit, np.flatnonzero(pinnable)
    a, b = (end[nodes] / unit for end in to_target_intervals(problem, pinnable, deadline))
    to_target = (problem.targets - problem.expressed) / unit
    each, zeros = eye_array(len(nodes)), np.zeros(len(nodes))
    unbounded = np.full(len(nodes), np.inf)
    rhs = np.zeros(system.size)
    rhs[pinned] = np.linalg.solve(
        system.inverse.entries(pinned, pinned) + problem.inverse_strength * np.eye(len(pinned)),
        to_target[pinned],
    )
    change = system.inverse.solve(rhs)

    if not every_node and len(nodes) ** 2 <= 2 * system.adjacency.nnz:
        # Few can be pinned, so the others are solved away: u = Q (1 + d) e on those few.
        effects = system.inverse.entries(nodes, nodes) * system.diagonal[nodes]
        equilibrium = [each, csr_array(-effects), None]
        chosen = each
        change = change[nodes]
    else:
        everyone = eye_array(system.size, format="csr")
        averaging = everyone - diags_array(1 / system.diagonal) @ system.adjacency
        equilibrium = [averaging, -everyone[nodes].T, None]
        chosen = everyone[nodes]

    prices = np.floor(problem.costs[None, nodes] / (problem.spendable or 1) * (PRICE_STEPS + 0.5))
    pinned_share = problem.pinned_share[nodes]
    d_over_w = diags_array(system.diagonal[nodes] * problem.inverse_strength)
    rows: list[tuple[list[Any], Any, Any]] = [
        (equilibrium, 0 * change, 0 * change),
        ([None, each, diags_array(-a * pinned_share)], zeros, unbounded),
        ([None, each, diags_array(-b * pinned_share)], -unbounded, zeros),
        ([chosen, d_over_w, diags_array(-a)], -unbounded, to_target[nodes] - a),
        ([chosen, d_over_w, diags_array(-b)], to_target[nodes] - b, unbounded),
        ([None, None, csr_array(prices)], [-np.inf], [_capacity(prices)]),
    ]
    blocks, lows, highs = zip(*rows, strict=True)
    largest_change = np.full(len(change) + len(nodes), 3.0)
    worth = problem.direction * (problem.contribution * system.diagonal)[nodes] * unit / gain_unit
    return Program(
        objective=np.r_[0 * change, worth, zeros],
        matrix=block_array(blocks, format="csc"),
        row_limits=(np.concatenate(lows), np.concatenate(highs)),
        limits=(np.r_[-largest_change, zeros], np.r_[largest_change, zeros + 1]),
        integers=len(nodes),
        start=np.r_[change, (rhs / system.diagonal)[nodes], np.isin(nodes, pinned)],
    )


def _capacity(prices: Matrix) -> int:
    """Return PRICE_STEPS, rounded down to a multiple of the prices' greatest common divisor."""
    step = int(np.gcd.reduce(prices.astype(int), axis=None)) or 1
    return PRICE_STEPS // step * step


def forbidding(program: Program, pinned: Mask, costs: Vector, budget: float) -> Program:
    """Return the program with a cover inequality that forbids the set `pinned`, which overspends.

    Let k be the fewest of its costliest nodes that exceed the budget. Then a plan can have at most
    k - 1 among those nodes and the ones that cost even more.
    """
    dearest_first = np.flatnonzero(pinned)[np.argsort(-costs[pinned], kind="stable")]
    count = min(int((np.cumsum(costs[dearest_first]) <= budget).sum()) + 1, len(dearest_first))
    members = costs >= costs[dearest_first[0]]
    members[dearest_first[:count]] = True
    row = np.r_[np.zeros(len(program.objective) - len(costs)), members]
    lows, highs = program.row_limits
    return replace(
        program,
        matrix=vstack([program.matrix, csr_array(row[None])], format="csc"),
        row_limits=(np.r_[lows, -np.inf], np.r_[highs, count - 1]),
    )
