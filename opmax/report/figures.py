"""The figures of a results folder."""

import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import offset_copy

from opmax.experiments.config.schema import USUAL_OPINIONS
from opmax.experiments.results.folder import Results, curve_axis, redrawn
from opmax.experiments.results.summary import half_width
from opmax.linalg.types import Matrix
from opmax.report.canvas import COLOURS, legend_on_top, line_styles, panels, settle
from opmax.report.captions import caption, captions, place_labels
from opmax.report.display import (
    axis_titles,
    dataset_title,
    method_styles,
    method_title,
    method_titles,
)
from opmax.report.tables import duration

MOST_DATASETS, MOST_SETTINGS, MOST_SWEPT = 24, 60, 8
OPINION_STYLES = {name: place for place, name in enumerate(USUAL_OPINIONS)}


Style = dict[str, Any]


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
        return [Drawing("timing", about, partial(_timing_figure, table.head(MOST_DATASETS), axes))]
    return [*_of_grid(results), *_of_curves(results)]


def _first_datasets(frame: pd.DataFrame, most: int) -> tuple[pd.DataFrame, str]:
    """The rows of the first few data sets, and a sentence if there are more."""
    names = frame["dataset"].unique()
    cut = (
        f" Only the first {most} of {len(names)} data sets are drawn." if len(names) > most else ""
    )
    return frame[frame["dataset"].isin(names[:most])], cut


def _of_grid(results: Results) -> Iterator[Drawing]:
    axes = results.axes
    if not axes:
        return
    first = method_title(results.config["methods"][0])
    table, cut = _first_datasets(results.table, MOST_DATASETS)
    about = f"{first}'s benefit at each setting, with its 95% interval.{cut}"
    settings = table.groupby("dataset").size().max()
    if settings > MOST_SETTINGS:
        about += f" Only the first {MOST_SETTINGS} of {settings} settings are drawn."
    yield Drawing("grid", about, partial(_grid, table, axes))
    numeric = [axis for axis in axes if pd.to_numeric(table[axis], errors="coerce").notna().all()]
    if numeric and results.runs is not None and "timed" in results.config:
        runs, runs_cut = _first_datasets(results.runs, MOST_SWEPT)
        about = f"Every method against each numeric setting: means, with 95% intervals.{runs_cut}"
        yield Drawing("sweep", about, partial(_sweep, results, runs, numeric))
    if "polarization_change" in table:
        about = f"What {first} gains in the overall opinion, against what it does to polarization."
        yield Drawing("tradeoff", about + cut, partial(_tradeoff, table, axes))


def _of_curves(results: Results) -> Iterator[Drawing]:
    if results.curves is None:
        return
    curves, rest = _first_datasets(results.curves, MOST_DATASETS)
    last = {axis: curves[curve_axis(axis)].iloc[-1] for axis in results.axes}
    for axis, value in last.items():
        curves = curves[curves[curve_axis(axis)] == value]
    if "benefit_high" in curves and curves["benefit_high"].notna().any():
        rest += " Bands are 95% intervals for the mean."
    first = results.config["methods"][0]
    ours = curves[curves["method"] == first]
    about = (
        f"{method_title(first)}: the overall opinion, and the benefit of one more unit of budget."
    )
    yield Drawing("curves", about + rest, partial(_performance_figure, results, ours, last))
    about = "Every method's benefit, averaged over the opinion sets and the repeats."
    yield Drawing("methods", about + rest, partial(_methods_figure, results, curves, last))


def _performance_figure(results: Results, curves: pd.DataFrame, place: dict[str, str]) -> Figure:
    names = list(curves["opinions"].unique())
    styles = dict(zip(names, line_styles(names, OPINION_STYLES), strict=True))
    columns = {"overall": "Overall opinion", "unit_benefit": "Unit benefit"}
    figure, lines = _curve_panels(results, curves, "opinions", columns, styles)
    legend_on_top(figure, lines, names)
    _footnote(figure, results, curves, place)
    return figure


def _methods_figure(results: Results, curves: pd.DataFrame, place: dict[str, str]) -> Figure:
    titles = method_titles(results.config["methods"])
    figure, lines = _curve_panels(
        results, curves, "method", {"benefit": "Benefit"}, _styles(results)
    )
    legend_on_top(figure, lines, list(titles.values()))
    _footnote(figure, results, curves, place)
    return figure


def _styles(results: Results) -> dict[str, Style]:
    names = results.config["methods"]
    styles = line_styles(names, method_styles(results.config["problem"]))
    return dict(zip(names, styles, strict=True))


