"""Doing the runs on one draw of opinions together, so that they share their work."""

import copy
import inspect
import pickle
import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from types import ModuleType

import cloudpickle
import numpy as np
from numpy.typing import ArrayLike

from opmax.datasets.generator import generate_network
from opmax.errors import OpmaxError, printable
from opmax.experiments.execution.input_cache import Inputs
from opmax.experiments.execution.tasks import Outcome, Task
from opmax.linalg.types import Vector
from opmax.methods.campaign import budgeted, completed, run_method, seop
from opmax.methods.choosing import plan_from_choice
from opmax.methods.method_table import imported
from opmax.methods.objectives.quadratic import MEASURES
from opmax.methods.plan import Plan
from opmax.methods.problem import Problem, is_stepwise, make_problem
from opmax.runtime.threads import share_machine

Batch = list[Task]
Outcomes = list[tuple[str, Outcome]]


def batches_of(tasks: Iterable[Task]) -> list[Batch]:
    """The tasks in batches, with those on one network side by side."""
    groups: dict[str, dict[str, Batch]] = defaultdict(lambda: defaultdict(list))
    for task in tasks:
        groups[task.inputs][task.batch].append(task)
    return [batch for batches in groups.values() for batch in batches.values()]


def packed(batch: Batch) -> bytes:
    """A batch for another process.

    A caller's functions go with their modules' globals as they are now. Only if those cannot be
    pickled does the other process import the module afresh.
    """
    functions = [it for task in batch for it in (task.method.function, task.draw.distribution)]
    modules = _users_modules(functions)
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        with suppress(Exception):
            return cloudpickle.dumps(batch)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return cloudpickle.dumps(batch)
    except (pickle.PicklingError, TypeError) as error:
        raise OpmaxError(
            f"A function cannot be sent to other processes ({printable(str(error))}). "
            "Move it into a module, or run in one process."
        ) from error


def _users_modules(functions: Iterable[object]) -> set[ModuleType]:
    modules = {inspect.getmodule(getattr(it, "func", it)) for it in filter(callable, functions)}
    known = cloudpickle.list_registry_pickle_by_value()
    return {
        m for m in modules if m and m.__name__ not in known and not m.__name__.startswith("opmax.")
    }


def perform(batch: Batch, inputs: Inputs, processes: int) -> Outcomes:
    """Each task's key and outcome, worked out as one of `processes` on this machine."""
    problems: dict[float | None, Problem] = {}
    plans: dict[str, tuple[Problem, Plan]] = {}
    with share_machine(processes):
        opinions = batch[0].opinions(inputs)
        if batch[0].timed:
            return [(task.key, _timed(task, inputs, opinions)) for task in batch]
        # The largest budget comes first, so that its plan can serve the rest of its family.
        for task in sorted(batch, key=lambda task: -(task.campaign.budget or 0)):
            if task.family in plans:
                continue
            budget = task.campaign.budget
            if budget not in problems:
                campaign = inputs.into(task.campaign)
                problems[budget] = budgeted(
                    make_problem(task.kind, inputs.network, opinions, campaign)
                )
            plan = run_method(problems[budget], task.method, task.rng())
            plans[task.family] = problems[budget], plan
    return [(task.key, _outcome(task, *plans[task.family])) for task in batch]


def _timed(task: Task, inputs: Inputs, opinions: ArrayLike) -> Outcome:
    """The outcome, with the seconds that the method takes on a network that has no set-up yet.

    Scoring a ranking, and any certificate, are opmax's work and not the method's.
    """
    _load_solvers()
    cold = copy.copy(inputs.network)
    method = task.method
    rng = task.rng()
    problem = budgeted(make_problem(task.kind, cold, opinions, inputs.into(task.campaign)))
    choose = imported(method.function)
    inspect.unwrap(choose)  # This runs a plug-in's file, if this process has not yet.
    started = time.perf_counter()
    choice = choose(problem, rng, **method.parameters)
    seconds = time.perf_counter() - started
    plan = completed(problem, method, plan_from_choice(method, problem, choice))
    return _outcome(task, problem, plan) | {"seconds": seconds}


@cache
def _load_solvers() -> None:
    """What a process loads only once would otherwise be charged to the first method to need it."""
    for solver in ("direct", "iterative"):
        seop(generate_network(400, 4000), np.linspace(-1, 1, 400), 40, solver=solver)


def curve_budgets(budget: float, points: int, whole: bool) -> Vector:
    """The budgets at which a curve is recorded."""
    budgets = np.linspace(0, budget, points + 1 if points else 0)
    return np.unique(budgets.round() if whole else budgets)


def _outcome(task: Task, problem: Problem, plan: Plan) -> Outcome:
    """What the plan gives at the task's budget, which may be less than it was made for."""
    spent, benefits = plan._steps.curve()
    stepwise = is_stepwise(task.kind, task.campaign)

    def at(budgets: Vector, values: Vector) -> Vector:
        if stepwise:
            return values[np.searchsorted(spent, budgets * (1 + 1e-9), side="right") - 1]
        return np.interp(budgets, spent, values)

    budget = problem.budget if task.campaign.budget is None else task.campaign.budget
    if budget < problem.budget:
        benefit = float(at(np.array([budget]), benefits)[0])
        plan = replace(
            plan, benefit=benefit, stopped_early=plan.stopped_early and plan.spent < budget
        )
    whole = stepwise and task.campaign.costs is None
    budgets = curve_budgets(budget, task.curve_points, whole)
    outcome = {
        "budget": budget,
        "before": plan.before,
        "after": plan.before + problem.direction * plan.benefit,
        "benefit": plan.benefit,
        "upper_bound": plan.upper_bound if task.campaign.certify else None,
        "stopped_early": plan.stopped_early,
        "curve_points": task.curve_points,
        "curve": at(budgets, benefits).tolist(),
    }
    if task.campaign.objective is None:
        return outcome
    measures = plan.measures
    outcome |= {f"{name}_{when}": measures[when][name] for name in MEASURES for when in measures}
    overall = at(budgets, plan.curve["overall"].to_numpy()).tolist()
    return outcome | {"after": plan.after, "overall": overall}
