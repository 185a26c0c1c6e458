"""The figures that show a grid: the benefit at each setting, along an axis, and as a trade-off."""

import textwrap
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from opmax.experiments.results.folder import Results
from opmax.experiments.results.summary import half_width
from opmax.linalg.types import Matrix, Vector
from opmax.report.canvas import Style, is_leftmost, legend_on_top, line_styles, panels, settle
from opmax.report.display import axis_titles, dataset_title, method_titles
from opmax.report.labels import place_labels, short_label, short_labels

MOST_SETTINGS = 60
MOST_TICKS = 8


def dataset_headings(table: pd.DataFrame) -> list[str]:
    """A panel's title for each data set."""
    return short_labels([dataset_title(name) for name in table["dataset"].unique()])


def setting_labels(table: pd.DataFrame, columns: list[str], most: int = 36) -> list[str]:
    """Each row's place in the grid."""
    return short_labels([" / ".join(row) for row in table[columns].to_numpy()], most)


def grid_figure(
    means: pd.DataFrame, axes: list[str], styles: dict[str, Style], width: float | None
) -> Figure:
    """A panel for each data set, with a row for each setting and a mark for each of `styles`."""
    groups = means.groupby("dataset", sort=False)
    settings = means.drop_duplicates(axes).head(MOST_SETTINGS)
    rows = np.arange(len(settings))
    row_height = max(0.16, 0.06 * len(styles))
    height = 0.5 + max(row_height * len(rows), 0.9)
    figure, stacks = panels(groups.ngroups, height=height, width=width, least=2)
    labels = setting_labels(settings, axes, int(6 * figure.get_figwidth()))
    for (_, group), heading, (panel,) in zip(groups, dataset_headings(means), stacks, strict=True):
        lines = []
        for turn, (method, style) in enumerate(styles.items()):
            own = group[group["method"] == method].head(len(rows))
            places = rows + 0.7 * (turn - (len(styles) - 1) / 2) / len(styles)
            panel.hlines(places, own["benefit_low"], own["benefit_high"], color=style["color"])
            lines += panel.plot(own["benefit"], places, **style | {"linestyle": ""})
        panel.axvline(0, color="grey", linewidth=0.8)
        panel.set_yticks(rows, labels if is_leftmost(panel) else [""] * len(rows))
        panel.set(title=heading, xlabel="Benefit", ylim=(len(rows) - 0.5, -0.5))
        if is_leftmost(panel):
            panel.set_ylabel(_wrapped(" / ".join(axis_titles(axes).values()), height))
    legend_on_top(figure, lines, list(method_titles(list(styles)).values()))
    return figure


def _wrapped(label: str, inches: float) -> str:
    return textwrap.fill(short_label(label, 90), int(14 * inches))


def sweep_figure(
    results: Results,
    runs: pd.DataFrame,
    numeric: list[str],
    styles: dict[str, Style],
    width: float | None,
) -> Figure:
    """A stack of panels for each numeric axis and data set: the benefit, and under it any time."""
    columns = {"benefit": "Benefit"} | ({"seconds": "Seconds"} if "seconds" in runs else {})
    views = list(product(numeric, runs["dataset"].unique()))
    figure, stacks = panels(len(views), len(columns), 1.6 if width else 2.1, width)
    for (axis, dataset), stack in zip(views, stacks, strict=True):
        held = {other: runs[other].iloc[-1] for other in results.axes if other != axis}
        are_held = (runs[list(held)] == list(held.values())).all(axis=1)
        rows = runs[are_held & (runs["dataset"] == dataset)]
        for panel, (column, label) in zip(stack, columns.items(), strict=True):
            lines = _sweep_panel(panel, rows, axis, column, styles)
            panel.set_ylabel(label if is_leftmost(panel) else "")
        stack[0].set_title(short_label(dataset_title(dataset), 24))
        stack[-1].set_xlabel(short_label(axis_titles(results.axes)[axis].capitalize(), 36))
    legend_on_top(figure, lines, list(method_titles(list(styles)).values()))
    figure.draw_without_rendering()
    for panel in figure.axes:
        _thin_tick_labels(panel)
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
    _scale_for(panel, mean.index.to_numpy())
    return lines


def _scale_for(panel: Any, places: Vector) -> None:
    """Settings that span a factor of ten get a logarithmic axis, with a linear stretch to any 0."""
    sizes = np.abs(places[places != 0])
    if len(sizes) and sizes.max() >= 10 * sizes.min():
        if places.min() > 0:
            panel.set_xscale("log")
        else:
            panel.set_xscale("symlog", linthresh=sizes.min(), linscale=0.4)
        panel.xaxis.set_minor_formatter("")
    if len(places) <= MOST_TICKS:
        panel.set_xticks(places, [f"{place:,.10g}" for place in places])


def _thin_tick_labels(panel: Any) -> None:
    """Hide each label that would touch its neighbour on the right."""
    taken_from = np.inf
    for label in reversed(panel.get_xticklabels()):
        box = label.get_window_extent().padded(2)
        if box.x1 > taken_from:
            label.set_visible(False)
        else:
            taken_from = box.x0


def tradeoff_figure(
    table: pd.DataFrame, axes: list[str], swept: str, width: float | None
) -> Figure:
    """A panel for each data set, with a line through the settings on the axis `swept`."""
    others = [axis for axis in axes if axis != swept]
    figure, stacks = panels(table["dataset"].nunique(), height=2.3, width=width, least=2)
    groups = [rows for _, rows in table.groupby("dataset", sort=False)]
    for rows, (panel,) in zip(groups, stacks, strict=True):
        names = pd.Series(setting_labels(rows, others) if others else "", rows.index)
        lines = []
        for (_, line), style in zip(
            rows.groupby(names, sort=False), line_styles(list(names.unique())), strict=True
        ):
            lines += panel.plot(*_changes(line).T, **style)
        panel.axvline(0, color="grey", linewidth=0.8)
        panel.margins(0.12)
        panel.set(title=dataset_headings(rows)[0], xlabel="Change in polarization, %")
        panel.set_ylabel("Change in the overall opinion" if is_leftmost(panel) else "")
    if others:
        legend_on_top(figure, lines, list(names.unique()))
    settle(figure)
    for rows, (panel,) in zip(groups, stacks, strict=True):
        rows = rows.dropna(subset=["polarization_change", "overall_change"])
        points = _changes(rows)
        along = np.linspace(points[:-1], points[1:], 16)
        place_labels(panel, short_labels(list(rows[swept]), 12), points, 2, along)
    return figure


def _changes(rows: pd.DataFrame) -> Matrix:
    """For each row, the change in polarization in per cent, and that in the overall opinion."""
    return np.c_[100 * rows["polarization_change"], rows["overall_change"]]
