"""One run: a method on one draw of opinions. It carries all that a worker needs to do it."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from opmax.experiments.config import Sampled, Settings
from opmax.experiments.grid import Cell, Grid
from opmax.experiments.inputs import Inputs, Library
from opmax.experiments.versions import code_version, function_version, library_versions
from opmax.linalg.threads import share_machine
from opmax.linalg.types import Vector
from opmax.methods.bound import with_bound
from opmax.methods.catalog import ACCOUNTINGS, METHODS, Method
from opmax.methods.plan import steps_of
from opmax.methods.problem import Accounting, Kind, pose
from opmax.model.distributions import DISTRIBUTIONS, Distribution, named_generator
from opmax.registry import Registry

Outcome = dict[str, Any]
_OPTIONS = {"budget", "minimize", "pin_to", "solver", "time_limit", "trust_sum", "io_order"}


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
    accounting: Accounting | None
    options: dict[str, Any]
    certify: bool
    curve_points: int

    def opinions(self, inputs: Inputs) -> Vector:
        """The same for every method, and whatever else the config holds."""
        if self.distribution is None:
            return inputs.values[f"opinions.{self.names[2]}"]
        return self.distribution(
            inputs.network, named_generator(*self.names[:4]), **self.parameters
        )


def plan_tasks(grid: Grid, library: Library) -> Iterator[tuple[Cell, Task, Inputs]]:
    """Every run of the grid, in the order of the output."""

    @cache
    def version(registry: Registry[Any], name: str) -> str:
        return name if registry.is_built_in(name) else function_version(registry[name])

    for cell in grid.cells:
        settings, kind = cell.settings, cell.settings.kind
        options = settings.model_dump(include=_OPTIONS)
        shared = [
            code_version(),
            library_versions(),
            kind,
            options,
            settings.accounting,
            settings.curve_points,
        ]
        for names in _names(settings):
            inputs, entry = library.inputs(settings, names[1]), settings.opinions[names[2]]
            drawn = entry.distribution if isinstance(entry, Sampled) else None
            parameters = entry.model_extra or {}
            certify = settings.certify and names[4] == settings.methods[0]
            functions = [drawn and version(DISTRIBUTIONS, drawn), version(METHODS[kind], names[4])]
            identity = json.dumps(
                [shared, inputs.key, names, functions, parameters, certify], sort_keys=True
            )
            task = Task(
                key=hashlib.sha256(identity.encode()).hexdigest()[:32],
                inputs=inputs.key,
                kind=kind,
                names=names,
                distribution=DISTRIBUTIONS[drawn] if drawn else None,
                parameters=parameters,
                method=METHODS[kind][names[4]],
                accounting=ACCOUNTINGS[settings.accounting],
                options=options,
                certify=certify,
                curve_points=settings.curve_points,
            )
            yield cell, task, inputs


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
        problem = pose(
            task.kind,
            inputs.network,
            task.opinions(inputs),
            costs=inputs.values.get("costs"),
            audience=inputs.values.get("audience"),
            exclude=inputs.excluded,
            accounting=task.accounting,
            **task.options,
        )
        plan = task.method(problem, named_generator(*task.names))
        plan = with_bound(problem, plan) if task.certify else plan
    spent, benefit = steps_of(plan).curve()
    whole = task.kind == "eop" and "costs" not in inputs.values
    budgets = curve_budgets(problem.budget, task.curve_points, whole)
    if task.kind == "iop":
        curve = np.interp(budgets, spent, benefit)
    else:
        curve = benefit[np.searchsorted(spent, budgets * (1 + 1e-9), side="right") - 1]
    return {
        "before": plan.before,
        "after": plan.after,
        "benefit": plan.benefit,
        "upper_bound": plan.upper_bound if task.certify else None,
        "stopped_early": plan.stopped_early,
        "curve": curve.tolist(),
    }
