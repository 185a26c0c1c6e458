"""Scoring a plan that the user supplies."""

import logging
from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from opmax.errors import OpmaxError
from opmax.linalg.types import Indices, Vector
from opmax.methods.plan import Plan
from opmax.methods.problem import Problem
from opmax.methods.scoring import score
from opmax.model.network import labels_at
from opmax.model.values import node_places
from opmax.notes import warn
from opmax.option_spec import number
from opmax.options import setting
from opmax.wording import counted, first_few

log = logging.getLogger("opmax")


def given_plan(problem: Problem, rng: Generator | None = None) -> Plan:
    """The campaign's `plan`, taken in order as far as any budget reaches."""
    nodes, ends = _given_picks(problem)
    if ends is not None and problem.kind == "iop":
        # A saved plan is rounded to ten digits. Do not count that rounding as a move, which under
        # `per_node` would cost the node's whole price.
        start = problem.opinions[nodes]
        ends = np.where(np.abs(ends - start) < 1e-9, start, ends)
    if ends is not None and (limits := problem.campaign.resistance_range):
        # A saved plan has 1 for a node that listens to nobody, which no resistance changes.
        ends = np.where(problem.system.degree[nodes] > 0, ends, ends.clip(*limits))
    return score(problem, nodes, ends)


def point_out_differences(problem: Problem, plan: Plan) -> None:
    """Warn if the plan that was scored differs from the plan that the user gave."""
    nodes, ends = _given_picks(problem)
    taken = set(plan.nodes)
    if rest := [label for label in labels_at(problem.network, nodes) if label not in taken]:
        log.warning(
            "Left out %s of the plan (%s): past the budget, or already where it wants them.",
            counted(len(rest), "node"),
            first_few(rest),
        )
    pins = problem.kind == "eop" and not (
        problem.inverse_strength or problem.campaign.resistance_range
    )
    if pins and ends is not None and not np.allclose(ends, problem.targets[nodes], atol=1e-8):
        warn(
            "the plan was made with other pins than these.",
            "Its nodes are pinned at their own opinions, or at " + setting("pin_to") + ".",
        )


def _given_picks(problem: Problem) -> tuple[Indices, Vector | None]:
    picks, network = problem.campaign.plan, problem.network
    if picks is None:
        raise OpmaxError(
            'The method "plan" scores a given plan. Give one, or choose another method.'
        )
    nodes = node_places(network, picks, "The plan's picks")
    twice = np.flatnonzero(np.bincount(nodes) > 1)
    if len(twice):
        raise OpmaxError(
            f"The plan names {first_few(labels_at(network, twice))} more than once. Keep one."
        )
    barred = nodes[~problem.allowed[nodes]]
    if len(barred):
        raise OpmaxError(
            f"The plan names {first_few(labels_at(network, barred))}, which is excluded. "
            "Take it out of the plan, or out of the exclusions."
        )
    if not isinstance(picks, Mapping):
        return nodes, None
    return nodes, np.array([number(end, "A plan's opinion", -1, 1) for end in picks.values()])
