"""The paper's premise: how much of its benefit a plan keeps if it is made for a simpler network."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from opmax.experiments.results.folder import Results
from opmax.experiments.results.intervals import is_clearly_ahead, ratio_interval
from opmax.experiments.results.observations import observations_by_place
from opmax.methods.method_table import OWN
from opmax.paper.findings import whole_percent
from opmax.report.canvas import is_leftmost, legend_on_top, line_styles, panels
from opmax.report.display import Display, Entry, dataset_title
from opmax.report.page import Section

PREMISE_RUNS = ("iop-premise", "eop-premise")
RAND = "rand"
IGNORED = {
    "distrust": "Distrust left out",
    "sign": "Distrust taken for trust",
    "direction": "Directions ignored",
    "weight": "Weights ignored",
    "all": "All three ignored",
    RAND: "Random picks (Rand)",
}
NO_BETTER = "no better than random"
_ABOUT = (
    "The paper's introduction argues that a network's signs, directions and weights matter. Its "
    "experiments have another aim, so we tested that: we plan on a simpler network, and score the "
    "plan on the true one. Signs can be ignored in two ways, by leaving distrust out or by taking "
    "it for trust. Without directions, each edge holds both ways. Without weights, each edge is "
    "1 or -1."
)
_EQUAL_INDICES = (
    " With signs, directions and weights all ignored, every contribution index is 1. SIOP then has "
    "nothing to choose by, so its share is that of random picks."
)
_CAPTION = "The share of the benefit that is kept, with its 95% interval."
_COLUMNS = ["dataset", "problem", "ignore", "kept", "kept_low", "kept_high", "beats_rand"]


def kept_shares(runs: Iterable[Results]) -> pd.DataFrame:
    """premise.csv: a row for each method that ignores something, and for Rand beside them.

    `beats_rand` is whether the whole interval of the lead over Rand is above 0.
    """
    rows = []
    for results in runs:
        problem, first = results.config["problem"], results.config["methods"][0]
        if results.runs is None or not (ignoring := _ignored_by_method(results)):
            continue
        rand = next((name for name, ignore in ignoring.items() if ignore == RAND), None)
        for place, observed in observations_by_place(results.runs, []):
            for name, ignore in ignoring.items():
                share = ratio_interval(*observed.benefits(name, first))
                beats_rand = None
                if rand is not None and rand != name and observed.repeats > 1:
                    beats_rand = is_clearly_ahead(*observed.benefits(name, rand))
                rows.append((place["dataset"], problem, ignore, *share, beats_rand))
    return pd.DataFrame(rows, columns=_COLUMNS).dropna(subset=["kept"])


def _ignored_by_method(results: Results) -> dict[str, str]:
    """What each method ignores. It is empty unless the run tests the premise."""
    config = results.config
    (first, *others), entries = config["methods"], config.get("method_parameters", {})
    if config["problem"] not in OWN or first != OWN[config["problem"]].name:
        return {}
    if results.axes or first in entries:
        return {}
    ignoring = {
        name: entry["ignore"]
        for name in others
        if (entry := entries.get(name, {})).get("method") == first and entry.get("ignore")
    }
    if _ranks_only_by_index(config):
        # With everything ignored, all contribution indices are 1. The benefit would then only
        # measure how the nodes are numbered.
        ignoring = {name: ignore for name, ignore in ignoring.items() if ignore != "all"}
    has_rand = RAND in others and RAND not in entries
    return ignoring | {RAND: RAND} if ignoring and has_rand else ignoring


def _ranks_only_by_index(config: dict[str, Any]) -> bool:
    keys = ("costs", "audience", "resistance", "objective")
    return config["problem"] == "iop" and all(config.get(key) is None for key in keys)


def is_no_better_than_random(shares: pd.DataFrame) -> pd.Series:
    """For each row of premise.csv, whether it was compared with Rand and is not clearly ahead."""
    return shares["beats_rand"].eq(False)


def premise_table(shares: pd.DataFrame) -> Display:
    """Each method and what it ignores, by data set."""
    datasets = list(shares["dataset"].unique())
    entries = [
        Entry(whole_percent(kept), NO_BETTER if is_random else "")
        for kept, is_random in zip(shares["kept"], is_no_better_than_random(shares), strict=True)
    ]
    rows = []
    for (problem, ignore), group in shares.assign(entry=entries).groupby(
        ["problem", "ignore"], sort=False
    ):
        kept = dict(zip(group["dataset"], group["entry"], strict=True))
        start = Entry(OWN[problem].title), Entry(IGNORED[ignore])
        rows.append([*start, *(kept.get(name, Entry("n/a")) for name in datasets)])
    note = "100% is the benefit of the plan that is made for the true network."
    if is_no_better_than_random(shares).any():
        note += f" A plan is {NO_BETTER} if the 95% interval of its lead over Rand reaches 0."
    ignored_by_siop = set(shares.loc[shares["problem"] == "iop", "ignore"])
    if RAND in ignored_by_siop and "all" not in ignored_by_siop:
        note += _EQUAL_INDICES
    headings = ["Method", "The plan is made with", *map(dataset_title, datasets)]
    return Display("The share of the benefit that is kept", headings, rows, note, (0, 1))


def premise_figure(shares: pd.DataFrame) -> Figure:
    """A panel for each method, with a row for each thing ignored and a mark for each data set."""
    datasets = list(shares["dataset"].unique())
    ignored = [name for name in IGNORED if name in set(shares["ignore"])]
    styles = line_styles(datasets, {name: place for place, name in enumerate(datasets)})
    figure, stacks = panels(shares["problem"].nunique(), height=2.6, width=6.4)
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
    legend_on_top(figure, lines, list(map(dataset_title, datasets)))
    return figure


def premise_section(shares: pd.DataFrame, picture: bytes) -> Section:
    """The test of the premise as part of a page."""
    title = "Do signs, directions and weights matter?"
    return Section(title, _ABOUT, [premise_table(shares)], {_CAPTION: picture})
