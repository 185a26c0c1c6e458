"""The comparison, the claims and the readings, ready to display."""

import math
from typing import Any

import pandas as pd

from opmax.errors import amount
from opmax.paper.comparison import AGREES, SWITCHED, UNEXPLAINED
from opmax.report.display import Display, Entry, dataset_title, method_title, ratio

_TONES = {AGREES: "good", SWITCHED: "mixed", UNEXPLAINED: "bad", "holds": "good", "fails": "bad"}


def printed_heading(table: int, column: str) -> str:
    """A column's heading in the paper."""
    if column == "benefit":
        return "SIOP benefit" if table == 1 else "SEOP benefit"
    return f"vs {method_title(column.removeprefix('vs_'))}"


_SETTINGS = {"published": "switches 1-3", "published, exact accounting": "switches 1, 2"}


def tally(comparison: pd.DataFrame) -> str:
    """How many cells got each verdict."""
    count = comparison["verdict"].value_counts().reindex(list(_TONES), fill_value=0)
    text = (
        f"Of the {len(comparison)} cells in Tables 1 and 2, {count[AGREES]} agree as the text "
        f"describes them, {count[SWITCHED]} more agree only under named switches, and "
        f"{count[UNEXPLAINED]} are unexplained."
    )
    if (fitted := comparison[comparison["nearest_in_range"].notna()]).empty:
        return text
    return (
        f"{text} Settings fitted to the paper, which are no reproduction, miss those by "
        f"{fitted['nearest_difference'].abs().median():.0%} at the median, and have "
        f"{fitted['nearest_in_range'].sum()} of them within the range of a single repeat."
    )


def comparison_tables(comparison: pd.DataFrame) -> list[Display]:
    """One table for each of the paper's."""
    headings = ["Cell", "In the paper", "Ours, as described", "Ours, with switches"]
    headings += ["Verdict", "Ours, nearest fit", "The fit's setting"]
    note = (
        'A cell agrees if it is within 5%, or past 10 where the paper prints ">10x". With each of '
        "our means stand its miss, the range of a single repeat (95%), and whether the paper's "
        "value is in that range or out of it."
    )
    return [
        Display(
            f"Table {number}",
            headings,
            list(map(_cell_row, cells.to_dict("records"))),
            note,
            (0, 4, 6),
        )
        for number, cells in comparison.groupby("table")
    ]


def printed_value(cell: dict[str, Any]) -> float:
    """The paper's value in a row of the comparison: infinite for ">10"."""
    return float(cell["paper"].replace(">10", "inf"))


def _cell_row(cell: dict[str, Any]) -> list[Entry]:
    show = amount if cell["column"] == "benefit" else ratio

    def ours(setting: str) -> Entry:
        miss = cell[f"{setting}_difference"]
        inside = cell[f"{setting}_in_range"]
        details = []
        if not math.isnan(miss):
            details.append(f"{miss:+.1%}")
        if inside is not None:
            low, high = (
                show(cell[f"{setting}_repeat_{end}"]).rstrip("x") for end in ("low", "high")
            )
            details.append(
                f"{'in' if inside else 'out of'} {low if low == high else f'{low} to {high}'}"
            )
        return Entry(show(cell[setting]), "; ".join(details))

    return [
        Entry(printed_heading(cell["table"], cell["column"]), dataset_title(cell["dataset"])),
        Entry(show(printed_value(cell))),
        ours("described"),
        ours("published"),
        Entry(cell["verdict"], cell["switches"], _TONES[cell["verdict"]]),
        ours("nearest") if cell["nearest_setting"] else Entry(""),
        Entry(_SETTINGS.get(cell["nearest_setting"], cell["nearest_setting"])),
    ]


def claims_table(claims: pd.DataFrame) -> Display:
    """The claims in words."""
    rows = [
        [
            Entry(claim),
            Entry({"described": "as described", "published": "with switches"}[profile]),
            Entry(verdict, tone=_TONES.get(verdict, "")),
            Entry(evidence),
        ]
        for claim, profile, verdict, evidence in claims.to_numpy()
    ]
    return Display(
        "The paper's claims", ["Claim", "Our runs", "Verdict", "Evidence"], rows, words=(0, 1, 2, 3)
    )


def readings_table(readings: pd.DataFrame) -> Display:
    """For each reading and open column, the most networks that agree under any one setting."""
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
        "Reading",
        *(f"Table {table}, {printed_heading(table, column)}" for table, column in columns),
    ]
    whole = readings["reading"][readings["adopted"]].unique()
    outcome = f"These explain one: {', '.join(whole)}." if len(whole) else "None does."
    note = f"Networks that agree, at best. A reading must explain a whole column. {outcome}"
    return Display("Further readings", headings, rows, note)
