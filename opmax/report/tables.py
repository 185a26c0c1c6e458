"""A results folder's table, ready to display."""

import math
from collections.abc import Callable
from typing import Any

from opmax.errors import amount, counted, money
from opmax.experiments.results.folder import Results
from opmax.report.display import (
    Display,
    Entry,
    at_least,
    dataset_title,
    method_title,
    ratio,
)

Row = dict[str, Any]
_TIMES = {
    "seop_setup_ms": "SEOP set-up",
    "seop_pick_ms": "SEOP pick",
    "dense_setup_ms": "Dense set-up",
    "dense_pick_ms": "Dense pick",
    "non_optimized_pick_ms_extrapolated": "Non-optimized pick (extrapolated)",
}


def title_of(results: Results) -> str:
    """The config's title, or else its name."""
    return results.config["title"] or results.manifest["name"]


def interval(low: float, high: float, show: Callable[[float], str]) -> str:
    """An interval in words. A NaN end is unbounded."""
    if math.isnan(low):
        return "" if math.isnan(high) else f"up to {show(high)}"
    return f"{show(low)} or more" if math.isnan(high) else f"{show(low)} to {show(high)}"


def estimate(value: float, low: float, high: float, is_ratio: bool) -> Entry:
    """A benefit or a ratio, with its interval."""
    if not is_ratio:
        return Entry(amount(value), interval(low, high, amount))
    return Entry(ratio(value), interval(low, high, "{:.2f}".format) if value <= 10 else "")


def duration(milliseconds: float) -> str:
    """Three significant digits, in a unit that suits."""
    if milliseconds < 999.5:
        return f"{milliseconds:.3g} ms"
    return (
        f"{milliseconds / 1e3:.3g} s"
        if milliseconds < 999_500
        else f"{milliseconds / 6e4:,.0f} min"
    )


def results_table(results: Results) -> Display:
    """Table 1, 2 or 3, with a column for each axis of a grid."""
    timing, axes = results.config["problem"] == "timing", results.axes
    headings, cells, note = (_timing if timing else _benefits)(results)
    rows = [
        [Entry(dataset_title(row["dataset"])), *(Entry(row[axis]) for axis in axes), *cells(row)]
        for _, group in results.table.groupby("dataset", sort=False)
        for row in group.to_dict("records")
    ]
    words = tuple(range(1 + len(axes)))
    return Display(title_of(results), ["Data set", *axes, *headings], rows, note, words)


def _benefits(results: Results) -> tuple[list[str], Callable[[Row], list[Entry]], str]:
    config, certified = results.config, "upper_bound" in results.table
    first, *others = config["methods"]
    timed = [name for name in config["methods"] if f"seconds_{name}" in results.table]

    def cell(row: Row, column: str) -> Entry:
        low, high = (row.get(f"{column}_{end}", math.nan) for end in ("low", "high"))
        if column != "benefit" and math.isnan(row[column]) and not row["benefit"] > 0:
            return Entry("n/a")  # Neither method gains, so neither is ten times the other.
        return estimate(row[column], low, high, is_ratio=column != "benefit")

    def cells(row: Row) -> list[Entry]:
        entries = [cell(row, "benefit"), *(cell(row, f"vs_{name}") for name in others)]
        if certified:
            shares = (Entry(at_least(row[name])) for name in ("guarantee", "guarantee_min"))
            entries += [Entry(amount(row["upper_bound"])), *shares]
        if "polarization_change" in row:
            changes = amount(row["overall_change"]), f"{row['polarization_change']:+z.1%}"
            entries += map(Entry, changes)
        return entries + [Entry(duration(1e3 * row[f"seconds_{name}"])) for name in timed]

    headings = [f"{method_title(first)} benefit", *(f"vs {method_title(name)}" for name in others)]
    headings += ["Upper bound", "Proven share", "Worst run"] if certified else []
    headings += ["Overall opinion", "Polarization"] * ("polarization_change" in results.table)
    headings += [f"{method_title(name)} time" for name in timed]
    facts = [counted(len(config["opinions"]), "opinion set")]
    facts += [] if "repeats" in results.axes else [counted(config["repeats"], "repeat")]
    note = f"Means over {' and '.join(facts)}"
    if "budget" not in results.axes:
        budget = config["budget"]
        note += " at the plan's cost" if budget is None else f" at budget {money(budget)}"
    note += "." if config["repeats"] == 1 else ", with 95% intervals."
    if "released" in config["accounting"]:
        note += " The released accounting breaks the problem's constraints."
    return headings, cells, note


def _timing(results: Results) -> tuple[list[str], Callable[[Row], list[Entry]], str]:
    def cells(row: Row) -> list[Entry]:
        times = [Entry(duration(row[column])) for column in _TIMES]
        return [
            *times,
            Entry(f"{row['dense_vs_seop']:,.0f}x"),
            Entry("yes" if row["same_picks"] else "no"),
        ]

    note = (
        "Dense is the paper's Algorithm 2, with its pick timed on a sample. "
        "The speed-up is of a whole run, set-up included."
    )
    return [*_TIMES.values(), "Speed-up", "Same picks"], cells, note
