"""One run: a method on one draw of opinions. It carries all that a worker needs to do it."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from opmax.experiments.config.grid import Cell, Grid
from opmax.experiments.config.schema import Sampled, Settings
from opmax.experiments.execution.inputs import Inputs, Library
from opmax.experiments.results.versions import code_version, function_version, library_versions
from opmax.linalg.threads import share_machine
from opmax.linalg.types import Vector
from opmax.methods.campaign import budgeted, solve
from opmax.methods.catalog import METHODS, SWITCHES, Method
from opmax.methods.plan import steps_of
from opmax.methods.problem import Kind, is_stepwise, pose
from opmax.model.distributions import DISTRIBUTIONS, Distribution, named_generator
from opmax.options import Campaign, NodeFile
from opmax.registry import Registry

Outcome = dict[str, Any]


@dataclass(frozen=True)
class Task:
    """`key` is a checksum of everything on which the outcome depends."""

    key: str
    inputs: str
    kind: Kind
    names: tuple[int, str, str, int, str]  # Seed, data set, opinions, repeat, method.
    distribution: Distribution | None
    parameters: dict[str, Any]
    method: Method
    campaign: Campaign  # Its files are for `Inputs` to replace.
    curve_points: int

    def opinions(self, inputs: Inputs) -> ArrayLike:
        """The same for every method, and whatever else the config holds."""
        if self.distribution is None:
            return inputs.opinions[self.names[2]].internal
        return self.distribution(
            inputs.network, named_generator(*self.names[:4]), **self.parameters
        )


Planned = list[tuple[Cell, Task, Inputs]]


def plan_tasks(grid: Grid, library: Library) -> Iterator[tuple[Cell, Task, Inputs]]:
    """Every run of the grid, in the order of the output."""

    @cache
    def version(registry: Registry[Any], name: str) -> str:
        return name if registry.is_built_in(name) else function_version(registry[name])

    for cell in grid.cells:
        settings, kind = cell.settings, cell.settings.kind
        inputs = {name: library.inputs(settings, name) for name in settings.datasets}
        shared = [
            code_version(),
            library_versions(),
            kind,
            settings.switches,
            settings.curve_points,
        ]
        methods = {name: _switched(METHODS[kind][name], settings) for name in settings.methods}
        first = settings.campaign()
        others = replace(first, certify=False)
        for names in _names(settings):
            _, dataset, opinions, _, method = names
            entry, campaign = (
                settings.opinions[opinions],
                first if method == settings.methods[0] else others,
            )
            drawn = entry.distribution if isinstance(entry, Sampled) else None
            parameters = entry.model_extra or {}
            functions = [drawn and version(DISTRIBUTIONS, drawn), version(METHODS[kind], method)]
            plain = {k: v for k, v in vars(campaign).items() if not isinstance(v, NodeFile)}
            identity = json.dumps(
                [shared, inputs[dataset].key, names, functions, parameters, plain], sort_keys=True
            )
            task = Task(
                key=hashlib.sha256(identity.encode()).hexdigest()[:32],
                inputs=inputs[dataset].key,
                kind=kind,
                names=names,
                distribution=DISTRIBUTIONS[drawn] if drawn else None,
                parameters=parameters,
                method=methods[method],
                campaign=campaign,
                curve_points=settings.curve_points,
            )
            yield cell, task, inputs[dataset]


def _switched(method: Method, settings: Settings) -> Method:
    for name in settings.switches:
        method = SWITCHES[name](method)
    return method


def _names(settings: Settings) -> Iterator[tuple[int, str, str, int, str]]:
    for dataset in settings.datasets:
        for opinions in settings.opinions:
            for repeat in range(settings.repeats):
                for method in settings.methods:
                    yield settings.seed, dataset, opinions, repeat, method


def curve_budgets(budget: float, points: int, whole: bool) -> Vector:
    """The budgets at which a curve is recorded."""
    budgets = np.linspace(0, budget, points + 1 if points else 0)
    return np.unique(budgets.round() if whole else budgets)


def perform(task: Task, inputs: Inputs, processes: int) -> Outcome:
    """Do the run, as one of `processes` on this machine."""
    with share_machine(processes):
        campaign = inputs.into(task.campaign)
        problem = budgeted(pose(task.kind, inputs.network, task.opinions(inputs), campaign))
        plan = solve(problem, task.method, named_generator(*task.names))
    spent, benefit = steps_of(plan).curve()
    whole = is_stepwise(task.kind, campaign) and campaign.costs is None
    budgets = curve_budgets(problem.budget, task.curve_points, whole)
    if not is_stepwise(task.kind, campaign):
        curve = np.interp(budgets, spent, benefit)
    else:
        curve = benefit[np.searchsorted(spent, budgets * (1 + 1e-9), side="right") - 1]
    return {
        "budget": problem.budget,
        "before": plan.before,
        "after": plan.after,
        "benefit": plan.benefit,
        "upper_bound": plan.upper_bound if campaign.certify else None,
        "stopped_early": plan.stopped_early,
        "curve": curve.tolist(),
    }
