"""The figures of the commands that answer a question about one network."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from opmax.linalg.types import Vector
from opmax.methods.dispatch import plan_from_method
from opmax.methods.lookup import built_in_method, options_for
from opmax.methods.plan import Plan
from opmax.methods.problem import is_stepwise
from opmax.methods.ways import way_for
from opmax.model.network import Network, labels_with_names
from opmax.report.canvas import COLOURS, DASHES, settle
from opmax.report.labels import place_labels, short_labels
from opmax.report.plan.explanation import budget_label
from opmax.report.plan.sketch import MOST_NODES, NAME_LENGTH, draw_names, draw_network
from opmax.wording import money

BARS = 20
PAGE_SIZE = (4.2, 2.9)  # Small, so that its text can be read on a phone.


@contextmanager
def _beside_network(
    network: Network, values: Vector, label: str, picks: Sequence[str] = ()
) -> Iterator[Axes]:
    """Yield a new figure's main axes. If the network is small, draw it beside them."""
    if network.n_nodes > MOST_NODES:
        figure = Figure(figsize=(5, 3.4))
        yield figure.subplots()
        settle(figure)
        return
    grow = 1 + max(network.n_nodes - 20, 0) / 60
    figure = Figure(figsize=(9 * grow, 3.9 * grow))
    main, sketch = figure.subplots(1, 2, width_ratios=(2, 3))
    places = draw_network(sketch, network, values, label, picks)
    yield main
    settle(figure)
    draw_names(sketch, network, places, picks)


def _short_names(network: Network, nodes: Sequence[str], most: int) -> list[str]:
    """Short names for `nodes`, distinct from all other names that the figure shows."""
    shown = network.labels if network.n_nodes <= MOST_NODES else nodes
    short = dict(zip(shown, short_labels(labels_with_names(network, shown), most), strict=True))
    return [short[node] for node in nodes]


def plan_figure(plan: Plan) -> Any:
    """The overall opinion as the budget is spent: in steps for pins, and steadily for moves."""
    problem = plan._known_problem
    network, opinions = problem.network, problem.opinions
    stepwise = is_stepwise(problem.kind, problem.campaign)
    curve, few = plan.curve, len(plan.nodes) <= 10
    shown = "benefit" if problem.objective else "overall"
    style: dict[str, Any] = {"drawstyle": "steps-post" if stepwise else "default"}
    with _beside_network(network, opinions, "Internal opinion", plan.nodes) as axes:
        style |= {"color": COLOURS[0], "marker": "o" if few else "", "markersize": 4, "zorder": 3}
        (line,) = axes.plot(curve["budget"], curve[shown], **style)
        if plan.upper_bound is not None:
            sign = 1 if problem.objective else problem.direction
            limit = curve[shown][0] + sign * plan.upper_bound
            axes.axhline(limit, color=COLOURS[1], linestyle="--", label="No plan gets past this")
            axes.legend(loc="lower right" if sign > 0 else "upper right")
        whole = (curve["budget"] % 1 == 0).all()
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole))
        axes.xaxis.set_major_formatter(lambda amount, _: money(round(amount, 9) + 0.0))
        axes.margins(0.08, 0.1)
        axes.set_xlabel(budget_label(problem))
        axes.set_ylabel("Benefit" if problem.objective else "Overall opinion")
    if few:
        corners = np.asarray(line.get_path().vertices)
        points = curve[["budget", shown]].to_numpy()[1:]
        names = _short_names(network, plan.nodes, NAME_LENGTH)
        place_labels(axes, names, points, 3, np.linspace(corners[:-1], corners[1:], 60))
    return axes.figure


def beside_baselines_figure(plan: Plan) -> Figure:
    """A plan's benefit as the budget is spent, beside two baselines and any plan of opmax's own."""
    problem = replace(plan._known_problem, budget=plan.spent)
    rng = np.random.default_rng(0)
    plans = {"This plan": plan}
    if plan._own_plan is not None:
        plans = {"The given plan": plan, "opmax's plan": plan._own_plan}
    for label, name in (("Most listeners", "degree"), ("At random", "rand")):
        baseline = built_in_method(problem.kind, name)
        if way_for(baseline.info.ways, options_for(baseline, problem.campaign)):
            plans[label] = plan_from_method(baseline, problem, rng)
    steps = "steps-post" if is_stepwise(problem.kind, problem.campaign) else "default"
    figure = Figure(figsize=PAGE_SIZE)
    axes = figure.subplots()
    for (label, shown), colour, dashes in zip(plans.items(), COLOURS, DASHES, strict=False):
        spent, benefit = shown._steps.curve()
        # Extend each line a little, so that its last step shows as a horizontal segment.
        curve = np.r_[spent, 1.05 * plan.spent], np.r_[benefit, benefit[-1]]
        axes.plot(*curve, label=label, color=colour, linestyle=dashes, drawstyle=steps)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=plan.spent >= 2))
    axes.set(xlabel=budget_label(problem), ylabel="Benefit")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2 if plan._own_plan else 3)
    return figure


def before_and_after_figure(before: Vector, after: Vector) -> Figure:
    """How expressed opinions are spread, without and with a plan."""
    figure = Figure(figsize=PAGE_SIZE)
    axes = figure.subplots()
    _histograms(axes, {"Before": before, "After": after})
    axes.set(xlabel="Opinion, from against to for", ylabel="Members")
    return figure


def _histograms(axes: Axes, opinions: dict[str, Vector]) -> None:
    """Two sets of opinions by name: the first in outline, and the second filled."""
    (first_name, first), (second_name, second) = opinions.items()
    bins = np.linspace(-1, 1, 11 if len(first) <= MOST_NODES else 41).tolist()
    axes.hist(first.clip(-1, 1), bins, histtype="step", color="black", lw=1.2, label=first_name)
    axes.hist(second.clip(-1, 1), bins, color=COLOURS[0], alpha=0.6, label=second_name)
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


def rank_figure(network: Network, ranking: pd.DataFrame) -> Any:
    """The largest contribution indices."""
    values = ranking.set_index("node")["contribution"][list(network.labels)].to_numpy()
    top = ranking.head(BARS)
    rows = np.arange(len(top))
    colours = np.where(top["contribution"] >= 0, *COLOURS[:2])
    with _beside_network(network, values, "Contribution index") as axes:
        axes.barh(rows, top["contribution"], color=colours)
        axes.set_yticks(rows, _short_names(network, list(top["node"]), 24))
        part = f", the {BARS} largest in size of {len(ranking):,}" if len(ranking) > BARS else ""
        axes.set(xlabel=f"Contribution index{part}", ylim=(len(top) - 0.4, -0.6))
        axes.grid(axis="y", visible=False)
    return axes.figure


def equilibrium_figure(network: Network, internal: Vector, expressed: Vector) -> Any:
    """How opinions are spread, as held and as expressed."""
    with _beside_network(network, expressed, "Expressed opinion") as axes:
        _histograms(axes, {"Internal": internal, "Expressed": expressed})
        axes.set(xlabel="Opinion", ylabel="Nodes")
    return axes.figure
