"""The search for the paper's missing settings, ready to display."""

import math
from typing import Any

import pandas as pd

from opmax.paper.comparison import AGREES, SWITCHED, UNEXPLAINED
from opmax.paper.nearness import SCRIPT_SCORING
from opmax.paper.printed_tables import TONES, as_printed, printed_heading
from opmax.paper.published import TABLE_NUMBERS
from opmax.paper.settings import ADJUSTED
from opmax.report.display import Display, Entry, dataset_title

PROBLEMS = {number: problem for problem, number in TABLE_NUMBERS.items()}
# Display names for the values in comparison.csv, which keeps the terms of release 1.0.
_VERDICTS = {AGREES: "reproduces", SWITCHED: "only when adjusted", UNEXPLAINED: "does not"}
_SETTINGS = {ADJUSTED: "adjusted", SCRIPT_SCORING: "adjusted, and scored as in the script"}


def about_the_fit(comparison: pd.DataFrame) -> str:
    """How near the fits come, if there are any."""
    if (fitted := comparison[comparison["nearest_in_range"].notna()]).empty:
        return ""
    return (
        f"The fits miss their {len(fitted)} values by "
        f"{fitted['nearest_difference'].abs().median():.0%} at the median. For "
        f"{fitted['nearest_in_range'].sum()} of them, the paper's value is within the fit's range."
    )


def cell_tables(comparison: pd.DataFrame) -> list[Display]:
    """A row for each printed value, with each setting's mean and range."""
    headings = ["Value", "In the paper", "As described", "Adjusted", "Verdict"]
    headings += ["Fit", "The fit's setting"]
    note = "Under a verdict stand the fewest switches that it takes."
    return [
        Display(
            f"Table {number}",
            headings,
            [*map(_cell_row, cells.to_dict("records"))],
            note,
            (0, 4, 6),
        )
        for number, cells in comparison.groupby("table")
    ]


def printed_value(cell: dict[str, Any]) -> float:
    """The paper's value in a row of the comparison: infinite for ">10"."""
    return float(cell["paper"].replace(">10", "inf"))


def _cell_row(cell: dict[str, Any]) -> list[Entry]:
    column = cell["column"]

    def ours(setting: str) -> Entry:
        if math.isnan(cell[setting]) and cell["paper"] != ">10":
            return Entry("n/a")
        return Entry(as_printed(column, cell[setting]), _range_in_words(cell, setting))

    return [
        Entry(printed_heading(PROBLEMS[cell["table"]], column), dataset_title(cell["dataset"])),
        Entry(as_printed(column, printed_value(cell))),
        ours("described"),
        ours("published"),
        Entry(_VERDICTS[cell["verdict"]], cell["switches"], TONES[cell["verdict"]]),
        ours("nearest") if cell["nearest_setting"] else Entry(""),
        Entry(_SETTINGS.get(cell["nearest_setting"], cell["nearest_setting"])),
    ]


def _range_in_words(cell: dict[str, Any], setting: str) -> str:
    """Where single repeats fall. An end is NaN where the baseline gains nothing."""
    low, high = cell[f"{setting}_repeat_low"], cell[f"{setting}_repeat_high"]
    if math.isnan(low):
        return ""
    show = "{:,.1f}".format if low >= 10 else "{:,.2f}".format
    return f"{show(low)} or more" if math.isnan(high) else f"{show(low)} to {show(high)}"


def readings_table(readings: pd.DataFrame) -> Display:
    """For each interpretation and unexplained column, the most networks that agree in a setting."""
    best = readings.groupby(["reading", "table", "column"], sort=False)["agreeing"].max()
    columns = list(dict.fromkeys(key[1:] for key in best.index))

    def cell(count: int | None) -> Entry:
        return (
            Entry("n/a")
            if count is None
            else Entry(f"{count} of 4", tone="good" if count == 4 else "")
        )

    rows = [
        [Entry(name), *(cell(best.get((name, *column))) for column in columns)]
        for name in readings["reading"].unique()
    ]
    headings = [
        "Interpretation",
        *(printed_heading(PROBLEMS[table], column) for table, column in columns),
    ]
    whole = readings["reading"][readings["adopted"]].unique()
    outcome = f"These explain one: {', '.join(whole)}." if len(whole) else "None does."
    note = (
        "Each cell counts the networks on which the printed value comes out. An interpretation "
        f"must explain a whole column. {outcome}"
    )
    return Display("Other interpretations of the text", headings, rows, note)
