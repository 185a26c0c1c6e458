"""The runs of a grid. A task carries all that a worker needs to do one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

from numpy.random import Generator
from numpy.typing import ArrayLike

from opmax.experiments.config.grid import Cell, Grid
from opmax.experiments.config.schema import Sampled, Settings
from opmax.experiments.execution.identity import (
    distribution_identity,
    method_identity,
    options_identity,
    short_checksum,
)
from opmax.experiments.execution.input_cache import InputCache, Inputs
from opmax.methods.campaign import plans_nest
from opmax.methods.method_table import Method
from opmax.methods.problem import Kind
from opmax.model.distributions import BUILT_IN, Distribution, distribution_for, named_generator
from opmax.options import Campaign

Outcome = dict[str, Any]


class Run(NamedTuple):
    """One method on one draw of opinions, by the names that the config gives them."""

    dataset: str
    opinions: str
    repeat: int
    method: str


class Draw(NamedTuple):
    """An opinion set. The distribution is None if it is a file."""

    distribution: Distribution | None
    parameters: dict[str, Any]
    identity: str | None


@dataclass(frozen=True)
class Task:
    """`key` is a checksum of everything on which the outcome depends, however a config spells it.

    Tasks with one `batch` have the same opinions and options, and are done together. Among them,
    those with one `family` differ only in the budget, and are all read off the largest plan.
    """

    run: Run
    seed: int
    kind: Kind
    inputs: str  # The checksum of its `Inputs`.
    draw: Draw
    method: Method
    campaign: Campaign  # Its files are for `Inputs` to replace.
    curve_points: int
    timed: bool
    key: str
    batch: str
    family: str
    is_kept: bool  # Whether a later command may take over its outcome.
    is_thread_safe: bool  # It runs none of the user's code, and watches no clock.

    def opinions(self, inputs: Inputs) -> ArrayLike:
        """The same for every method, and whatever else the config holds."""
        run, draw = self.run, self.draw
        if draw.distribution is None:
            return inputs.opinions[run.opinions].internal
        rng = named_generator(self.seed, run.dataset, run.opinions, run.repeat)
        return draw.distribution(inputs.network, rng, **draw.parameters)

    def rng(self) -> Generator:
        """The method's random stream."""
        return named_generator(self.seed, *self.run)

    def is_answered_by(self, outcome: Outcome | None) -> bool:
        """Whether an outcome under this key will do. One with a curve serves a task without."""
        return outcome is not None and self.curve_points in (0, outcome["curve_points"])


class PlannedRun(NamedTuple):
    """A task, with the grid point that asks for it and the inputs that it needs."""

    cell: Cell
    task: Task
    inputs: Inputs


Planned = list[PlannedRun]


def plan_tasks(grid: Grid, input_cache: InputCache) -> Iterator[PlannedRun]:
    """Every run of the grid, in the order of the output."""
    for cell in grid.cells:
        settings = cell.settings
        planner = _Planner(cell)
        repeats = range(settings.repeats)
        for dataset in settings.datasets:
            inputs = [input_cache.inputs(settings, dataset, repeat) for repeat in repeats]
            for opinions, repeat, method in product(settings.opinions, repeats, settings.methods):
                task = planner.task(Run(dataset, opinions, repeat, method), inputs[repeat].key)
                yield PlannedRun(cell, task, inputs[repeat])


class _Planner:
    """Makes the tasks of one grid point, and works out only once what they share."""

    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self._settings = settings = cell.settings
        self._draws = {name: _draw(settings, name) for name in settings.opinions}
        self._methods = {name: settings.method(name) for name in settings.methods}
        self._identities = {name: method_identity(it) for name, it in self._methods.items()}
        # Only the first method is certified.
        campaign = settings.campaign()
        self._campaigns = dict.fromkeys(settings.methods, replace(campaign, certify=False))
        self._campaigns[settings.methods[0]] = campaign
        self._options = options_identity(settings.kind, campaign)

    def task(self, run: Run, inputs_key: str) -> Task:
        """The task for a run on the inputs with this checksum."""
        settings = self._settings
        draw = self._draws[run.opinions]
        method, campaign = self._methods[run.method], self._campaigns[run.method]
        identity = self._identities[run.method]
        is_identified = identity is not None and draw.identity is not None
        names = settings.seed, run.dataset, run.opinions, run.repeat
        batch = f"{self._options} {inputs_key} {names!a} {draw.identity}"
        family = f"{batch} {run.method!a} {identity} {settings.timed}"
        # Without an identity, only the grid point tells one function from another.
        if draw.identity is None:
            batch += ascii(self._cell.place)
        if not is_identified:
            family += ascii(self._cell.place)
        # If the grid varies the curve's points, one outcome cannot serve all.
        curve = self._cell.place.get("curve_points")
        key = short_checksum(f"{family} {campaign.budget} {campaign.certify} {curve}")
        can_share_work = method.nests and not campaign.certify and not settings.timed
        return Task(
            run=run,
            seed=settings.seed,
            kind=settings.kind,
            inputs=inputs_key,
            draw=draw,
            method=method,
            campaign=campaign,
            curve_points=settings.curve_points,
            timed=settings.timed,
            key=key,
            batch=batch if can_share_work else key,
            family=family if can_share_work and _serves_smaller_budgets(method, campaign) else key,
            # A time belongs to its moment and its machine.
            is_kept=is_identified and not settings.timed,
            is_thread_safe=can_share_work and draw.distribution in (None, *BUILT_IN.values()),
        )


def _draw(settings: Settings, name: str) -> Draw:
    entry = settings.opinions[name]
    if not isinstance(entry, Sampled):
        return Draw(None, {}, "file")  # The inputs' checksum covers it.
    function = distribution_for(entry.distribution)
    parameters = entry.model_extra or {}
    return Draw(function, parameters, distribution_identity(function, parameters))


def _serves_smaller_budgets(method: Method, campaign: Campaign) -> bool:
    # An objective's measures are kept only for whole plans.
    is_plain = campaign.objective is None and campaign.budget is not None
    return is_plain and plans_nest(method, campaign)
