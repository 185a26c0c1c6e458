"""The tables that set all methods, or all data sets, side by side."""

import math

import pandas as pd

from opmax.experiments.results.folder import Results, has_fresh_networks
from opmax.experiments.results.summary import ALL_SETS, shared_picks_of
from opmax.report.display import Display, Entry, axis_titles, dataset_title, method_titles
from opmax.report.run.tables import (
    ONE_OBSERVATION,
    Row,
    benefits_note,
    interval_in_words,
    settings_note,
    with_observations_note,
)

_BOLD = "Bold marks the best method, and each that a paired test does not put clearly behind it."
_STATISTICS = {
    "nodes": ("Nodes", ",.0f"),
    "edges": ("Edges", ",.0f"),
    "negative_edges": ("Negative edges", ",.0f"),
    "returned_share": ("Returned edges", ".1%"),
    "mean_degree": ("Mean degree", ",.1f"),
    "max_in_degree": ("Largest in-degree", ",.0f"),
    "max_out_degree": ("Largest out-degree", ",.0f"),
}


def benefit_tables(results: Results, benefits: pd.DataFrame) -> list[Display]:
    """Methods by data sets, and then the same for each opinion set, if there are several."""
    best = benefits.groupby(["dataset", "opinions", *results.axes])["benefit"].transform("max")
    rows = benefits.assign(best=best).to_dict("records")
    has_rivals = len(results.config["methods"]) > 1
    cells = benefits.assign(entry=[_benefit_entry(row, has_rivals) for row in rows])
    is_mean = cells["opinions"] == ALL_SETS
    note = benefits_note(results, _BOLD)
    tables = [_by_dataset(results, cells[is_mean], "Each method's benefit", note)]
    if cells["opinions"].nunique() > 2:
        note = "Means over the repeats of one opinion set, shown as in the table above."
        tables.append(_by_dataset(results, cells[~is_mean], "For each opinion set", note, True))
    return list(map(with_observations_note, tables))


def _benefit_entry(row: Row, has_rivals: bool) -> Entry:
    """All methods get the same decimals: one as in the paper, or three digits of the best value."""
    decimals = min(max(2 - math.floor(math.log10(abs(row["best"]) or 1)), 1), 10)
    show = f"{{:z,.{decimals}f}}".format
    detail = (
        ONE_OBSERVATION if row["is_one_observation"] else interval_in_words(row, "benefit", show)
    )
    return Entry(show(row["benefit"]), detail, is_bold=has_rivals and not row["is_behind"])


def shared_picks_table(results: Results, runs: pd.DataFrame, picks: pd.DataFrame) -> Display:
    """How many of the first method's picks each method makes too."""
    shared = shared_picks_of(runs, picks, results.axes)
    cells = shared.assign(entry=[Entry(f"{count:,.1f}") for count in shared["shared"]])
    first = next(iter(method_titles(results.config["methods"]).values()))
    note = f"{settings_note(results)}. The row of {first} itself counts all its picks."
    return _by_dataset(results, cells, f"How many of {first}'s picks each method makes too", note)


def _by_dataset(
    results: Results, cells: pd.DataFrame, title: str, note: str, by_opinions: bool = False
) -> Display:
    """Lay out the column `entry`, with a row for each method and a column for each data set."""
    keys = axis_titles(results.axes) | ({"opinions": "Opinions"} if by_opinions else {})
    methods = method_titles(results.config["methods"])
    datasets = list(cells["dataset"].unique())
    rows = []
    for (*place, method), group in cells.groupby([*keys, "method"], sort=False):
        entries = dict(zip(group["dataset"], group["entry"], strict=True))
        start = map(Entry, [*place, methods[method]])
        rows.append([*start, *(entries.get(dataset, Entry("")) for dataset in datasets)])
    headings = [*keys.values(), "Method", *map(dataset_title, datasets)]
    return Display(title, headings, rows, note, tuple(range(len(keys) + 1)))


def datasets_table(results: Results, datasets: pd.DataFrame) -> Display:
    """The size and the shape of each network."""
    axes = axis_titles([axis for axis in results.axes if axis in datasets])
    rows = [
        [
            Entry(dataset_title(row["dataset"])),
            *(Entry(row[axis]) for axis in axes),
            *(Entry(format(row[column], form)) for column, (_, form) in _STATISTICS.items()),
        ]
        for row in datasets.to_dict("records")
    ]
    headings = ["Data set", *axes.values(), *(heading for heading, _ in _STATISTICS.values())]
    note = (
        "An edge is returned if the opposite edge exists too. A node's in-degree counts those who "
        "listen to it, and the mean degree is the number of edges for each node."
    )
    if has_fresh_networks(results.config):
        note += " For a network that is drawn anew, each figure is the mean over the repeats."
    return Display("The data sets", headings, rows, note, tuple(range(1 + len(axes))))
