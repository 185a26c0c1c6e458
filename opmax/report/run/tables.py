"""A results folder's tables, ready to display."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from opmax.experiments.config.schema import config_by_dataset
from opmax.experiments.results.folder import Results, drawn_keys, has_fresh_networks
from opmax.experiments.results.summary import ALL_SETS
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
from opmax.report.run.budgets import budget_in_words
from opmax.wording import amount, counted, joined

Row = dict[str, Any]
Cells = dict[str, Entry]  # By heading.
Means = dict[str, Row]  # By method, its row of benefits.csv over all opinion sets.
ONE_OBSERVATION = "one observation"
_DRAWN = {"costs": "prices", "audience": "audience weights", "resistance": "resistances"}
_WHAT_IS_TIMED = (
    "The mean time that a method takes to choose its picks, with the solver's set-up and every "
    "solve that it asks for. Scoring a ranking, or picks whose effect the method never read, is "
    "left out, and so is any certificate."
)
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
    first = method_title(results.config["methods"][0])
    note = benefits_note(results, f"A ratio is {first}'s benefit over the other's.")
    tables = [_display(results, results.table, title, _benefits, note)]
    if results.config.get("timed"):
        tables.append(_display(results, results.table, "The time of a run", _times, _WHAT_IS_TIMED))
    return tables


def pairs_table(results: Results, pairs: pd.DataFrame) -> Display:
    """The first method against each other one."""
    first = method_title(results.config["methods"][0])
    note = (
        f"The lead is {first}'s benefit less the other's. Wins and losses count the repeats in "
        f"which {first} is ahead or behind. p is from a paired, two-sided t-test, and is not "
        "corrected for the number of comparisons."
    )
    note = f"{settings_note(results)}. {note}"
    title = f"{first} against each other method"
    return _display(results, pairs, title, _pair_entries, note, words=1)


def _display(
    results: Results,
    frame: pd.DataFrame,
    title: str,
    cells_of: Callable[[Results, Row, Means], Cells],
    note: str,
    words: int = 0,
) -> Display:
    """Build a table whose rows start with the data set and grid point, then `words` text cells."""
    axes = axis_titles(results.axes)
    means = _means_by_place(results)
    rows = []
    for dataset, group in frame.groupby("dataset", sort=False):
        for row in group.to_dict("records"):
            place = [Entry(dataset_title(dataset)), *(Entry(row[axis]) for axis in axes)]
            cells = cells_of(results, row, means[_place_of(results, row)])
            rows.append([*place, *cells.values()])
    headings = ["Data set", *axes.values(), *cells]
    return with_observations_note(
        Display(title, headings, rows, note, tuple(range(1 + len(axes) + words)))
    )


def _place_of(results: Results, row: Row) -> tuple[str, ...]:
    return tuple(row[key] for key in ("dataset", *results.axes))


def _means_by_place(results: Results) -> dict[tuple[str, ...], Means]:
    """The means for each data set and grid point. Empty for a folder without runs.csv."""
    means: dict[tuple[str, ...], Means] = defaultdict(dict)
    if (benefits := results.benefits) is not None:
        for row in benefits[benefits["opinions"] == ALL_SETS].to_dict("records"):
            means[_place_of(results, row)][row["method"]] = row
    return means


def with_observations_note(table: Display) -> Display:
    """Add a sentence to the table's note if any cell is marked "one observation"."""
    if not any(ONE_OBSERVATION in entry[:2] for row in table.rows for entry in row):
        return table
    said = (
        "Where nothing differs between the repeats, they count as one observation, which "
        "allows no interval and no test."
    )
    return replace(table, note=f"{table.note} {said}")


def _is_one_observation(means: Means, *methods: str) -> bool:
    """Whether there are several repeats, and each of these methods has the same result in all."""
    return bool(means) and all(means[method]["is_one_observation"] for method in methods)


def _benefits(results: Results, row: Row, means: Means) -> Cells:
    titles = method_titles(results.config["methods"])
    first, *others = titles

    def cell(entry: Entry, *methods: str) -> Entry:
        is_one = _is_one_observation(means, *methods)
        return entry._replace(detail=ONE_OBSERVATION) if is_one else entry

    benefit = Entry(amount(row["benefit"]), interval_in_words(row, "benefit", amount))
    cells = {f"{titles[first]} benefit": cell(benefit, first)}
    for name in others:
        if math.isnan(row[f"vs_{name}"]):
            entry = _without_ratio(means, first, name, titles[name])
        else:
            entry = _ratio(row, f"vs_{name}")
            if _has_no_bound(row, f"vs_{name}", means.get(name)):
                entry = entry._replace(detail="unbounded")
        cells[f"vs {titles[name]}"] = cell(entry, first, name)
    if "upper_bound" in row:
        cells["Upper bound"] = Entry(amount(row["upper_bound"]))
        cells["Proven share"] = Entry(at_least(row["guarantee"]))
        cells["Worst run"] = Entry(at_least(row["guarantee_min"]))
    if "polarization_change" in row:
        cells["Overall opinion"] = _unless_missing(row["overall_change"], amount)
        cells["Polarization"] = _unless_missing(row["polarization_change"], "{:+z.1%}".format)
    return cells


def _unless_missing(value: float, show: Callable[[float], str]) -> Entry:
    return Entry("" if math.isnan(value) else show(value))


