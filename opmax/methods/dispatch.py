"""Running a method, and turning what it chooses into a plan."""

import logging
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from opmax.errors import OpmaxError
from opmax.methods.adaptive.lazy_greedy import lazy_greedy_plan
from opmax.methods.adaptive.state import CampaignState, are_positions, plan_from_state
from opmax.methods.given import given_plan, point_out_differences
from opmax.methods.iop.convex import optimal_plan
from opmax.methods.iop.siop import Ranking, optimal_moves
from opmax.methods.method_table import GIVEN, OWN, Method, load_function, method_for
from opmax.methods.objective_weights import is_plain
from opmax.methods.plan import Plan
from opmax.methods.problem import Kind, Problem
from opmax.methods.robust import robust_plan
from opmax.methods.scoring import score
from opmax.methods.seop.greedy import greedy_pins
from opmax.methods.stopping import or_best_single, with_reason_to_stop
from opmax.model.distributions import generator
from opmax.model.dynamics import system_for
from opmax.model.simpler import simpler_network
from opmax.options import Campaign
from opmax.registry import Function
from opmax.wording import quoted

log = logging.getLogger("opmax")
# Users' methods return one of the first two.
Choice = ArrayLike | CampaignState | Ranking | Plan


def siop_moves(problem: Problem, rng: Generator, ignore: str | None = None) -> Choice:
    """SIOP, or what stands in for it under the campaign's options."""
    if ignore is not None:
        return _choice_ignoring(ignore, problem, rng, siop_moves)
    if problem.campaign.robust:
        return robust_plan(problem, lambda one: score(one, *optimal_moves(one, one.slopes)))
    if problem.objective is None:
        return optimal_moves(problem, problem.slopes)  # The paper's Algorithm 1.
    if problem.campaign.per_node:
        return or_best_single(problem, lazy_greedy_plan)
    return optimal_plan(problem, problem.objective)


def seop_pins(problem: Problem, rng: Generator, ignore: str | None = None) -> Choice:
    """SEOP, or what stands in for it under the campaign's options."""
    if ignore is not None:
        return _choice_ignoring(ignore, problem, rng, seop_pins)
    if problem.campaign.robust:
        return robust_plan(problem, lambda one: or_best_single(one, greedy_pins))
    if problem.needs_state:
        return or_best_single(problem, lazy_greedy_plan)
    return or_best_single(problem, greedy_pins)  # The paper's Algorithm 2.


def _choice_ignoring(ignore: str, problem: Problem, rng: Generator, choose: Function) -> Choice:
    """The picks that are made for a simpler network, to be scored on the true one."""
    network = simpler_network(problem.network, ignore)
    simpler = replace(problem, network=network, system=system_for(network, problem.campaign))
    choice = choose(simpler, rng)
    if isinstance(choice, Plan):
        return Ranking(choice._steps.nodes, choice._steps.settings)
    return choice


def plan_from_method(method: Method, problem: Problem, rng: Generator) -> Plan:
    """The plan that a method makes."""
    choice = load_function(method.function)(problem, rng, **method.parameters)
    return plan_from_choice(method, problem, choice)


def plan_from_choice(method: Method, problem: Problem, choice: Choice) -> Plan:
    """The plan that a choice comes to, with opmax spending the budget and keeping the score."""
    if isinstance(choice, Plan) and method.is_built_in:
        return choice
    if isinstance(choice, CampaignState):
        if method.accounting != Method.accounting:
            raise OpmaxError("The released accounting scores only rankings. Remove accounting.")
        return plan_from_state(choice, problem)
    ranking = choice if isinstance(choice, Ranking) else _ranking(method, problem, choice)
    plan = load_function(method.accounting)(problem, *ranking)  # As a rule, `score` in scoring.py.
    if method.is_built_in or not _moves_against_index(problem, plan):
        return plan
    caveat = (
        f"the method {quoted(method.name)} returns a ranking, and IOP moves each ranked node to "
        f"{problem.direction}. That loses where a node's contribution index is negative, as it is "
        "for some of these. To choose the directions, make the picks on problem.start()."
    )
    return replace(plan, _caveat=caveat)


