"""EOP as a mixed-integer program."""

from typing import Any

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array, eye_array

from opmax.linalg.types import Indices, Mask
from opmax.methods.deadline import Deadline
from opmax.methods.highs import Program
from opmax.methods.intervals import shift_intervals
from opmax.methods.problem import Problem


def pinning_program(
    problem: Problem, pinnable: Mask, pinned: Indices, deadline: Deadline
) -> Program:
    """The program, starting from the plan `pinned`, in units of the largest opinion and audience.

    Its variables are u, the change in z, and for each pinnable node e = z - y and the pin x:

        M u = (1 + d) e,   a x <= e <= b x,   a (1 - x) <= (v - z) - u <= b (1 - x)
    """
    system, unit, nodes = problem.system, problem.opinion_unit, np.flatnonzero(pinnable)
    a, b = (end[nodes] / unit for end in shift_intervals(problem, pinnable, deadline))
    room = (problem.targets - problem.expressed) / unit
    each, zeros, unbounded = (
        eye_array(len(nodes)),
        np.zeros(len(nodes)),
        np.full(len(nodes), np.inf),
    )
    pushes = np.zeros(system.size)
    pushes[pinned] = np.linalg.solve(system.inverse.entries(pinned, pinned), room[pinned])
    change = system.inverse.solve(pushes)

    if len(nodes) ** 2 <= 2 * system.adjacency.nnz:
        # Few can be pinned, so the others are solved away: u = Q (1 + d) e on those few.
        effects = system.inverse.entries(nodes, nodes) * system.diagonal[nodes]
        equilibrium, chosen, change = [each, csr_array(-effects), None], each, change[nodes]
        objective = np.r_[zeros, (problem.contribution * system.diagonal)[nodes], zeros]
    else:
        everyone = eye_array(system.size, format="csr")
        averaging = everyone - diags_array(1 / system.diagonal) @ system.adjacency
        equilibrium, chosen = [averaging, -everyone[nodes].T, None], everyone[nodes]
        objective = np.r_[problem.audience, zeros, zeros]

    scale = problem.budget or 1
    costs = csr_array(problem.costs[None, nodes] / scale)
    rows: list[tuple[list[Any], Any, Any]] = [
        (equilibrium, 0 * change, 0 * change),
        ([None, each, diags_array(-a)], zeros, unbounded),
        ([None, each, diags_array(-b)], -unbounded, zeros),
        ([chosen, None, diags_array(-a)], -unbounded, room[nodes] - a),
        ([chosen, None, diags_array(-b)], room[nodes] - b, unbounded),
        ([None, None, costs], [-np.inf], [problem.spendable / scale]),
    ]
    blocks, lows, highs = zip(*rows, strict=True)
    reach = np.full(len(change) + len(nodes), 3.0)
    return Program(
        objective=problem.direction * objective / problem.audience.max(),
        matrix=block_array(blocks, format="csc"),
        row_limits=(np.concatenate(lows), np.concatenate(highs)),
        limits=(np.r_[-reach, zeros], np.r_[reach, zeros + 1]),
        integers=len(nodes),
        start=np.r_[change, (pushes / system.diagonal)[nodes], np.isin(nodes, pinned)],
    )
