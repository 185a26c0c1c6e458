"""The figures of a results folder."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from opmax.experiments.results.folder import Results, curve_axis
from opmax.linalg.types import Matrix
from opmax.report.canvas import legend_on_top, line_styles, panels, settle
from opmax.report.display import dataset_title, method_title
from opmax.report.labels import caption, captions, place_labels
from opmax.report.tables import duration

MOST_DATASETS, MOST_SETTINGS, MOST_SWEPT = 24, 60, 8


@dataclass(frozen=True)
class Drawing:
    """A figure that is yet to be drawn."""

    name: str
    caption: str
    draw: Callable[[], Figure]


def drawings(results: Results) -> list[Drawing]:
    """The figures that these results call for."""
    table, axes = results.table, results.axes
    if results.config["problem"] == "timing":
        about = "The time of one pick, on a logarithmic scale."
        return [Drawing("timing", about, partial(_timing, table.head(MOST_DATASETS), axes))]
    found, first = [], method_title(results.config["methods"][0])
    shown = table["dataset"].unique()[:MOST_DATASETS]
    part = (
        f" Only the first {len(shown)} data sets are drawn."
        if table["dataset"].nunique() > len(shown)
        else ""
    )
    if axes:
        about = f"{first}'s benefit at each setting, with its 95% interval.{part}"
        if table.groupby("dataset").size().max() > MOST_SETTINGS:
            about += f" Only the first {MOST_SETTINGS} settings are drawn."
        found.append(
            Drawing(
                "grid",
                about,
                partial(
                    _grid, table[table["dataset"].isin(shown)], axes, results.config["methods"][0]
                ),
            )
        )
    numeric = [axis for axis in axes if pd.to_numeric(table[axis], errors="coerce").notna().all()]
    if numeric and results.runs is not None and "timed" in results.config:
        runs = results.runs[results.runs["dataset"].isin(shown[:MOST_SWEPT])]
        about = "Every method against each numeric setting, as means over the runs."
        about += " The other settings have their last values." * (len(axes) > 1)
        found.append(Drawing("sweep", about, partial(_sweep, runs, axes, numeric)))
    if axes and "polarization_change" in table:
        about = f"What {first} gains in the overall opinion, against what it does to polarization."
        found.append(
            Drawing(
                "tradeoff", about, partial(_tradeoff, table[table["dataset"].isin(shown)], axes)
            )
        )
    if results.curves is not None:
        curves = results.curves[results.curves["dataset"].isin(shown)]
        for axis in axes:
            curves = curves[curves[curve_axis(axis)] == curves[curve_axis(axis)].iloc[-1]]
            part += f" {axis} = {curves[curve_axis(axis)].iloc[0]}."
        if "benefit_high" in curves and curves["benefit_high"].notna().any():
            part = f" Bands are 95% intervals for the mean.{part}"
        ours = curves[curves["method"] == results.config["methods"][0]]
        about = f"{first}: the overall opinion, and the benefit of one more unit of budget."
        found.append(Drawing("curves", about + part, partial(_performance, ours)))
        about = "Every method's benefit, averaged over the opinion sets and the repeats."
        found.append(Drawing("methods", about + part, partial(_methods, curves)))
    return found


def _lines(
    curves: pd.DataFrame, by: str, columns: dict[str, str], title: Callable[[str], str]
) -> Figure:
    """A stack of panels for each data set, one panel a column, with a line for each `by`."""
    groups, names = curves.groupby("dataset", sort=False), list(curves[by].unique())
    figure, stacks = panels(groups.ngroups, len(columns), 1.9 if len(columns) == 1 else 1.65)
    styles = line_styles(names)
    for place, ((_, group), heading, stack) in enumerate(
        zip(groups, _headings(curves), stacks, strict=True)
    ):
        for axes, (column, label) in zip(stack, columns.items(), strict=True):
            lines = [
                _mean_curve(axes, group[group[by] == name], column, style)
                for name, style in zip(names, styles, strict=True)
            ]
            axes.margins(x=0)
            axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
            axes.set_ylabel(label if place % 4 == 0 else "")
            if axes is not stack[0]:
                axes.sharex(stack[0])
            if column == "unit_benefit" and not group[column].min() < 0:
                axes.set_ylim(bottom=0)
        stack[0].set_title(heading)
        stack[-1].set_xlabel("Budget")
    figure.align_ylabels()
    legend_on_top(figure, lines, list(map(title, names)))
    return figure


def _mean_curve(axes: Any, curves: pd.DataFrame, column: str, style: dict[str, Any]) -> Any:
    """The mean over the opinion sets, in a band. The sets are drawn independently of each other."""
    mean = curves.groupby("budget")[column].mean()
    if f"{column}_high" in curves:
        squares = ((curves[f"{column}_high"] - curves[column]) ** 2).groupby(curves["budget"])
        half = np.sqrt(squares.sum(min_count=1)) / squares.size()
        axes.fill_between(
            mean.index, mean - half, mean + half, color=style["color"], alpha=0.15, linewidth=0
        )
    return axes.plot(mean, **style)[0]


def _headings(table: pd.DataFrame) -> list[str]:
    return captions([dataset_title(name) for name in table["dataset"].unique()])


def _performance(curves: pd.DataFrame) -> Figure:
    return _lines(
        curves, "opinions", {"overall": "Overall opinion", "unit_benefit": "Unit benefit"}, str
    )


def _methods(curves: pd.DataFrame) -> Figure:
    return _lines(curves, "method", {"benefit": "Benefit"}, method_title)


def _grid(table: pd.DataFrame, axes: list[str], method: str) -> Figure:
    colour = line_styles([method])[0]["color"]
    groups = table.groupby("dataset", sort=False)
    count = min(groups.size().max(), MOST_SETTINGS)
    figure, stacks = panels(groups.ngroups, height=0.4 + 0.16 * max(count, 4))
    for place, ((_, group), heading, (panel,)) in enumerate(
        zip(groups, _headings(table), stacks, strict=True)
    ):
        group, rows = group.head(count), np.arange(count)
        panel.hlines(rows, group["benefit_low"], group["benefit_high"], color=colour)
        panel.plot(group["benefit"], rows, "o", color=colour, markersize=3)
        panel.set_yticks(rows, _settings(group, axes) if place % 4 == 0 else [""] * count)
        panel.set(title=heading, xlabel="Benefit", ylim=(count - 0.5, -0.5))
        drawn = group[["benefit", "benefit_low", "benefit_high"]].stack()
        panel.set_xlim(min(0, 1.1 * drawn.min()), 1.1 * max(drawn.max(), 1e-9))
    figure.suptitle(caption(f"Rows: {' / '.join(axes)}", 90), x=0.01, ha="left", fontsize=8)
    return figure


def _sweep(runs: pd.DataFrame, axes: list[str], numeric: list[str]) -> Figure:
    """A stack of panels for each numeric axis and data set: the benefit, and under it any time."""
    columns = {"benefit": "Benefit"} | ({"seconds": "Seconds"} if "seconds" in runs else {})
    methods, views = list(runs["method"].unique()), list(product(numeric, runs["dataset"].unique()))
    figure, stacks = panels(len(views), len(columns))
    for (axis, dataset), stack in zip(views, stacks, strict=True):
        others = [other for other in axes if other != axis]
        are_last = (runs[others] == runs[others].iloc[-1]).all(axis=1)
        rows = runs[are_last & (runs["dataset"] == dataset)]
        means = rows.groupby(["method", pd.to_numeric(rows[axis])])[list(columns)].mean()
        places = means.loc[methods[0]].index
        for panel, (column, label) in zip(stack, columns.items(), strict=True):
            lines = [
                panel.plot(means.loc[method, column], marker="o", markersize=3, **style)[0]
                for method, style in zip(methods, line_styles(methods), strict=True)
            ]
            panel.set(ylabel=label, yscale="log" if column == "seconds" else "linear")
            if column == "seconds":
                panel.yaxis.set_major_formatter("{x:g}")
                panel.yaxis.set_minor_formatter("")
            if places.max() >= 10 * places.min() > 0:
                panel.set_xscale("log")
                panel.xaxis.set_minor_formatter("")
            if len(places) <= 6:
                panel.set_xticks(places, [f"{place:,g}" for place in places])
        stack[0].set_title(caption(dataset_title(dataset), 24))
        stack[-1].set_xlabel(caption(axis, 36))
    legend_on_top(figure, lines, list(map(method_title, methods)))
    return figure


def _tradeoff(table: pd.DataFrame, axes: list[str]) -> Figure:
    """A panel for each data set, with a line through the settings of the objective."""
    swept = next((axis for axis in axes if axis.startswith("objective")), axes[-1])
    others = [axis for axis in axes if axis != swept]
    figure, stacks = panels(table["dataset"].nunique(), height=2.3)
    groups = [rows for _, rows in table.groupby("dataset", sort=False)]
    for rows, (panel,) in zip(groups, stacks, strict=True):
        names, lines = pd.Series(_settings(rows, others) if others else "", rows.index), []
        for (_, line), style in zip(
            rows.groupby(names, sort=False), line_styles(list(names.unique())), strict=True
        ):
            lines += panel.plot(*_changes(line).T, marker="o", markersize=3, **style)
        panel.axvline(0, color="grey", linewidth=0.8)
        panel.margins(0.12)
        panel.set(title=_headings(rows)[0], xlabel="Change in polarization, %")
    stacks[0][0].set_ylabel("Change in the overall opinion")
    figure.supxlabel(f"The labels are {caption(swept, 36)}", fontsize=8)
    if others:
        legend_on_top(figure, lines, list(names.unique()))
    settle(figure)
    for rows, (panel,) in zip(groups, stacks, strict=True):
        rows = rows.dropna(subset=["polarization_change", "overall_change"])
        points = _changes(rows)
        along = np.linspace(points[:-1], points[1:], 16)
        place_labels(panel, captions(list(rows[swept]), 12), points, 2, along)
    return figure


def _changes(rows: pd.DataFrame) -> Matrix:
    """For each row, the change in polarization in per cent, and that in the overall opinion."""
    return np.c_[100 * rows["polarization_change"], rows["overall_change"]]


def _settings(table: pd.DataFrame, columns: list[str]) -> list[str]:
    return captions([" / ".join(row) for row in table[columns].to_numpy()], 36)


def _timing(table: pd.DataFrame, axes: list[str]) -> Figure:
    figure = Figure(figsize=(6.5, 1 + 0.3 * len(table)))
    panel, rows = figure.subplots(), np.arange(len(table))
    series: dict[str, tuple[str, Any]] = {
        "SEOP": ("seop_pick_ms", "o"),
        "Dense Algorithm 2": ("dense_pick_ms", "s"),
        "Non-optimized (extrapolated)": ("non_optimized_pick_ms_extrapolated", "^"),
    }
    colours = line_styles(["seop"])[0]["color"], "black", "#999999"
    for colour, (name, (column, marker)) in zip(colours, series.items(), strict=True):
        panel.plot(table[column], rows, marker, color=colour, label=name)
    named = table.assign(dataset=table["dataset"].map(dataset_title))
    panel.set_yticks(rows, _settings(named, ["dataset", *axes]))
    panel.set(xscale="log", xlabel="Time of one pick", ylim=(len(table) - 0.5, -0.5))
    panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: duration(value)))
    panel.xaxis.set_minor_formatter("")
    figure.legend(loc="outside upper center", ncols=3)
    return figure