def settings_note(results: Results) -> str:
    """What the means are over, without a full stop."""
    config = results.config
    own_sets = (own["opinions"] for own in config_by_dataset(config).values())
    sets, *others = dict.fromkeys(map(tuple, own_sets))
    if others:
        note = "Means over each data set's own opinion sets"
    elif len(sets) > 1:
        note = f"Means over {len(sets)} opinion sets"
    else:
        note = f"Means over {sets[0]} opinions"
    if "repeats" not in results.axes:
        note += f" and {counted(config['repeats'], 'repeat')}"
    return f"{note} at {budget_in_words(config)}"


def benefits_note(results: Results, then: str) -> str:
    """The note under a table of benefits. `then` is added only if there are several methods."""
    config = results.config
    note = settings_note(results) + ("." if config["repeats"] == 1 else ", with 95% intervals.")
    if len(config["methods"]) > 1:
        note += f" {then}"
    drawn = ["generated networks"] * has_fresh_networks(config)
    if drawn := drawn + [_DRAWN[key] for key in drawn_keys(config)]:
        note += f" {joined(drawn, 'and').capitalize()} are drawn anew for each repeat."
    if "released" in config["accounting"]:
        note += " The released accounting breaks the problem's constraints."
    return note


def _ratio(row: Row, column: str) -> Entry:
    value = row[column]
    low, high = _interval_ends(row, column)
    if value > 10:
        interval = interval_in_words(row, column, "{:.2f}".format)
        return Entry(ratio(value), "" if low > 10 else interval)
    decimals = max(map(_decimals_apart_from_one, (value, low, high)))
    interval = interval_in_words(row, column, lambda end: f"{end:.{decimals}f}")
    return Entry(f"{value:.{decimals}f}x", interval)


def _has_no_bound(row: Row, column: str, mean: Row | None) -> bool:
    """Whether there are enough repeats for an interval, but both of its ends are unbounded."""
    has_repeats = mean is not None and not math.isnan(mean["benefit_low"])
    return has_repeats and all(map(math.isnan, _interval_ends(row, column)))


def _without_ratio(means: Means, first: str, other: str, title: str) -> Entry:
    """The cell for a missing ratio, where the other method gains nothing: it gives that benefit.

    The cell says "loses" or "gains" only if the benefit's whole interval is on that side of 0.
    """
    if not means:
        return Entry("no ratio")
    benefit = means[other]["benefit"]
    low, high = _range_of_mean(means[other])
    if high < 0:
        return Entry(f"{title} loses {amount(-benefit)}")
    if low > 0 or low == high:
        return Entry(f"{title} gains {amount(benefit)}")
    if _range_of_mean(means[first])[0] > 10 * high:
        return Entry(ratio(math.inf))
    about = interval_in_words(means[other], "benefit", amount) or amount(benefit)
    return Entry("no ratio", f"{title}: {about}")


def _range_of_mean(mean: Row) -> tuple[float, float]:
    """The interval of a mean benefit. Both ends are NaN if there is only one repeat."""
    return (mean["benefit"],) * 2 if mean["is_one_observation"] else _interval_ends(mean, "benefit")


def _decimals_apart_from_one(value: float) -> int:
    """The decimals needed to show whether a ratio, or an end of its interval, is above 1."""
    return next((decimals for decimals in (2, 3, 4) if round(value, decimals) != 1), 2)


def _interval_ends(row: Row, column: str) -> tuple[float, float]:
    """The low and the high end of a column's interval. A NaN end is unbounded."""
    return row.get(f"{column}_low", math.nan), row.get(f"{column}_high", math.nan)


def interval_in_words(row: Row, column: str, show: Callable[[float], str]) -> str:
    """A column's interval in words."""
    low, high = _interval_ends(row, column)
    if math.isnan(low):
        return "" if math.isnan(high) else f"up to {show(high)}"
    return f"{show(low)} or more" if math.isnan(high) else f"{show(low)} to {show(high)}"


def _pair_entries(results: Results, row: Row, means: Means) -> Cells:
    p = "< 0.001" if row["p"] < 0.001 else f"{row['p']:.3f}"
    # The lead and its interval share their decimals: enough for two digits of the lead.
    decimals = min(max(1 - math.floor(math.log10(abs(row["lead"]) or 1)), 1), 6)
    show = f"{{:z,.{decimals}f}}".format
    interval = interval_in_words(row, "lead", show)
    is_one = _is_one_observation(means, results.config["methods"][0], row["method"])
    return {
        "Method": Entry(method_titles(results.config["methods"])[row["method"]]),
        "Its benefit": Entry(amount(row["benefit"])),
        "Lead": Entry(show(row["lead"])),
        "95% interval": Entry(ONE_OBSERVATION if is_one else interval or "n/a"),
        "Wins": Entry(str(row["wins"])),
        "Equal": Entry(str(row["ties"])),
        "Losses": Entry(str(row["losses"])),
        "p": Entry("n/a" if math.isnan(row["p"]) else p),
    }


def _times(results: Results, row: Row, means: Means) -> Cells:
    titles = method_titles(results.config["methods"])
    return {titles[name]: Entry(duration(1e3 * row[f"seconds_{name}"])) for name in titles}


def _timing_entries(results: Results, row: Row, means: Means) -> Cells:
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
