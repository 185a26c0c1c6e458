"""A results folder's tables, ready to display."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from opmax.errors import amount, counted, money
from opmax.experiments.results.folder import Results, redrawn
from opmax.report.display import (
    Display,
    Entry,
    at_least,
    axis_titles,
    dataset_title,
    method_title,
    method_titles,
    ratio,
)

Row = dict[str, Any]
Cells = dict[str, Entry]  # By heading.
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


def results_tables(results: Results) -> list[Display]:
    """Table 1, 2 or 3, with a column for each axis of a grid, and then any methods' times."""
    title = title_of(results)
    if results.config["problem"] == "timing":
        note = (
            "Dense is the paper's Algorithm 2, with its pick timed on a sample. "
            "The speed-up is of a whole run, set-up included."
        )
        return [_display(results, results.table, title, _timing_entries, note)]
    tables = [_display(results, results.table, title, _benefits, _about_benefits(results))]
    if results.config.get("timed"):
        note = "The mean time of one run, from a network without any set-up."
        tables.append(_display(results, results.table, f"{title}: times", _times, note))
    return tables


def pairs_table(results: Results, pairs: pd.DataFrame) -> Display:
    """The first method against each other one."""
    first = method_title(results.config["methods"][0])
    note = (
        f"The lead is {first}'s benefit less the other's. Wins, ties and "
        f"losses are {first}'s, over the repeats. p is from a paired, two-sided t-test, and is not "
        "corrected for the number of comparisons."
    )
    title = f"{title_of(results)}: {first} against each other method"
    return _display(results, pairs, title, _pair_entries, note, words=1)


def _display(
    results: Results,
    frame: pd.DataFrame,
    title: str,
    cells_of: Callable[[Results, Row], Cells],
    note: str,
    words: int = 0,
) -> Display:
    """Each row starts with its data set and its place in the grid. `words` cells of text follow."""
    axes = axis_titles(results.axes)
    rows = []
    for dataset, group in frame.groupby("dataset", sort=False):
        for row in group.to_dict("records"):
            place = [Entry(dataset_title(dataset)), *(Entry(row[axis]) for axis in axes)]
            cells = cells_of(results, row)
            rows.append([*place, *cells.values()])
    headings = ["Data set", *axes.values(), *cells]
    return Display(title, headings, rows, note, tuple(range(1 + len(axes) + words)))


def _benefits(results: Results, row: Row) -> Cells:
    titles = method_titles(results.config["methods"])
    first, *others = titles
    benefit = Entry(amount(row["benefit"]), _interval(row, "benefit", amount))
    cells = {f"{titles[first]} benefit": benefit}
    for name in others:
        cells[f"vs {titles[name]}"] = _ratio(results, row, name)
    if "upper_bound" in row:
        cells["Upper bound"] = Entry(amount(row["upper_bound"]))
        cells["Proven share"] = Entry(at_least(row["guarantee"]))
        cells["Worst run"] = Entry(at_least(row["guarantee_min"]))
    if "polarization_change" in row:
        cells["Overall opinion"] = Entry(amount(row["overall_change"]))
        cells["Polarization"] = Entry(f"{row['polarization_change']:+z.1%}")
    return cells


def _about_benefits(results: Results) -> str:
    config = results.config
    first = method_title(results.config["methods"][0])
    sets = list(config["opinions"])
    note = f"Means over {counted(len(sets), 'opinion set') if sets[1:] else f'{sets[0]} opinions'}"
    if "repeats" not in results.axes:
        note += f" and {counted(config['repeats'], 'repeat')}"
    if "budget" not in results.axes:
        budget = config["budget"]
        note += " at the plan's cost" if budget is None else f" at budget {money(budget)}"
    note += "." if config["repeats"] == 1 else ", with 95% intervals."
    if len(config["methods"]) > 1:
        note += f" A ratio is {first}'s benefit over the other's."
    if redrawn(config):
        note += " Generated networks are drawn anew for each repeat."
    if "released" in config["accounting"]:
        note += " The released accounting breaks the problem's constraints."
    return note


def _ratio(results: Results, row: Row, method: str) -> Entry:
    """Where the other method gains nothing, there is no ratio, and the cell says what it does."""
    column = f"vs_{method}"
    value = row[column]
    low, high = _interval_ends(row, column)
    if value > 10:
        return Entry(ratio(value), _interval(row, column, "{:.2f}".format) if low <= 10 else "")
    if not math.isnan(value):
        decimals = max(map(_decimals_apart_from_one, (value, low, high)))
        interval = _interval(row, column, lambda end: f"{end:.{decimals}f}")
        return Entry(f"{value:.{decimals}f}x", interval)
    if results.runs is None:
        return Entry("n/a")
    runs = results.runs[results.runs["method"] == method]
    for key in ("dataset", *results.axes):
        runs = runs[runs[key] == row[key]]
    benefit = runs["benefit"].mean()
    if benefit < 0:
        return Entry(f"{method_title(method)} loses {amount(-benefit)}")
    return Entry(f"{method_title(method)} gains {amount(benefit)}")


def _decimals_apart_from_one(value: float) -> int:
    """A ratio near 1, or an end of its interval, gets the digits that tell on which side it is."""
    return next((decimals for decimals in (2, 3, 4) if round(value, decimals) != 1), 2)


def _interval_ends(row: Row, column: str) -> tuple[float, float]:
    """The low and the high end of a column's interval. A NaN end is unbounded."""
    return row.get(f"{column}_low", math.nan), row.get(f"{column}_high", math.nan)


def _interval(row: Row, column: str, show: Callable[[float], str]) -> str:
    """A column's interval in words."""
    low, high = _interval_ends(row, column)
    if math.isnan(low):
        return "" if math.isnan(high) else f"up to {show(high)}"
    return f"{show(low)} or more" if math.isnan(high) else f"{show(low)} to {show(high)}"


def _pair_entries(results: Results, row: Row) -> Cells:
    p = "< 0.001" if row["p"] < 0.001 else f"{row['p']:.3f}"
    # The lead and its interval share their decimals: enough for two digits of the lead.
    decimals = min(max(1 - math.floor(math.log10(abs(row["lead"]) or 1)), 1), 6)
    show = f"{{:z,.{decimals}f}}".format
    return {
        "Method": Entry(method_titles(results.config["methods"])[row["method"]]),
        "Its benefit": Entry(amount(row["benefit"])),
        "Lead": Entry(show(row["lead"])),
        "95% interval": Entry(_interval(row, "lead", show) or "n/a"),
        "Wins": Entry(str(row["wins"])),
        "Ties": Entry(str(row["ties"])),
        "Losses": Entry(str(row["losses"])),
        "p": Entry("n/a" if math.isnan(row["p"]) else p),
    }


def _times(results: Results, row: Row) -> Cells:
    titles = method_titles(results.config["methods"])
    return {titles[name]: Entry(duration(1e3 * row[f"seconds_{name}"])) for name in titles}


def _timing_entries(results: Results, row: Row) -> Cells:
    cells = {heading: Entry(duration(row[column])) for column, heading in _TIMES.items()}
    cells["Speed-up"] = Entry(f"{row['dense_vs_seop']:,.0f}x")
    cells["Same picks"] = Entry("yes" if row["same_picks"] else "no")
    return cells


def duration(milliseconds: float) -> str:
    """Three significant digits, in a unit that suits."""
    if milliseconds < 999.5:
        return f"{milliseconds:.3g} ms"
    if milliseconds < 999_500:
        return f"{milliseconds / 1e3:.3g} s"
    return f"{milliseconds / 6e4:,.0f} min"
