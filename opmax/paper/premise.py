"""The paper's premise: how much of its benefit a plan keeps if it is made for a simpler network."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from opmax.experiments.results.folder import Results
from opmax.experiments.results.summary import ratio_interval, repeats_differ
from opmax.methods.method_table import OWN
from opmax.report.canvas import is_leftmost, legend_on_top, line_styles, panels
from opmax.report.display import Display, Entry, dataset_title
from opmax.report.page import Section
from opmax.wording import percent

PREMISE_RUNS = ("iop-premise", "eop-premise")
IGNORED = {
    "distrust": "Distrust",
    "sign": "Signs",
    "direction": "Directions",
    "weight": "Weights",
    "all": "All of these",
}
_ABOUT = (
    "The paper's introduction argues that a network's signs, directions and weights matter, and "
    "its experiments do not test that. So we plan on a simpler network, and score the plan on the "
    "true one. A planner who ignores distrust sees only the positive edges. Without signs, "
    "distrust looks like trust. Without directions, each edge holds both ways. Without weights, "
    "each edge is 1 or -1."
)
_EQUAL_INDICES = (
    " Without directions SIOP sees many equal contribution indices, and without all of these every "
    "index is 1. There the order of the nodes decides whom it picks."
)
_CAPTION = "The share of the benefit that is kept, with its 95% interval."


def kept_shares(runs: Iterable[Results]) -> pd.DataFrame:
    """A row for each method that ignores something, beside a first method that does not."""
    rows = []
    for results in runs:
        problem, (first, *others) = results.config["problem"], results.config["methods"]
        entries = results.config.get("method_parameters", {})
        if results.runs is None or results.axes or first != OWN[problem].name or first in entries:
            continue
        ignoring = [name for name in others if entries.get(name, {}).get("method") == first]
        for dataset, group in results.runs.groupby("dataset", sort=False):
            means = group.pivot_table("benefit", "repeat", "method")
            means = means if repeats_differ(group) else means.head(1)
            for name in ignoring:
                share = ratio_interval(means[name].to_numpy(), means[first].to_numpy())
                rows.append((dataset, problem, entries[name].get("ignore"), *share))
    columns = ["dataset", "problem", "ignore", "kept", "kept_low", "kept_high"]
    return pd.DataFrame(rows, columns=columns).dropna(subset=["ignore", "kept"])


def premise_table(shares: pd.DataFrame) -> Display:
    """Each method and what it ignores, by data set."""
    datasets = list(shares["dataset"].unique())
    rows = []
    for (problem, ignore), group in shares.groupby(["problem", "ignore"], sort=False):
        kept = dict(zip(group["dataset"], map(percent, group["kept"]), strict=True))
        cells = [OWN[problem].title, IGNORED[ignore], *(kept.get(it, "n/a") for it in datasets)]
        rows.append(list(map(Entry, cells)))
    note = "100% is the benefit of the plan that is made for the true network."
    if "iop" in set(shares["problem"]):
        note += _EQUAL_INDICES
    headings = ["Method", "The planner ignores", *map(dataset_title, datasets)]
    return Display("The share of the benefit that is kept", headings, rows, note, (0, 1))


def premise_figure(shares: pd.DataFrame) -> Figure:
    """A panel for each method, with a row for each thing ignored and a mark for each data set."""
    datasets, ignored = list(shares["dataset"].unique()), list(shares["ignore"].unique())
    styles = line_styles(datasets, {name: place for place, name in enumerate(datasets)})
    figure, stacks = panels(shares["problem"].nunique(), height=2.4, width=6.4)
    for (problem, rows), (axes,) in zip(shares.groupby("problem", sort=False), stacks, strict=True):
        lines = []
        for turn, (dataset, style) in enumerate(zip(datasets, styles, strict=True)):
            own = rows[rows["dataset"] == dataset]
            places = own["ignore"].map(ignored.index) + 0.6 * ((turn + 0.5) / len(datasets) - 0.5)
            axes.hlines(places, own["kept_low"], own["kept_high"], color=style["color"])
            lines += axes.plot(own["kept"], places, **style | {"linestyle": ""})
        labels = [IGNORED[name] if is_leftmost(axes) else "" for name in ignored]
        axes.set_yticks(np.arange(len(ignored)), labels)
        axes.set(title=OWN[problem].title, xlabel="Benefit kept", ylim=(len(ignored) - 0.5, -0.5))
        axes.set_xlim(min(0, shares["kept"].min()) - 0.04, max(1, shares["kept"].max()) + 0.04)
        axes.xaxis.set_major_formatter("{x:.0%}")
    stacks[0][0].set_ylabel("The planner ignores")
    legend_on_top(figure, lines, list(map(dataset_title, datasets)))
    return figure


def premise_section(shares: pd.DataFrame, picture: bytes) -> Section:
    """The test of the premise as part of a page."""
    title = "Do signs, directions and weights matter?"
    return Section(title, _ABOUT, [premise_table(shares)], {_CAPTION: picture})
