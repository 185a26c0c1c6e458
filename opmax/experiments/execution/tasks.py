"""The runs of a grid. A task carries all that a worker needs to do one."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple, NotRequired, TypedDict

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from opmax.experiments.config.grid import Cell, Grid
from opmax.experiments.config.schema import Drawn, Settings, is_share, share_of
from opmax.experiments.execution.draws import Draw, Draws, draw_of, option_values
from opmax.experiments.execution.helper_files import has_same_helpers
from opmax.experiments.execution.identity import (
    method_identity,
    options_identity,
    short_checksum,
)
from opmax.experiments.execution.input_cache import InputCache, Inputs
from opmax.methods.lookup import Method, check_method, options_for, plans_nest
from opmax.methods.plugins.global_generators import noting_global_draws
from opmax.methods.plugins.loading import Plugin, PluginFunction
from opmax.methods.problem import Kind, budget_counts_nodes
from opmax.model.distributions import named_generator
from opmax.model.network import Network
from opmax.model.values import node_values
from opmax.options import Campaign
from opmax.wording import quoted


class RunRecord(TypedDict):
    """What is kept of a finished run. It is plain data, which the journal stores as JSON."""

    budget: float
    before: float
    after: float
    benefit: float
    upper_bound: float | None
    stopped_early: bool
    warnings: list[str]
    curve_points: int
    curve: list[float]  # The benefit at each of the curve's budgets.
    seconds: NotRequired[float]  # With `timed`.
    picks: NotRequired[dict[str, list[Any]]]  # With `details`: the columns of picks.csv.
    draws_checksum: NotRequired[str]  # With `details`.
    measures: NotRequired[dict[str, float]]  # With an objective, by their columns in runs.csv.
    overall: NotRequired[list[float]]  # With an objective: the overall opinion along the curve.
    files_read: NotRequired[dict[str, str]]  # With a plug-in: see helper_files.py.
    working_folder: NotRequired[str | None]


class Run(NamedTuple):
    """One method on one draw of opinions, by the names that the config gives them."""

    dataset: str
    opinions: str
    repeat: int
    method: str


@dataclass(frozen=True)
class Task:
    """`key` is a checksum of everything on which the record depends, however a config spells it.

    Tasks with the same `draw_key` have the same network and draws. Tasks with the same `batch`
    differ only in the budget, and all their records come from the plan for the largest budget.
    """

    run: Run
    place: dict[str, str]  # The point of the grid that asks for it.
    seed: int
    kind: Kind
    inputs_key: str  # The checksum of its `Inputs`.
    draw: Draw
    method: Method
    campaign: Campaign  # `campaign_with` completes it.
    share: Fraction | None  # The budget as a share of what all nodes cost, if given in per cent.
    curve_points: int
    timed: bool
    details: bool
    key: str
    draw_key: str
    batch: str
    cacheable: bool  # Whether a later command may reuse its record.

    @property
    def drawn_options(self) -> dict[str, Draw]:
        """The campaign's options that are drawn for each repeat."""
        return {name: it for name, it in vars(self.campaign).items() if isinstance(it, Draw)}

    def draws(self, inputs: Inputs, network: Network) -> Draws:
        """Draw the opinions and options. They do not depend on the method or on other entries.

        The opinions and each drawn option have separate random streams. An option's stream is the
        same for all opinion sets.
        """
        (dataset, opinion_set, repeat, _), draw = self.run, self.draw
        warnings: list[str] = []
        opinions: ArrayLike
        if draw.distribution is None:
            opinions = inputs.opinions[opinion_set]
        else:
            rng = named_generator(self.seed, dataset, opinion_set, repeat)
            name = f"the opinion set {quoted(opinion_set)}"
            with noting_global_draws(name, draw.is_built_in, warnings):
                opinions = draw.distribution(network, rng, **draw.parameters)
        options = {}
        for option, draw in self.drawn_options.items():
            rng = named_generator(self.seed, dataset, repeat, option)
            with noting_global_draws(f"the distribution of {option}", draw.is_built_in, warnings):
                options[option] = option_values(option, draw, network, rng)
        return Draws(node_values(network, opinions, "opinion"), options, warnings)

    def campaign_with(self, inputs: Inputs, drawn: Mapping[str, Any]) -> Campaign:
        """The campaign with values in place of its files and draws, and its budget as an amount."""
        campaign = replace(self.campaign, **inputs.values, **drawn)
        if self.share is None:
            return campaign
        nodes = inputs.statistics.nodes
        total = nodes if campaign.costs is None else Fraction(math.fsum(np.asarray(campaign.costs)))
        if budget_counts_nodes(self.kind, campaign):
            return replace(campaign, budget=float(max(math.floor(self.share * total), 1)))
        return replace(campaign, budget=float(self.share * total))

    def rng(self) -> Generator:
        """The method's random stream."""
        return named_generator(self.seed, *self.run)

    @property
    def functions(self) -> list[Any]:
        """Its method's function, and those of its distributions."""
        draws = self.draw, *self.drawn_options.values()
        return [self.method.function, *(draw.distribution for draw in draws)]

    @property
    def plugin(self) -> Plugin | None:
        """The plug-in that has its method, or else one of its distributions, if there is one."""
        return next((it.plugin for it in self.functions if isinstance(it, PluginFunction)), None)

    def can_reuse(self, record: RunRecord | None, checksum_of: Callable[[Path], str]) -> bool:
        """Whether a record under this key has all the task needs, and its helpers are unchanged."""
        if record is None or self.curve_points not in (0, record["curve_points"]):
            return False
        if self.details and "picks" not in record:
            return False
        return self.plugin is None or has_same_helpers(self.plugin, record, checksum_of)

    def in_words(self) -> str:
        """Which run this is, for a message."""
        run = self.run
        place = "".join(f", {axis} {value}" for axis, value in self.place.items())
        return (
            f"the method {quoted(run.method)} on the data set {quoted(run.dataset)}, "
            f"with the opinion set {quoted(run.opinions)}, in repeat {run.repeat}{place}"
        )


