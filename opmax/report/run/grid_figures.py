"""The figures that show a grid: the benefit at each setting, and as a trade-off."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from opmax.linalg.types import Matrix
from opmax.report.canvas import Style, is_leftmost, legend_on_top, line_styles, panels, settle
from opmax.report.display import axis_titles, dataset_title, method_titles
from opmax.report.labels import place_labels, short_label, short_labels

MOST_SETTINGS = 60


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
