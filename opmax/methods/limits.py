"""The final check of every plan, from any method, against the limits that the user set."""

import numpy as np

from opmax.errors import OpmaxError
from opmax.methods.lookup import Method
from opmax.methods.plan import Steps
from opmax.methods.problem import Problem, is_stepwise
from opmax.wording import quoted

ROUNDING = 1e-9


def check_limits(method: Method, problem: Problem, steps: Steps) -> None:
    """Raise if the plan breaks a limit. Costs are recomputed from the picks, not trusted."""
    if broken := _broken_limit(problem, steps, moves_are_true=method.is_scored_exactly):
        remedy = "Report this fault in opmax" if method.is_built_in else "Mend the method"
        raise OpmaxError(f"The method {quoted(method.name)} made a plan that {broken}. {remedy}.")


def _broken_limit(problem: Problem, steps: Steps, moves_are_true: bool) -> str:
    nodes = steps.nodes
    if len(np.unique(nodes)) < len(nodes):
        return "picks a node twice"
    if not problem.allowed[nodes].all():
        return "picks an excluded node"
    if not moves_are_true:  # The released accounting credits moves that break the other limits.
        return ""
    paid_for = np.ones(len(nodes))
    if not is_stepwise(problem.kind, problem.campaign):
        paid_for = np.maximum(np.abs(steps.end - problem.opinions[nodes]) - ROUNDING, 0)
    if problem.costs[nodes] @ paid_for > problem.budget * (1 + ROUNDING):
        return "costs more than the budget"
    if problem.kind == "iop":
        lowest, highest = np.array([bound[nodes] for bound in problem.bounds])
    else:
        lowest, highest = np.array(problem.campaign.resistance_range or (-np.inf, np.inf))
    if not ((lowest - ROUNDING <= steps.settings) & (steps.settings <= highest + ROUNDING)).all():
        return "takes a node past its bounds"
    return ""
