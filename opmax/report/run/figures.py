"""The figures of a results folder, with their captions. No note is drawn into a figure."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from opmax.experiments.config.schema import USUAL_OPINIONS
from opmax.experiments.results.folder import Results, curve_axis, sets_share_draws
from opmax.experiments.results.summary import ALL_SETS
from opmax.model.tie_breaking import EQUAL_WITHIN
from opmax.report.canvas import COLOURS, Style, is_leftmost, legend_on_top, line_styles, panels
from opmax.report.display import (
    axis_titles,
    dataset_title,
    method_styles,
    method_title,
    method_titles,
)
from opmax.report.run.budgets import budget_in_words, budget_label
from opmax.report.run.grid_figures import (
    MOST_SETTINGS,
    dataset_headings,
    grid_figure,
    setting_labels,
    tradeoff_figure,
)
from opmax.report.run.sweep_figure import is_numeric, sweep_figure
from opmax.report.run.tables import duration

MOST_DATASETS, MOST_SWEPT = 24, 8
OPINION_STYLES = {name: place for place, name in enumerate(USUAL_OPINIONS)}


@dataclass(frozen=True)
class Drawing:
    """A figure that is yet to be drawn."""

    name: str
    caption: str
    draw: Callable[[], Figure]


def drawings(results: Results, width: float | None = None) -> list[Drawing]:
    """The figures that these results call for, each `width` inches wide if that is given."""
    if results.config["problem"] == "timing":
        draw = partial(_timing_figure, results.table.head(MOST_DATASETS), results.axes, width)
        return [Drawing("timing", "The time of one pick, on a logarithmic scale.", draw)]
    if not results.axes:
        return [*_curve_drawings(results, width)]
    grid = _grid_drawing(results, width)
    return [grid, *_axis_drawings(results, width), *_curve_drawings(results, width)]


def _first_datasets(frame: pd.DataFrame, most: int) -> tuple[pd.DataFrame, str]:
    """The rows of the first few data sets, and a sentence if there are more."""
    names = frame["dataset"].unique()
    cut = (
        f" Only the first {most} of {len(names)} data sets are drawn." if len(names) > most else ""
    )
    return frame[frame["dataset"].isin(names[:most])], cut


def _grid_drawing(results: Results, width: float | None) -> Drawing:
    """The grid figure. It shows the methods whose benefit varies by setting, or else the first."""
    first, axes = results.config["methods"][0], results.axes
    if results.benefits is None:
        means = results.table.assign(method=first)
    else:
        means = results.benefits[results.benefits["opinions"] == ALL_SETS]
    means, cut = _first_datasets(means, MOST_DATASETS)
    ends = means.groupby(["method", "dataset"])["benefit"].agg(["min", "max"])
    moved = ends[~np.isclose(ends["min"], ends["max"], rtol=EQUAL_WITHIN, atol=0)]
    drawn = set(moved.index.get_level_values("method")) or {first}
    styles = {name: style for name, style in _method_styles(results).items() if name in drawn}
    about = "The mean benefit at each setting, with its 95% interval."
    if same := [method_title(name) for name in means["method"].unique() if name not in drawn]:
        about += f" Left out, as no setting changes it: {', '.join(same)}."
    settings = len(means.drop_duplicates(axes))
    if settings > MOST_SETTINGS:
        about += f" Only the first {MOST_SETTINGS} of {settings} settings are drawn."
    about += f" Plans are made at {budget_in_words(results.config)}."
    return Drawing("grid", about + cut, partial(grid_figure, means, axes, styles, width))


def _axis_drawings(results: Results, width: float | None) -> Iterator[Drawing]:
    axes = results.axes
    table, cut = _first_datasets(results.table, MOST_DATASETS)
    numeric = [axis for axis in axes if is_numeric(table[axis])]
    if numeric and results.runs is not None and "sweep" in results.outputs:
        runs, runs_cut = _first_datasets(results.runs, MOST_SWEPT)
        about = "Every method against each numeric setting: means, with 95% intervals."
        if len(results.config["methods"]) > 1:
            first = method_title(results.config["methods"][0])
            about += (
                f" Under the benefits is each method's share of {first}'s, with intervals that are "
                "paired by repeat, on a scale that is stretched near 100%. An interval that runs "
                "off its panel is unbounded."
            )
        if held := {axis: runs[axis].iloc[-1] for axis in axes if numeric != [axis]}:
            about += f" Where a panel does not vary them, {_place_in_words(results, held)}."
        draw = partial(sweep_figure, results, runs, numeric, _method_styles(results), width)
        yield Drawing("sweep", about + runs_cut, draw)
    if "polarization_change" in table:
        first = method_title(results.config["methods"][0])
        swept = next((axis for axis in axes if axis.startswith("objective")), axes[-1])
        about = (
            f"What {first} gains in the overall opinion, against what it does to polarization. "
            f"The labels are the values of {axis_titles(axes)[swept]}."
        )
        yield Drawing("tradeoff", about + cut, partial(tradeoff_figure, table, axes, swept, width))


def _curve_drawings(results: Results, width: float | None) -> Iterator[Drawing]:
    if results.curves is None:
        return
    curves, rest = _first_datasets(results.curves, MOST_DATASETS)
    last = {axis: curves[curve_axis(axis)].iloc[-1] for axis in results.axes}
    curves = _curves_at(curves, last)
    if last:
        rest += f" The settings are {_place_in_words(results, last)}."
    has_bands = "benefit_high" in curves and curves["benefit_high"].notna().any()
    bands = " Bands are 95% intervals for the mean." if has_bands else ""
    methods = results.config["methods"]
    ours = curves[curves["method"] == methods[0]]
    about = (
        f"{method_title(methods[0])}: the overall opinion, and the benefit of one more unit of "
        f"budget.{bands}{rest}{_nesting_note(results, methods[:1])}"
    )
    yield Drawing("curves", about, partial(_performance_figure, results, ours, width))
    about = (
        "Every method's benefit, averaged over the opinion sets and the repeats."
        f"{bands}{rest}{_nesting_note(results, methods)}"
    )
    yield Drawing("methods", about, partial(_methods_figure, results, curves, width))
    if results.first_draw is not None:
        single = _curves_at(_first_datasets(results.first_draw, MOST_DATASETS)[0], last)
        about = (
            f"{method_title(methods[0])} on one draw from each opinion set: the overall opinion "
            "(solid lines, left axis), and the benefit of one more unit of budget (dotted lines, "
            f"right axis).{rest}{_nesting_note(results, methods[:1])}"
        )
        yield Drawing("first_draw", about, partial(_first_draw_figure, results, single, width))


def _curves_at(curves: pd.DataFrame, place: dict[str, str]) -> pd.DataFrame:
    for axis, value in place.items():
        curves = curves[curves[curve_axis(axis)] == value]
    return curves


def _nesting_note(results: Results, methods: list[str]) -> str:
    """A sentence naming the methods whose plans do not nest, so their curves may understate."""
    titles = [method_title(n) for n in results.manifest.get("not_nested", ()) if n in methods]
    if not titles:
        return ""
    return (
        f" For {', '.join(titles)}, a curve is the first picks of the plan for the full budget. "
        "Plans for smaller budgets can differ."
    )


def _place_in_words(results: Results, place: dict[str, str]) -> str:
    titles = axis_titles(results.axes)
    return ", ".join(f"{titles[axis]} = {value}" for axis, value in place.items())


def _performance_figure(results: Results, curves: pd.DataFrame, width: float | None) -> Figure:
    names = list(curves["opinions"].unique())
    styles = dict(zip(names, line_styles(names, OPINION_STYLES), strict=True))
    columns = {"overall": "Overall opinion", "unit_benefit": "Unit benefit"}
    return _curve_panels(results, curves, "opinions", columns, styles, width)


def _first_draw_figure(results: Results, curves: pd.DataFrame, width: float | None) -> Figure:
    """As the paper's Figures 4 and 5. Means would hide how far apart single draws start."""
    names = list(curves["opinions"].unique())
    styles = dict(zip(names, line_styles(names, OPINION_STYLES), strict=True))
    groups = [group for _, group in curves.groupby("dataset", sort=False)]
    usual_width = 7.2 if len(groups) > 1 else 5.6
    figure, stacks = panels(len(groups), 1, 1.7 if width else 2.2, width or usual_width, least=3)
    lines = {}
    for group, heading, (left,) in zip(groups, dataset_headings(curves), stacks, strict=True):
        right = left.twinx()
        for turn, (name, own) in enumerate(group.groupby("opinions", sort=False)):
            style = styles[name] | {"linestyle": "-", "markevery": (0.05 * turn, 0.3)}
            (lines[name],) = left.plot(own["budget"], own["overall"], **style)
            right.plot(own["budget"], own["unit_benefit"], ":", color=style["color"], linewidth=1)
        budget = budget_label(results.config, group["dataset"].iloc[0])
        left.set(title=heading, xlabel=budget, ylabel="Overall opinion")
        left.set_xlim(0, group["budget"].max() or 1)
        right.set(ylabel="Unit benefit", ylim=(min(0, right.dataLim.y0), None))
        right.grid(visible=False)
        right.spines["right"].set_visible(True)
    legend_on_top(figure, list(lines.values()), list(lines))
    return figure


