"""One run: a method on one draw of opinions. It carries all that a worker needs to do it."""

import hashlib
import inspect
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from numpy.typing import ArrayLike

from opmax.experiments.config.grid import Cell, Grid
from opmax.experiments.config.schema import Sampled, Settings
from opmax.experiments.execution.inputs import InputCache, Inputs
from opmax.experiments.results.versions import code_version, function_version, library_versions
from opmax.methods.catalog import METHODS, SWITCHES, Method, Scored
from opmax.methods.problem import Kind
from opmax.model.distributions import DISTRIBUTIONS, Distribution, named_generator
from opmax.options import Campaign, NodeFile
from opmax.registry import Registry

Outcome = dict[str, Any]
# The methods whose plan for a budget is the start of their plan for any larger one, without prices.
_NESTING = {"siop", "seop", "seop-released"}
_NESTING |= {"rand", "trust", "io", "eo", "iots", "degree", "pagerank"}


@dataclass(frozen=True)
class Task:
    """`key` is a checksum of everything on which the outcome depends, however a config spells it.

    Tasks with one `batch` have the same opinions and options, and are done together. Among them,
    those with one `family` differ only in the budget, and are all read off the largest plan.
    """

    key: str
    batch: str
    family: str
    inputs: str
    kind: Kind
    names: tuple[int, str, str, int, str]  # Seed, data set, opinions, repeat, method.
    distribution: Distribution | None
    parameters: dict[str, Any]
    method: Method
    campaign: Campaign  # Its files are for `Inputs` to replace.
    curve_points: int
    timed: bool

    def opinions(self, inputs: Inputs) -> ArrayLike:
        """The same for every method, and whatever else the config holds."""
        if self.distribution is None:
            return inputs.opinions[self.names[2]].internal
        rng = named_generator(*self.names[:4])
        return self.distribution(inputs.network, rng, **self.parameters)

    def is_answered_by(self, outcome: Outcome | None) -> bool:
        """Whether an outcome under this key will do. One with a curve serves a task without."""
        return outcome is not None and self.curve_points in (0, outcome["curve_points"])


Planned = list[tuple[Cell, Task, Inputs]]


def plan_tasks(grid: Grid, input_cache: InputCache) -> Iterator[tuple[Cell, Task, Inputs]]:
    """Every run of the grid, in the order of the output."""
    version = cache(_version)
    for cell in grid.cells:
        curve = cell.place.get("curve_points")  # If that varies, one outcome cannot serve all.
        settings, kind, first = cell.settings, cell.settings.kind, cell.settings.campaign()
        inputs = {name: input_cache.inputs(settings, name) for name in settings.datasets}
        options = {k: v for k, v in vars(first).items() if not isinstance(v, NodeFile)}
        shared = _digest(
            code_version(), library_versions(), kind, options | {"budget": 0, "certify": 0}
        )
        draws = {
            name: _digest(
                _spelt_out(entry)
                if DISTRIBUTIONS.is_built_in(entry.distribution)
                else [version(DISTRIBUTIONS, entry.distribution), entry.model_extra]
            )
            for name, entry in settings.opinions.items()
            if isinstance(entry, Sampled)
        }
        methods = {name: _method(name, settings) for name in settings.methods}
        campaigns = dict.fromkeys(methods, replace(first, certify=False)) | {
            settings.methods[0]: first
        }
        for names in _names(settings):
            _, dataset, opinions, _, name = names
            method, switches = methods[name]
            campaign = campaigns[name]
            entry = settings.opinions[opinions]
            draw = f"{shared} {inputs[dataset].key} {names[:4]!a} {draws.get(opinions)}"
            registered, parameters = settings.method(name)
            code = version(METHODS[kind], registered)
            family = f"{draw} {name} {code} {parameters!a} {switches} {settings.timed}"
            key = _digest(f"{family} {campaign.budget} {campaign.certify} {curve}")
            quick = METHODS[kind].is_built_in(registered) and registered in _NESTING
            quick = quick and not campaign.certify and not settings.timed
            nests = quick and campaign.costs is None and campaign.budget is not None
            nests = nests and campaign.objective is None  # Measures are kept for whole plans.
            task = Task(
                key=key,
                batch=draw if quick else key,
                family=family if nests and "accounting: released" not in switches else key,
                inputs=inputs[dataset].key,
                kind=kind,
                names=names,
                distribution=DISTRIBUTIONS[entry.distribution] if opinions in draws else None,
                parameters=entry.model_extra or {},
                method=method,
                campaign=campaign,
                curve_points=settings.curve_points,
                timed=settings.timed,
            )
            yield cell, task, inputs[dataset]


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def _version(registry: Registry[Any], name: str) -> str:
    return name if registry.is_built_in(name) else function_version(registry[name])


def _spelt_out(entry: Sampled) -> list[object]:
    """One of our distributions with every parameter, so that `pow2` is `power` with alpha 2."""
    function = DISTRIBUTIONS[entry.distribution]
    given = inspect.signature(function).bind(None, None, **(entry.model_extra or {}))
    given.apply_defaults()
    values = {k: float(v) if isinstance(v, int) else v for k, v in given.arguments.items()}
    return [getattr(function, "func", function).__name__, values]


def _method(entry: str, settings: Settings) -> tuple[Method, list[str]]:
    """The method with its parameters and under the config's switches, and those that concern it."""
    registered, parameters = settings.method(entry)
    method, concerning = METHODS[settings.kind][registered], list[str]()
    if parameters and isinstance(method, Scored):
        method = replace(method, parameters=parameters)
    for name in settings.switches:
        method, before = SWITCHES[name](method), method
        concerning += [name] * (method is not before)
    return method, concerning


def _names(settings: Settings) -> Iterator[tuple[int, str, str, int, str]]:
    for dataset in settings.datasets:
        for opinions in settings.opinions:
            for repeat in range(settings.repeats):
                for method in settings.methods:
                    yield settings.seed, dataset, opinions, repeat, method
