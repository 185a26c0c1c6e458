"""The figures of the commands that answer a question about one network."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from opmax.linalg.types import Vector
from opmax.methods.plan import Plan
from opmax.model.network import Network
from opmax.report.canvas import COLOURS, caption
from opmax.report.sketch import MOST_NODES, draw_network

BARS = 20


def _beside_network(
    network: Network, values: Vector, label: str, picks: Sequence[str] = ()
) -> tuple[Figure, Any]:
    """A figure and its main axes, with the network beside them if it is small."""
    if network.n_nodes > MOST_NODES:
        figure = Figure(figsize=(5, 3.4))
        return figure, figure.subplots()
    grow = 1 + max(network.n_nodes - 20, 0) / 60
    figure = Figure(figsize=(9 * grow, 3.9 * grow))
    main, sketch = figure.subplots(1, 2, width_ratios=(2, 3))
    draw_network(sketch, network, values, label, picks)
    return figure, main


def plan_figure(network: Network, opinions: Vector, plan: Plan, stepwise: bool) -> Figure:
    """The overall opinion as the budget is spent. Pins are `stepwise`, and moves are not."""
    figure, axes = _beside_network(network, opinions, "Internal opinion", plan.nodes)
    curve, few = plan.curve, len(plan.nodes) <= 10
    style = {"drawstyle": "steps-post" if stepwise else "default", "marker": "o" if few else ""}
    axes.plot(curve["budget"], curve["overall"], color=COLOURS[0], markersize=4, **style)
    sign = 1 if plan.after >= plan.before else -1
    for name, (spent, overall) in zip(
        plan.nodes * few, curve[["budget", "overall"]].to_numpy()[1:], strict=False
    ):
        axes.annotate(
            caption(name, 16),
            (spent, overall),
            (-4, 4 * sign),
            textcoords="offset points",
            ha="right",
            va="bottom" if sign > 0 else "top",
            fontsize=7,
        )
    if plan.upper_bound is not None:
        limit = plan.before + sign * plan.upper_bound
        axes.axhline(limit, color=COLOURS[1], linestyle="--", label="No plan gets past this")
        axes.legend(loc="lower right" if sign > 0 else "upper right")
    if (curve["budget"] % 1 == 0).all():
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.margins(y=0.1)
    axes.set(xlabel="Budget spent", ylabel="Overall opinion")
    return figure


def rank_figure(network: Network, ranking: pd.DataFrame) -> Figure:
    """The largest contribution indices."""
    values = ranking.set_index("node")["contribution"][list(network.labels)].to_numpy()
    figure, axes = _beside_network(network, values, "Contribution index")
    top = ranking.head(BARS)
    rows, colours = np.arange(len(top)), np.where(top["contribution"] >= 0, *COLOURS[:2])
    axes.barh(rows, top["contribution"], color=colours)
    axes.set_yticks(rows, list(map(caption, top["node"])))
    axes.set(xlabel="Contribution index", ylim=(len(top) - 0.4, -0.6))
    axes.grid(axis="y", visible=False)
    return figure


def equilibrium_figure(network: Network, internal: Vector, expressed: Vector) -> Figure:
    """How opinions are spread, as held and as expressed."""
    figure, axes = _beside_network(network, expressed, "Expressed opinion")
    bins = np.linspace(-1, 1, 11 if network.n_nodes <= MOST_NODES else 41)
    axes.hist(np.clip(expressed, -1, 1), bins, color=COLOURS[0], alpha=0.6, label="Expressed")
    axes.hist(internal, bins, histtype="step", color="black", linewidth=1.2, label="Internal")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Opinion", ylabel="Nodes")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return figure