class ScheduledRun(NamedTuple):
    """A task, with the grid point that asks for it and the inputs that it needs."""

    cell: Cell
    task: Task
    inputs: Inputs


Schedule = list[ScheduledRun]


def schedule_tasks(grid: Grid, input_cache: InputCache) -> Iterator[ScheduledRun]:
    """Every run of the grid, in the order of the output."""
    for cell in grid.cells:
        repeats = range(cell.settings.repeats)
        for dataset in cell.settings.datasets:
            settings = cell.settings.for_dataset(dataset)
            maker = _TaskMaker(settings, cell.place)
            inputs = [input_cache.inputs(settings, dataset, repeat) for repeat in repeats]
            if inputs[0].values:
                maker.check_methods(inputs[0])
            for opinions, repeat, method in product(settings.opinions, repeats, settings.methods):
                task = maker.task(Run(dataset, opinions, repeat, method), inputs[repeat].key)
                yield ScheduledRun(cell, task, inputs[repeat])


class _TaskMaker:
    """Makes one data set's tasks at one grid point, and works out only once what they share."""

    def __init__(self, settings: Settings, place: dict[str, str]) -> None:
        self._settings, self._place = settings, place
        self._draws = {name: draw_of(entry) for name, entry in settings.opinions.items()}
        self._methods = {name: settings.method(name) for name in settings.methods}
        self._identities = {name: method_identity(it) for name, it in self._methods.items()}
        drawn: dict[str, Any] = {key: draw_of(it) for key, it in settings if isinstance(it, Drawn)}
        self._drawn_identities = {option: draw.identity for option, draw in drawn.items()}
        self._campaigns = {
            name: replace(settings.campaign_for(name), **drawn) for name in settings.methods
        }
        self._options = options_identity(settings.kind, settings.campaign())
        self._share = share_of(str(settings.budget)) if is_share(settings.budget) else None

    def check_methods(self, inputs: Inputs) -> None:
        """Check the options again, with what the files hold: prices, or a plan's resistances."""
        for name, method in self._methods.items():
            campaign = inputs.into(self._campaigns[name])
            check_method(method, campaign, options_for(method, campaign))

    def task(self, run: Run, inputs_key: str) -> Task:
        """The task for a run on the inputs with this checksum."""
        settings = self._settings
        draw = self._draws[run.opinions]
        method, campaign = self._methods[run.method], self._campaigns[run.method]
        identity = self._identities[run.method]
        draws = {"opinions": draw.identity} | self._drawn_identities
        is_identified = None not in (identity, *draws.values())
        names = settings.seed, run.dataset, run.opinions, run.repeat
        draw_key = f"{inputs_key} {names!a} {draws!a}"
        batch = f"{draw_key} {self._options} {run.method!a} {identity} {settings.timed}"
        # Without an identity, only the grid point tells one function from another.
        if None in draws.values():
            draw_key += ascii(self._place)
        if not is_identified:
            batch += ascii(self._place)
        # If the grid varies the curve's points, one record cannot serve all.
        curve = self._place.get("curve_points")
        key = short_checksum(f"{batch} {settings.budget} {campaign.certify} {curve}")
        shares_its_plan = _serves_smaller_budgets(method, campaign) and not settings.timed
        return Task(
            run=run,
            place=self._place,
            seed=settings.seed,
            kind=settings.kind,
            inputs_key=inputs_key,
            draw=draw,
            method=method,
            campaign=campaign,
            share=self._share,
            curve_points=settings.curve_points,
            timed=settings.timed,
            details=settings.details,
            key=key,
            draw_key=draw_key,
            batch=batch if shares_its_plan else key,
            cacheable=is_identified,
        )


def _serves_smaller_budgets(method: Method, campaign: Campaign) -> bool:
    # An objective's measures and a certificate are only for a whole plan.
    is_plain = campaign.objective is None and campaign.budget is not None and not campaign.certify
    return is_plain and plans_nest(method, campaign)