def _footnote(
    figure: Figure, results: Results, curves: pd.DataFrame, place: dict[str, str]
) -> None:
    """Say at which point of a grid the curves are, and which of them may understate a method."""
    said = [f"With {_held(results, place)}."] if place else []
    drawn = curves["method"].unique()
    if cut := [method_title(n) for n in results.manifest.get("not_nested", ()) if n in drawn]:
        said.append(
            f"{', '.join(captions(cut, 40))}: each curve is the first picks of the plan for the "
            "full budget. Plans for smaller budgets can differ, as a list of budgets would show."
        )
    if said:
        lines = textwrap.wrap(" ".join(said), int(18 * figure.get_figwidth()))
        figure.supxlabel("\n".join(lines), fontsize=7)
        figure.set_figheight(figure.get_figheight() + 0.15 * len(lines))


def _held(results: Results, place: dict[str, str]) -> str:
    titles = axis_titles(results.axes)
    return ", ".join(f"{caption(titles[axis])} = {caption(value)}" for axis, value in place.items())


def _curve_panels(
    results: Results,
    curves: pd.DataFrame,
    by: str,
    columns: dict[str, str],
    styles: dict[str, Style],
) -> tuple[Figure, list[Any]]:
    """A stack of panels for each data set, one panel a column, with a line for each `by`."""
    groups = [group for _, group in curves.groupby("dataset", sort=False)]
    figure, stacks = panels(len(groups), len(columns), 1.9 if len(columns) == 1 else 1.65)
    for place, (group, heading, stack) in enumerate(
        zip(groups, _headings(curves), stacks, strict=True)
    ):
        for axes, (column, label) in zip(stack, columns.items(), strict=True):
            lines = []
            for turn, (name, style) in enumerate(styles.items()):
                mean, half = _mean_curve(group[group[by] == name], column, redrawn(results.config))
                band = mean.index, mean - half, mean + half
                axes.fill_between(*band, color=style["color"], alpha=0.15, linewidth=0)
                # Each line has its markers at budgets of its own, so that none hides another.
                along = (np.arange(3) + (turn + 0.5) / len(styles)) / 3
                marked = (along * len(mean)).astype(int).tolist()
                lines += axes.plot(mean, markevery=marked, **style)
            axes.margins(x=0)
            axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            axes.set_ylabel(label if place % 4 == 0 else "")
            if axes is not stack[0]:
                axes.sharex(stack[0])
            if column == "unit_benefit" and not group[column].min() < 0:
                axes.set_ylim(bottom=0)
        stack[0].set_title(heading)
        stack[-1].set_xlabel("Budget")
    figure.align_ylabels()
    return figure, lines


def _mean_curve(curves: pd.DataFrame, column: str, is_redrawn: bool) -> tuple[pd.Series, pd.Series]:
    """The mean over the opinion sets, and half its interval.

    The sets are independent, unless they share each repeat's network. Then the mean of their own
    intervals is wide enough.
    """
    mean = curves.groupby("budget")[column].mean()
    halves = curves.get(f"{column}_high", np.nan) - curves[column]
    if is_redrawn:
        return mean, halves.groupby(curves["budget"]).mean()
    squares = (halves**2).groupby(curves["budget"])
    return mean, np.sqrt(squares.sum(min_count=1)) / squares.size()


def _headings(table: pd.DataFrame) -> list[str]:
    return captions([dataset_title(name) for name in table["dataset"].unique()])


def _grid(table: pd.DataFrame, axes: list[str]) -> Figure:
    colour = COLOURS[0]
    groups = table.groupby("dataset", sort=False)
    count = min(groups.size().max(), MOST_SETTINGS)
    figure, stacks = panels(groups.ngroups, height=0.4 + 0.16 * max(count, 4))
    for place, ((_, group), heading, (panel,)) in enumerate(
        zip(groups, _headings(table), stacks, strict=True)
    ):
        group = group.head(count)
        rows = np.arange(count)
        panel.hlines(rows, group["benefit_low"], group["benefit_high"], color=colour)
        panel.plot(group["benefit"], rows, "o", color=colour, markersize=3)
        panel.set_yticks(rows, _setting_labels(group, axes) if place % 4 == 0 else [""] * count)
        panel.set(title=heading, xlabel="Benefit", ylim=(count - 0.5, -0.5))
        drawn = group[["benefit", "benefit_low", "benefit_high"]].stack()
        panel.set_xlim(min(0, 1.1 * drawn.min()), 1.1 * max(drawn.max(), 1e-9))
    figure.suptitle(
        caption(f"Rows: {' / '.join(axis_titles(axes).values())}", 90),
        x=0.01,
        ha="left",
        fontsize=8,
    )
    return figure


