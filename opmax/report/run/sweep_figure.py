"""The figure that shows every method along each numeric axis of a grid."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from opmax.experiments.config.schema import is_share
from opmax.experiments.results.folder import Results
from opmax.experiments.results.intervals import Interval, mean_interval, ratio_interval
from opmax.experiments.results.observations import Observations, observations_by_place
from opmax.linalg.types import Vector
from opmax.report.canvas import Style, is_leftmost, legend_on_top, panels
from opmax.report.display import axis_titles, dataset_title, method_titles
from opmax.report.labels import short_label
from opmax.report.run.budgets import budget_label

MOST_TICKS = 8
FAR = 1e12  # A share beyond any panel's edge.
# The scale of shares is linear within about this distance of 100%, and logarithmic beyond it.
LINEAR_WITHIN = 0.02
_SHARE_TICKS = (1, 0, 0.9, 1.1, 2, 0.97, 1.03, 0.7, 1.3, 0.99, 1.01, 0.95, 1.05, 0.5, 5, -2)

Measure = Callable[[Observations, str], Interval]  # Of one method at one grid point.


def _benefit(observed: Observations, method: str) -> Interval:
    return mean_interval(*observed.benefits(method))


def _share(first: str, observed: Observations, method: str) -> Interval:
    """The method's share of `first`'s benefit. An unbounded end is infinite rather than NaN."""
    share, low, high = ratio_interval(*(benefits := observed.benefits(method, first)))
    if benefits.shape[1] == 1 or np.isnan(share):
        return share, low, high
    return share, -np.inf if np.isnan(low) else low, np.inf if np.isnan(high) else high


def _seconds(observed: Observations, method: str) -> Interval:
    """The mean time, with its interval mapped to a logarithmic scale so that it stays above 0."""
    by_repeat = observed.values("seconds")[observed.methods.index(method)].mean(axis=0)
    mean, low, high = mean_interval(by_repeat)
    return mean, mean * np.exp(low / mean - 1), mean * np.exp(high / mean - 1)


def is_numeric(values: pd.Series) -> bool:
    """Whether an axis's values are all numbers, or all shares in per cent."""
    numbers = values.str.removesuffix("%") if values.map(is_share).all() else values
    return bool(pd.to_numeric(numbers, errors="coerce").notna().all())


def sweep_figure(
    results: Results,
    runs: pd.DataFrame,
    numeric: list[str],
    styles: dict[str, Style],
    width: float | None,
) -> Figure:
    """A stack of panels for each numeric axis and data set: the benefit, its share, any time."""
    titles = method_titles(list(styles))
    first = results.config["methods"][0]
    tiers: list[tuple[str, Measure, Callable[[Any], None] | None]] = [("Benefit", _benefit, None)]
    if len(styles) > 1:
        label = f"Share of {short_label(titles[first], 14)}'s"
        tiers.append((label, partial(_share, first), _scale_for_shares))
    if "seconds" in runs:
        tiers.append(("Seconds", _seconds, _scale_for_times))
    views = list(product(numeric, runs["dataset"].unique()))
    figure, stacks = panels(len(views), len(tiers), 1.6 if width else 2.1, width)
    for (axis, dataset), stack in zip(views, stacks, strict=True):
        points = _points_along(axis, runs[runs["dataset"] == dataset], results.axes)
        for panel, (label, measure, set_scale) in zip(stack, tiers, strict=True):
            lines = _draw_panel(panel, points, measure, styles)
            _scale_for(panel, np.array(list(points)), "%" * is_share(runs[axis].iloc[0]))
            panel.set_ylabel(label if is_leftmost(panel) else "")
            if set_scale:
                set_scale(panel)
        stack[0].set_title(short_label(dataset_title(dataset), 24))
        stack[-1].set_xlabel(short_label(_axis_label(results, axis, dataset), 36))
    figure.align_ylabels()
    legend_on_top(figure, lines, list(titles.values()))
    figure.draw_without_rendering()
    for panel in figure.axes:
        _thin_tick_labels(panel)
    return figure


def _axis_label(results: Results, axis: str, dataset: str) -> str:
    title = axis_titles(results.axes)[axis]
    if title == "budget" or axis == f"{dataset}.budget":
        return budget_label(results.config, dataset)
    is_users = "." in axis and " " in title
    return title if is_users else title.capitalize()