def _methods_figure(results: Results, curves: pd.DataFrame, width: float | None) -> Figure:
    styles = _method_styles(results)
    return _curve_panels(results, curves, "method", {"benefit": "Benefit"}, styles, width)


def _method_styles(results: Results) -> dict[str, Style]:
    names = results.config["methods"]
    styles = line_styles(names, method_styles(results.config["problem"]))
    return dict(zip(names, styles, strict=True))


def _curve_panels(
    results: Results,
    curves: pd.DataFrame,
    by: str,
    columns: dict[str, str],
    styles: dict[str, Style],
    width: float | None,
) -> Figure:
    """A stack of panels for each data set, one panel a column, with a line for each `by`."""
    groups = [group for _, group in curves.groupby("dataset", sort=False)]
    height = (1.9 if len(columns) == 1 else 1.65) * (0.8 if width else 1)
    figure, stacks = panels(len(groups), len(columns), height, width)
    lines = {}
    for group, heading, stack in zip(groups, dataset_headings(curves), stacks, strict=True):
        for axes, (column, label) in zip(stack, columns.items(), strict=True):
            for turn, (name, own) in enumerate(group.groupby(by, sort=False)):
                style = styles[name]
                mean, half = _mean_curve(own, column, sets_share_draws(results.config))
                band = mean.index, mean - half, mean + half
                axes.fill_between(*band, color=style["color"], alpha=0.15, linewidth=0)
                # Stagger the lines' markers along the budget axis, so that none hides another.
                along = (np.arange(3) + (turn + 0.5) / len(styles)) / 3
                marked = (along * len(mean)).astype(int).tolist()
                (lines[name],) = axes.plot(mean, markevery=marked, **style)
            axes.margins(x=0)
            axes.xaxis.set_major_locator(MaxNLocator(4 if width else 5, steps=[1, 2, 5, 10]))
            axes.set_ylabel(label if is_leftmost(axes) else "")
            if axes is not stack[0]:
                axes.sharex(stack[0])
            if column == "unit_benefit" and not group[column].min() < 0:
                axes.set_ylim(bottom=0)
        stack[0].set_title(heading)
        stack[-1].set_xlabel(budget_label(results.config, group["dataset"].iloc[0]))
    figure.align_ylabels()
    names = method_titles(list(lines)).values() if by == "method" else lines
    legend_on_top(figure, list(lines.values()), list(names))
    return figure


