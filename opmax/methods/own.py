"""The methods `siop` and `seop`: the paper's algorithm, or the one that the options call for."""

from collections.abc import Callable
from dataclasses import replace

from numpy.random import Generator

from opmax.methods.adaptive.lazy_greedy import lazy_greedy_plan
from opmax.methods.iop.siop import Ranking, optimal_moves
from opmax.methods.method_table import OWN
from opmax.methods.plan import Plan
from opmax.methods.problem import Problem
from opmax.methods.robust import robust_plan
from opmax.methods.scoring import score
from opmax.methods.seop.greedy import greedy_pins
from opmax.methods.stopping import or_best_single
from opmax.methods.ways import (
    CONVEX,
    KNAPSACK,
    LAZY_GREEDY,
    ROBUST,
    SEOP,
    SIOP,
    Way,
    options_in_use,
    way_for,
)
from opmax.model.dynamics import system_for
from opmax.model.simpler import simpler_network


def own_choice(problem: Problem, rng: Generator, ignore: str | None = None) -> Plan | Ranking:
    """Plan with the first of the method's ways that honours the campaign's options.

    With `ignore`, the picks are made for a simpler network, and are yet to be scored on this one.
    """
    campaign, choose = problem.campaign, _FUNCTIONS[own_way(problem)]
    if ignore is None:
        return choose(problem)
    network = simpler_network(problem.network, ignore)
    choice = choose(replace(problem, network=network, system=system_for(network, campaign)))
    if isinstance(choice, Plan):
        return Ranking(choice._steps.nodes, choice._steps.settings)
    return choice


def own_way(problem: Problem) -> Way:
    """The way that `siop` or `seop` uses for this problem. The caller has checked the options."""
    options = [name for name in options_in_use(problem.campaign) if name != "plan"]
    way = way_for(OWN[problem.kind].ways, options)
    assert way is not None
    return way


def by_siop(problem: Problem) -> Ranking:
    """The paper's Algorithm 1, or the knapsack if people are taken whole."""
    return optimal_moves(problem, problem.slopes)


def by_seop(problem: Problem) -> Plan:
    """The paper's Algorithm 2."""
    return or_best_single(problem, greedy_pins)


def by_lazy_greedy(problem: Problem) -> Plan:
    """SEOP's greedy rule, for problems whose gains only a CampaignState can compute."""
    return or_best_single(problem, lazy_greedy_plan)


def by_robust_search(problem: Problem) -> Plan:
    """One plan for several resistances."""
    if problem.kind == "eop":
        return robust_plan(problem, by_seop)
    return robust_plan(problem, lambda model: score(model, *by_siop(model)))


# These two import their modules late, since those load SciPy's optimizers or HiGHS.


def by_convex_search(problem: Problem) -> Plan:
    """IOP for an objective."""
    from opmax.methods.iop.convex import optimal_plan

    return optimal_plan(problem)


def by_exact_search(problem: Problem, rng: Generator) -> Plan:
    """The method `exact`."""
    from opmax.methods.proofs.exact import optimal_pins

    return optimal_pins(problem)


_FUNCTIONS: dict[Way, Callable[[Problem], Plan | Ranking]] = {
    SIOP: by_siop,
    KNAPSACK: by_siop,
    CONVEX: by_convex_search,
    SEOP: by_seop,
    **dict.fromkeys(LAZY_GREEDY, by_lazy_greedy),
    ROBUST: by_robust_search,
}