def _moves_against_index(problem: Problem, plan: Plan) -> bool:
    is_plain_iop = problem.kind == "iop" and problem.objective is None
    return is_plain_iop and bool((problem.direction * problem.slopes[plan._steps.nodes] < 0).any())


def _ranking(method: Method, problem: Problem, choice: object) -> Ranking:
    order = np.asarray(choice)
    size = problem.network.n_nodes
    if not are_positions(order, size) or np.bincount(order.astype(int)).max(initial=0) > 1:
        raise OpmaxError(
            f"The method {quoted(method.name)} must return distinct node positions, "
            f"whole numbers from 0 to {size - 1}, or the state from problem.start()."
        )
    order = order.astype(int)
    order = order[problem.allowed[order]]
    if problem.kind == "eop":
        return Ranking(order, None)
    return Ranking(order, problem.bound_toward(np.full(len(order), problem.direction), order))


def check_method(method: Method, campaign: Campaign) -> None:
    """Refuse a method that cannot serve the campaign. It needs no network."""
    if not method.is_general and not is_plain(campaign.objective):
        raise OpmaxError(
            f"The method {method.name} is only for the overall opinion. Choose another method."
        )
    if not method.is_general and campaign.resistance_range:
        raise OpmaxError(
            f"The method {method.name} does not go with --resistance-range. Remove one."
        )


def chosen_method(kind: Kind, choice: str | Function, campaign: Campaign) -> Method:
    """The method that was asked for, or the scoring of the campaign's own `plan`."""
    method = method_for(kind, choice)
    check_method(method, campaign)
    if campaign.robust and method != OWN[kind]:
        raise OpmaxError(f"The method {method.name} does not go with --robust. Remove one.")
    if campaign.plan is None:
        return method
    if choice not in (OWN[kind].name, GIVEN.name):
        raise OpmaxError(
            f"A given plan is scored, so the method {method.name} has nothing to choose. "
            "Leave out one of the two."
        )
    return GIVEN


def requested_plan(problem: Problem, choice: str | Function, rng: Generator | int | None) -> Plan:
    """The plan of the method with this name, or the given plan beside opmax's own."""
    method = chosen_method(problem.kind, choice, problem.campaign)
    # A separate stream, so that Rand's order is independent of opinions drawn from the same seed.
    stream = generator(rng).spawn(1)[0]
    plan = with_reason_and_bound(method, plan_from_method(method, with_budget(problem), stream))
    if plan._caveat:
        log.warning("Warning: %s", plan._caveat)
    if method != GIVEN:
        return plan
    point_out_differences(problem, plan)
    own = plan_from_method(OWN[problem.kind], replace(problem, budget=plan.spent), stream)
    return replace(plan, own_benefit=own.benefit)


def plans_nest(method: Method, campaign: Campaign) -> bool:
    """Whether the plan for a budget is the start of the plan for any larger one."""
    is_usual = method.accounting == Method.accounting and campaign.costs is None
    is_own = method.function in (own.function for own in OWN.values())
    return method.nests and is_usual and not (campaign.robust and is_own)


def with_budget(problem: Problem) -> Problem:
    """A campaign without a budget has the cost of its plan."""
    if problem.campaign.budget is not None:
        return problem
    return replace(problem, budget=given_plan(problem).spent)


def with_reason_and_bound(method: Method, plan: Plan) -> Plan:
    """A method's plan, with why it stopped, and with any bound that the campaign asks for."""
    problem = plan._known_problem
    if method != GIVEN:  # A given plan ends where its list does.
        plan = with_reason_to_stop(plan)
    if not problem.campaign.certify:
        return plan
    from opmax.methods.proofs.guarantee import with_bound

    return with_bound(problem, plan)
