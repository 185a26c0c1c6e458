"""The methods, by name."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from opmax.errors import OpmaxError, quoted
from opmax.methods import baselines
from opmax.methods.given import given_plan
from opmax.methods.plan import Plan
from opmax.methods.problem import Kind, Problem
from opmax.methods.proofs.exact import optimal_pins
from opmax.methods.seop.greedy import greedy_pins
from opmax.methods.seop.pinning import pin_in_order
from opmax.methods.siop import Accounting, optimal_moves, spend
from opmax.registry import Registry

Method = Callable[[Problem, Generator], Plan]
Ranking = Callable[[Problem, Generator], ArrayLike]


@dataclass(frozen=True)
class InOrder:
    """The method that spends the budget down a ranking, with the model keeping the score."""

    ranking: Ranking
    accounting: Accounting = spend

    def __call__(self, problem: Problem, rng: Generator) -> Plan:
        order, size = np.asarray(self.ranking(problem, rng)), problem.network.n_nodes
        whole = order.ndim == 1 and (order.dtype.kind in "iu" or not order.size)
        order = order.astype(int) if whole else order
        if (
            not whole
            or ((order < 0) | (order >= size)).any()
            or np.bincount(order).max(initial=0) > 1
        ):
            name = getattr(self.ranking, "__name__", self.ranking)
            raise OpmaxError(
                f"The method {quoted(name)} must return distinct node positions, "
                f"whole numbers from 0 to {size - 1}."
            )
        order = order[problem.allowed[order]]
        if problem.kind == "eop":
            return pin_in_order(problem, order)
        return self.accounting(problem, order, np.full(len(order), float(problem.direction)))


@dataclass(frozen=True)
class Siop:
    """SIOP, which also chooses the end that each node is moved toward."""

    accounting: Accounting = spend

    def __call__(self, problem: Problem, rng: Generator) -> Plan:
        return self.accounting(problem, *optimal_moves(problem))


METHODS: dict[str, Registry[Method]] = {
    kind: Registry(f"{kind.upper()} method", f"opmax.{kind}_methods", InOrder)
    for kind in ("iop", "eop")
}
# What a config's "key: value" turns a method into, for the keys that switch between readings of the
# paper. A method that a switch does not concern comes back as it is. paper/variants.py fills this.
SWITCHES: Registry[Callable[[Method], Method]] = Registry("switch")


def register_method(problem: Kind, name: str, ranking: Ranking) -> None:
    """Add a method for "iop" or "eop".

    `ranking(problem, rng)` gets a `Problem` and returns node positions, best first. opmax skips
    excluded nodes, spends the budget down the list, and computes the benefit.
    """
    if problem not in METHODS:
        raise OpmaxError(f'The problem is {quoted(problem)}. Choose "iop" or "eop".')
    METHODS[problem].register(name, ranking)


METHODS["iop"].provide("siop", Siop())
METHODS["iop"].provide("rand", InOrder(baselines.at_random))
METHODS["iop"].provide("trust", InOrder(baselines.most_trusted))
METHODS["iop"].provide("io", InOrder(baselines.most_opposed))
METHODS["iop"].provide("eo", InOrder(baselines.most_openly_opposed))
METHODS["eop"].provide("seop", lambda problem, rng: greedy_pins(problem))
METHODS["eop"].provide("exact", lambda problem, rng: optimal_pins(problem))
METHODS["eop"].provide("rand", InOrder(baselines.at_random))
METHODS["eop"].provide("io", InOrder(baselines.most_convinced))
METHODS["eop"].provide("iots", InOrder(baselines.convinced_and_trusted))
for _methods in METHODS.values():
    _methods.provide("plan", given_plan, yielding=True)
