"""The methods, by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from opmax.errors import OpmaxError, quoted
from opmax.linalg.types import Indices, Vector
from opmax.methods import baselines
from opmax.methods.given import given_plan
from opmax.methods.objectives.convex import optimal_plan
from opmax.methods.objectives.greedy import greedy_plan
from opmax.methods.objectives.quadratic import is_plain
from opmax.methods.plan import Plan
from opmax.methods.problem import Kind, Problem
from opmax.methods.proofs.exact import optimal_pins
from opmax.methods.scoring import score
from opmax.methods.seop.greedy import greedy_pins
from opmax.methods.siop import optimal_moves
from opmax.methods.state import CampaignState, are_positions, plan_from
from opmax.methods.stopping import or_best_single
from opmax.registry import Registry

Method = Callable[[Problem, Generator], Plan]
# A user's method or a baseline: it returns a ranking of the nodes, or the state of a campaign.
Choosing = Callable[..., ArrayLike | CampaignState]
# What comes of taking nodes in order, each toward its end. Only a reading of the paper has another.
Accounting = Callable[[Problem, Indices, Vector], Plan]


@dataclass(frozen=True)
class Scored:
    """A method that only chooses, with opmax spending the budget and keeping the score."""

    choose: Choosing
    accounting: Accounting = score
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def __call__(self, problem: Problem, rng: Generator) -> Plan:
        return self.plan_for(problem, self.choose(problem, rng, **self.parameters))

    def plan_for(self, problem: Problem, choice: ArrayLike | CampaignState) -> Plan:
        """The plan that a ranking or a state comes to."""
        if isinstance(choice, CampaignState):
            if self.accounting is not score:
                raise OpmaxError("The released accounting scores only rankings. Remove accounting.")
            return plan_from(choice, problem)
        order, size = np.asarray(choice), problem.network.n_nodes
        if not are_positions(order, size) or np.bincount(order.astype(int)).max(initial=0) > 1:
            name = getattr(self.choose, "__name__", self.choose)
            raise OpmaxError(
                f"The method {quoted(name)} must return distinct node positions, "
                f"whole numbers from 0 to {size - 1}, or the state from problem.start()."
            )
        order = order.astype(int)
        order = order[problem.allowed[order]]
        ends = problem.bound_toward(np.full(len(order), problem.direction), order)
        return self.accounting(problem, order, ends)


@dataclass(frozen=True)
class Siop:
    """SIOP, which also chooses the end that each node is moved toward."""

    accounting: Accounting = score

    def __call__(self, problem: Problem, rng: Generator) -> Plan:
        if problem.objective is None:
            return self.accounting(problem, *optimal_moves(problem))
        if problem.campaign.per_node:
            return or_best_single(problem, greedy_plan)
        return optimal_plan(problem, problem.objective)


def _seop(problem: Problem, rng: Generator) -> Plan:
    return or_best_single(problem, greedy_plan if problem.objective else greedy_pins)


METHODS: dict[str, Registry[Method]] = {
    kind: Registry(f"{kind.upper()} method", f"opmax.{kind}_methods", Scored)
    for kind in ("iop", "eop")
}
# What a config's "key: value" turns a method into, for the keys that switch between readings of the
# paper. A method that a switch does not concern comes back as it is. paper/variants.py fills this.
SWITCHES: Registry[Callable[[Method], Method]] = Registry("switch")


def check_objective(method: object, objective: object) -> None:
    """Refuse the methods that know only the overall opinion."""
    if method in ("exact", "seop-released") and not is_plain(objective):
        raise OpmaxError(
            f"The method {method} is only for the overall opinion. Choose another method."
        )


def method_for(kind: Kind, method: str | Choosing) -> Method:
    """The method of this name, or a caller's function as one."""
    return Scored(method) if callable(method) else METHODS[kind][str(method)]


def register_method(problem: Kind, name: str, ranking: Choosing) -> None:
    """Add a method for "iop" or "eop".

    `ranking(problem, rng)` gets a `Problem` and returns node positions, best first. opmax skips
    excluded nodes, spends the budget down the list, and computes the benefit. The function may
    instead make its picks on `problem.start()`, and return that state.
    """
    if problem not in METHODS:
        raise OpmaxError(f'The problem is {quoted(problem)}. Choose "iop" or "eop".')
    METHODS[problem].register(name, ranking)


METHODS["iop"].provide("siop", Siop())
METHODS["iop"].provide("rand", Scored(baselines.at_random))
METHODS["iop"].provide("trust", Scored(baselines.most_trusted))
METHODS["iop"].provide("io", Scored(baselines.most_opposed))
METHODS["iop"].provide("eo", Scored(baselines.most_openly_opposed))
METHODS["eop"].provide("seop", _seop)
METHODS["eop"].provide("exact", lambda problem, rng: optimal_pins(problem))
METHODS["eop"].provide("rand", Scored(baselines.at_random))
METHODS["eop"].provide("io", Scored(baselines.most_convinced))
METHODS["eop"].provide("iots", Scored(baselines.convinced_and_trusted))
for _methods in METHODS.values():
    _methods.provide("plan", given_plan, replaceable=True)
    _methods.provide("degree", Scored(baselines.most_heard), replaceable=True)
    _methods.provide("pagerank", Scored(baselines.by_pagerank), replaceable=True)