def _sweep(results: Results, runs: pd.DataFrame, numeric: list[str]) -> Figure:
    """A stack of panels for each numeric axis and data set: the benefit, and under it any time."""
    columns = {"benefit": "Benefit"} | ({"seconds": "Seconds"} if "seconds" in runs else {})
    views = list(product(numeric, runs["dataset"].unique()))
    styles = _styles(results)
    figure, stacks = panels(len(views), len(columns), 2.1)
    for (axis, dataset), stack in zip(views, stacks, strict=True):
        held = {other: runs[other].iloc[-1] for other in results.axes if other != axis}
        are_held = (runs[list(held)] == list(held.values())).all(axis=1)
        rows = runs[are_held & (runs["dataset"] == dataset)]
        for panel, (column, label) in zip(stack, columns.items(), strict=True):
            lines = _sweep_panel(panel, rows, axis, column, styles)
            panel.set_ylabel(label)
        stack[0].set_title(caption(dataset_title(dataset), 24))
        below = [caption(axis_titles(results.axes)[axis].capitalize(), 36)]
        if held:
            below += textwrap.wrap(f"(with {_held(results, held)})", 34)
        stack[-1].set_xlabel("\n".join(below))
    legend_on_top(figure, lines, list(method_titles(list(styles)).values()))
    return figure


def _sweep_panel(
    panel: Any, runs: pd.DataFrame, axis: str, column: str, styles: dict[str, Style]
) -> list[Any]:
    lines = []
    for turn, (method, style) in enumerate(styles.items()):
        own = runs[runs["method"] == method]
        by_repeat = own.pivot_table(column, "repeat", pd.to_numeric(own[axis]))
        mean = by_repeat.mean()
        half = by_repeat.apply(lambda values: half_width(values.dropna().to_numpy()))
        ends = mean - half, mean + half
        if column == "seconds":
            # The same interval on the logarithmic scale, where it stays above 0.
            ends = mean * np.exp(-half / mean), mean * np.exp(half / mean)
        bars = panel.vlines(mean.index, *ends, color=style["color"], linewidth=0.7)
        # The intervals stand side by side, and the markers nest, so that none hides another.
        points = (turn - (len(styles) - 1) / 2) * min(1.2, 6 / len(styles))
        bars.set_transform(offset_copy(panel.transData, panel.figure, points, units="points"))
        lines += panel.plot(mean, **style | {"markersize": max(8 - 2 * turn, 4)})
    panel.margins(x=0.1)
    if column == "seconds":
        panel.set_yscale("log")
        panel.yaxis.set_major_formatter("{x:g}")
        panel.yaxis.set_minor_formatter("")
    places = mean.index
    if places.max() >= 10 * places.min() > 0:
        panel.set_xscale("log")
        panel.xaxis.set_minor_formatter("")
    if len(places) <= 6:
        panel.set_xticks(places, [f"{place:,.10g}" for place in places])
    return lines


def _tradeoff(table: pd.DataFrame, axes: list[str]) -> Figure:
    """A panel for each data set, with a line through the settings of the objective."""
    swept = next((axis for axis in axes if axis.startswith("objective")), axes[-1])
    others = [axis for axis in axes if axis != swept]
    figure, stacks = panels(table["dataset"].nunique(), height=2.3)
    groups = [rows for _, rows in table.groupby("dataset", sort=False)]
    for rows, (panel,) in zip(groups, stacks, strict=True):
        names = pd.Series(_setting_labels(rows, others) if others else "", rows.index)
        lines = []
        for (_, line), style in zip(
            rows.groupby(names, sort=False), line_styles(list(names.unique())), strict=True
        ):
            lines += panel.plot(*_changes(line).T, **style)
        panel.axvline(0, color="grey", linewidth=0.8)
        panel.margins(0.12)
        panel.set(title=_headings(rows)[0], xlabel="Change in polarization, %")
    stacks[0][0].set_ylabel("Change in the overall opinion")
    figure.supxlabel(f"The labels are {caption(axis_titles(axes)[swept], 36)}", fontsize=8)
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


def _setting_labels(table: pd.DataFrame, columns: list[str]) -> list[str]:
    return captions([" / ".join(row) for row in table[columns].to_numpy()], 36)


def _timing_figure(table: pd.DataFrame, axes: list[str]) -> Figure:
    figure = Figure(figsize=(6.5, 1 + 0.3 * len(table)))
    panel = figure.subplots()
    rows = np.arange(len(table))
    series: dict[str, tuple[str, Any]] = {
        "SEOP": ("seop_pick_ms", "o"),
        "Dense Algorithm 2": ("dense_pick_ms", "s"),
        "Non-optimized (extrapolated)": ("non_optimized_pick_ms_extrapolated", "^"),
    }
    colours = COLOURS[0], "black", "#999999"
    for colour, (name, (column, marker)) in zip(colours, series.items(), strict=True):
        panel.plot(table[column], rows, marker, color=colour, label=name)
    named = table.assign(dataset=table["dataset"].map(dataset_title))
    panel.set_yticks(rows, _setting_labels(named, ["dataset", *axes]))
    panel.set(xscale="log", xlabel="Time of one pick", ylim=(len(table) - 0.5, -0.5))
    panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: duration(value)))
    panel.xaxis.set_minor_formatter("")
    figure.legend(loc="outside upper center", ncols=3)
    return figure