def _mean_curve(curves: pd.DataFrame, column: str, are_tied: bool) -> tuple[pd.Series, pd.Series]:
    """Return the mean over the opinion sets, and the half-width of its interval.

    The sets are treated as independent, unless `are_tied` says that they share a repeat's other
    random draws. In that case, the mean of their half-widths is a safe upper bound.
    """
    mean = curves.groupby("budget")[column].mean()
    halves = curves.get(f"{column}_high", np.nan) - curves[column]
    if are_tied:
        return mean, halves.groupby(curves["budget"]).mean()
    squares = (halves**2).groupby(curves["budget"])
    return mean, np.sqrt(squares.sum(min_count=1)) / squares.size()


def _timing_figure(table: pd.DataFrame, axes: list[str], width: float | None) -> Figure:
    figure = Figure(figsize=(width or 6.5, 1 + 0.3 * len(table)))
    panel = figure.subplots()
    rows = np.arange(len(table))
    series: dict[str, tuple[str, str]] = {
        "SEOP": ("seop_pick_ms", "o"),
        "Dense Algorithm 2": ("dense_pick_ms", "s"),
        "Non-optimized (extrapolated)": ("non_optimized_pick_ms_extrapolated", "^"),
    }
    colours = COLOURS[0], "black", "#999999"
    for colour, (name, (column, marker)) in zip(colours, series.items(), strict=True):
        panel.plot(table[column], rows, marker, color=colour, label=name)
    named = table.assign(dataset=table["dataset"].map(dataset_title))
    panel.set_yticks(rows, setting_labels(named, ["dataset", *axes]))
    panel.set(xscale="log", xlabel="Time of one pick", ylim=(len(table) - 0.5, -0.5))
    panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: duration(value)))
    panel.xaxis.set_minor_formatter("")
    panel.locator_params(axis="x", numticks=int(figure.get_figwidth()) + 2)
    legend_on_top(figure, *panel.get_legend_handles_labels())
    return figure
