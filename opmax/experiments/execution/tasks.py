"""The runs of a grid. A task carries all that a worker needs to do one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from numpy.random import Generator
from numpy.typing import ArrayLike

from opmax.experiments.config.grid import Cell, Grid
from opmax.experiments.config.schema import OpinionFile, Sampled
from opmax.experiments.execution.helper_files import has_same_helpers
from opmax.experiments.execution.identity import (
    distribution_identity,
    method_identity,
    options_identity,
    short_checksum,
)
from opmax.experiments.execution.input_cache import InputCache, Inputs
from opmax.methods.method_table import Method, check_method, options_for, plans_nest
from opmax.methods.plugins.loading import Plugin, PluginFunction
from opmax.methods.problem import Kind
from opmax.model.distributions import Distribution, distribution_for, is_built_in, named_generator
from opmax.model.network import Network
from opmax.options import Campaign
from opmax.wording import quoted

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

    @property
    def is_built_in(self) -> bool:
        """Whether it runs no code of the user's."""
        return self.distribution is None or is_built_in(self.distribution)


@dataclass(frozen=True)
class Task:
    """`key` is a checksum of everything on which the outcome depends, however a config spells it.

    Tasks with one `draw_key` have the same network and opinions. Those with one `batch` differ only
    in the budget, and are all read off the plan for the largest.
    """

    run: Run
    place: dict[str, str]  # The point of the grid that asks for it.
    seed: int
    kind: Kind
    inputs: str  # The checksum of its `Inputs`.
    draw: Draw
    method: Method
    campaign: Campaign  # Its files are for `Inputs` to replace.
    curve_points: int
    timed: bool
    details: bool
    key: str
    draw_key: str
    batch: str
    is_kept: bool  # Whether a later command may take over its outcome.

    def opinions(self, inputs: Inputs, network: Network) -> ArrayLike:
        """The same for every method, and whatever else the config holds."""
        run, draw = self.run, self.draw
        if draw.distribution is None:
            return inputs.opinions[run.opinions]
        rng = named_generator(self.seed, run.dataset, run.opinions, run.repeat)
        return draw.distribution(network, rng, **draw.parameters)

    def rng(self) -> Generator:
        """The method's random stream."""
        return named_generator(self.seed, *self.run)

    @property
    def plugin(self) -> Plugin | None:
        """The plug-in that has its method, or else its distribution, if there is one."""
        for function in (self.method.function, self.draw.distribution):
            if isinstance(function, PluginFunction):
                return function.plugin
        return None

    def is_answered_by(self, outcome: Outcome | None, checksum_of: Callable[[Path], str]) -> bool:
        """Whether an outcome under this key has all that is asked, and its files are unchanged."""
        if outcome is None or self.curve_points not in (0, outcome["curve_points"]):
            return False
        if self.details and "picks" not in outcome:
            return False
        return self.plugin is None or has_same_helpers(self.plugin, outcome, checksum_of)

    def in_words(self) -> str:
        """Which run this is, for a message."""
        run = self.run
        place = "".join(f", {axis} {value}" for axis, value in self.place.items())
        return (
            f"the method {quoted(run.method)} on the data set {quoted(run.dataset)}, "
            f"with the opinion set {quoted(run.opinions)}, in repeat {run.repeat}{place}"
        )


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
            planner.check_methods(inputs[0])
            sets = settings.opinions_for(dataset)
            for opinions, repeat, method in product(sets, repeats, settings.methods):
                task = planner.task(Run(dataset, opinions, repeat, method), inputs[repeat].key)
                yield PlannedRun(cell, task, inputs[repeat])


class _Planner:
    """Makes the tasks of one grid point, and works out only once what they share."""

    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self._settings = settings = cell.settings
        self._draws = {
            (dataset, name): _draw(entry)
            for dataset in settings.datasets
            for name, entry in settings.opinions_for(dataset).items()
        }
        self._methods = {name: settings.method(name) for name in settings.methods}
        self._identities = {name: method_identity(it) for name, it in self._methods.items()}
        self._campaigns = {name: settings.campaign_for(name) for name in settings.methods}
        self._options = options_identity(settings.kind, settings.campaign())

    def check_methods(self, inputs: Inputs) -> None:
        """Check again what goes with what, since the files can bear on that."""
        for name, method in self._methods.items():
            campaign = inputs.into(self._campaigns[name])
            check_method(method, campaign, options_for(method, campaign))

    def task(self, run: Run, inputs_key: str) -> Task:
        """The task for a run on the inputs with this checksum."""
        settings = self._settings
        draw = self._draws[run.dataset, run.opinions]
        method, campaign = self._methods[run.method], self._campaigns[run.method]
        identity = self._identities[run.method]
        is_identified = identity is not None and draw.identity is not None
        names = settings.seed, run.dataset, run.opinions, run.repeat
        draw_key = f"{inputs_key} {names!a} {draw.identity}"
        batch = f"{draw_key} {self._options} {run.method!a} {identity} {settings.timed}"
        # Without an identity, only the grid point tells one function from another.
        if draw.identity is None:
            draw_key += ascii(self._cell.place)
        if not is_identified:
            batch += ascii(self._cell.place)
        # If the grid varies the curve's points, one outcome cannot serve all.
        curve = self._cell.place.get("curve_points")
        key = short_checksum(f"{batch} {campaign.budget} {campaign.certify} {curve}")
        shares_its_plan = _serves_smaller_budgets(method, campaign) and not settings.timed
        return Task(
            run=run,
            place=self._cell.place,
            seed=settings.seed,
            kind=settings.kind,
            inputs=inputs_key,
            draw=draw,
            method=method,
            campaign=campaign,
            curve_points=settings.curve_points,
            timed=settings.timed,
            details=settings.details,
            key=key,
            draw_key=draw_key,
            batch=batch if shares_its_plan else key,
            # A time belongs to its moment and its machine.
            is_kept=is_identified and not settings.timed,
        )


def _draw(entry: OpinionFile | Sampled) -> Draw:
    if not isinstance(entry, Sampled):
        return Draw(None, {}, "file")  # The inputs' checksum covers it.
    function = distribution_for(entry.distribution)
    parameters = entry.model_extra or {}
    return Draw(function, parameters, distribution_identity(function, parameters))


def _serves_smaller_budgets(method: Method, campaign: Campaign) -> bool:
    # An objective's measures and a certificate are only for a whole plan.
    is_plain = campaign.objective is None and campaign.budget is not None and not campaign.certify
    return is_plain and plans_nest(method, campaign)