def _points_along(axis: str, runs: pd.DataFrame, axes: list[str]) -> dict[float, Observations]:
    """The observations at each value of `axis`, in order, with other axes at their last values."""
    held = {other: runs[other].iloc[-1] for other in axes if other != axis}
    runs = runs[(runs[list(held)] == list(held.values())).all(axis=1)]
    places = observations_by_place(runs, [axis])
    points = {float(place[axis].removesuffix("%")): observed for place, observed in places}
    return {value: points[value] for value in sorted(points)}


def _draw_panel(
    panel: Any, points: dict[float, Observations], measure: Measure, styles: dict[str, Style]
) -> list[Any]:
    lines, places = [], np.array(list(points))
    for turn, (method, style) in enumerate(styles.items()):
        mean, low, high = np.transpose([measure(observed, method) for observed in points.values()])
        ends = np.stack([np.c_[places, low], np.c_[places, high]], axis=1)
        # An unbounded interval runs off the panel, and does not affect the axis limits.
        bars = LineCollection(
            list(np.nan_to_num(ends, nan=np.nan, posinf=FAR, neginf=-FAR)),
            color=style["color"],
            linewidth=0.7,
        )
        panel.add_collection(bars, autolim=False)
        panel.update_datalim(ends[np.isfinite(ends[..., 1])])
        # Offset the intervals and vary the marker sizes, so that no method hides another.
        offset = (turn - (len(styles) - 1) / 2) * min(1.2, 6 / len(styles))
        bars.set_transform(offset_copy(panel.transData, panel.figure, offset, units="points"))
        lines += panel.plot(places, mean, **style | {"markersize": max(8 - 2 * turn, 4)})
    panel.margins(x=0.1)
    return lines


def _scale_for_times(panel: Any) -> None:
    panel.set_yscale("log")
    panel.yaxis.set_major_formatter("{x:g}")
    panel.yaxis.set_minor_formatter("")


def _scale_for_shares(panel: Any) -> None:
    """Stretch the scale near 100%, to show a 1% gap beside a method that gains nothing."""

    def stretched(share: Any) -> Any:
        return np.arcsinh((share - 1) / LINEAR_WITHIN)

    def share_at(position: Any) -> Any:
        return 1 + LINEAR_WITHIN * np.sinh(position)

    ends = np.nan_to_num([panel.dataLim.y0, panel.dataLim.y1], posinf=1, neginf=1)
    low, high = stretched(np.array([min(*ends, 0.99), max(*ends, 1)]))
    margin = 0.08 * (high - low)
    panel.set_yscale("function", functions=(stretched, share_at))
    panel.set_ylim(share_at(low - margin), share_at(high + margin))
    ticks: list[float] = []
    for tick in _SHARE_TICKS:  # The roundest first, and each only if it has room.
        has_room = all(abs(stretched(tick) - stretched(it)) > 1.5 * margin for it in ticks)
        if has_room and low - margin <= stretched(tick) <= high + margin:
            ticks.append(tick)
    panel.set_yticks(ticks, [f"{tick:.0%}" for tick in ticks])


def _scale_for(panel: Any, places: Vector, unit: str) -> None:
    """Use a log axis for settings that span a factor of ten, or symlog if any is 0 or below."""
    sizes = np.abs(places[places != 0])
    if len(sizes) and sizes.max() >= 10 * sizes.min():
        if places.min() > 0:
            panel.set_xscale("log")
        else:
            panel.set_xscale("symlog", linthresh=sizes.min(), linscale=0.4)
        panel.xaxis.set_minor_formatter("")
    if len(places) <= MOST_TICKS:
        panel.set_xticks(places, [f"{place:,.10g}{unit}" for place in places])
    elif unit:
        panel.xaxis.set_major_formatter(f"{{x:g}}{unit}")


def _thin_tick_labels(panel: Any) -> None:
    """Hide each label that would touch its neighbour on the right."""
    taken_from = np.inf
    for label in reversed(panel.get_xticklabels()):
        box = label.get_window_extent().padded(2)
        if box.x1 > taken_from:
            label.set_visible(False)
        else:
            taken_from = box.x0
