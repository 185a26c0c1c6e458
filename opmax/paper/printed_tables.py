"""Tables 1 to 3 in the paper's own layout, with its value beside each of ours."""

from dataclasses import replace
from typing import Any

import pandas as pd

from opmax.datasets.catalog import PAPER
from opmax.experiments.results.departures import OTHER_DRAWS, departures
from opmax.experiments.results.folder import Results
from opmax.experiments.results.summary import value_columns
from opmax.methods.method_table import OWN
from opmax.paper.comparison import AGREES, SWITCHED, UNEXPLAINED
from opmax.paper.published import (
    BEYOND,
    ITERATION_MS,
    SPEED_UPS,
    TABLE_NUMBERS,
    TABLES,
    agrees,
    column_of,
)
from opmax.paper.settings import ADJUSTED, CONFIGS, DESCRIBED
from opmax.report.display import Display, Entry, dataset_title, method_title, ratio
from opmax.report.run.tables import duration
from opmax.wording import amount

TONES = {AGREES: "good", SWITCHED: "mixed", UNEXPLAINED: "bad"}
_AGREEING = 'within 5%, or past 10 where it prints ">10x"'


def printed_heading(problem: str, column: str) -> str:
    """A column's heading, much as the paper has it."""
    method = OWN[problem].title
    if column == "benefit":
        return f"Benefit of {method}"
    return f"{method} vs {method_title(column.removeprefix('vs_'))}"


def as_printed(column: str, value: float) -> str:
    """A benefit or a ratio in the paper's digits."""
    return amount(value) if column == "benefit" else ratio(value)


def _beside(problem: str, dataset: str, column: str, ours: float) -> Entry:
    printed = column_of(problem, column)[dataset]
    tone = TONES[AGREES if agrees(printed, ours) else UNEXPLAINED]
    return Entry(as_printed(column, ours), f"paper: {as_printed(column, printed)}", tone)


def with_papers_values(results: Results, table: Display) -> Display:
    """A run's main table, with the paper's value in each cell that has the paper's settings."""
    problem, methods = results.config["problem"], results.config["methods"]
    datasets, columns = _as_in_paper(results)
    rows, tones = [list(row) for row in table.rows], []
    for row, ours in zip(rows, results.table.to_dict("records"), strict=True):
        for place, column in enumerate(value_columns(methods), start=1):
            if ours["dataset"] in datasets and column in columns:
                beside = _beside(problem, ours["dataset"], column, ours[column])
                detail = "; ".join(filter(None, (row[place].detail, beside.detail)))
                row[place] = row[place]._replace(detail=detail, tone=beside.tone)
                tones.append(beside.tone)
    if not tones:
        return table
    note = (
        f"{table.note} The paper is Xu, Hu, Wu and Liu (IJCAI 2020), Table "
        f"{TABLE_NUMBERS[problem]}. Ours agree with {tones.count(TONES[AGREES])} of these "
        f'{len(tones)} values: {_AGREEING}. The manual\'s page "What reproduces" '
        "(docs/reproduction.md) tells what is known of the others."
    )
    return replace(table, rows=rows, note=note)


def _as_in_paper(results: Results) -> tuple[set[str], set[str]]:
    """The data sets and the columns for which a run's settings match the paper's description."""
    problem, first = results.config["problem"], results.config["methods"][0]
    if problem not in TABLES or results.axes or first != OWN[problem].name:
        return set(), set()
    datasets, columns = set(PAPER), set(TABLES[problem])
    for key in set(departures(results, CONFIGS[DESCRIBED][problem])) - OTHER_DRAWS:
        section, _, name = key.partition(".")
        if section == "datasets":
            datasets.discard(name)
        elif section == "methods" and name != first:
            columns.discard(f"vs_{name}")
        else:
            return set(), set()
    return datasets, columns


def comparison_beside_paper(comparison: pd.DataFrame) -> list[Display]:
    """Tables 1 and 2. A cell that agrees only when adjusted has that value too."""
    tables = []
    for problem, number in TABLE_NUMBERS.items():
        cells = comparison[comparison["table"] == number]
        headings = ["Data set", *(printed_heading(problem, column) for column in TABLES[problem])]
        rows = [
            [
                Entry(dataset_title(name)),
                *(_entry_with_verdict(problem, it) for it in row.to_dict("records")),
            ]
            for name, row in cells.groupby("dataset", sort=False)
        ]
        note = _tally(problem, cells)
        tables.append(Display(f"Table {number}: {problem.upper()}", headings, rows, note))
    return tables


def _entry_with_verdict(problem: str, cell: dict[str, Any]) -> Entry:
    """A row of comparison.csv as one cell of the paper's table."""
    entry = _beside(problem, cell["dataset"], cell["column"], cell[DESCRIBED])
    details = [entry.detail]
    if cell["verdict"] == SWITCHED:
        details.append(f"adjusted: {as_printed(cell['column'], cell[ADJUSTED])}")
    if cell["borderline"]:
        details.append("borderline")
    return Entry(entry.text, "; ".join(details), TONES[cell["verdict"]])


def _tally(problem: str, cells: pd.DataFrame) -> str:
    """A note on how many of a table's values reproduce, and which verdicts could be chance."""
    count = list(cells["verdict"]).count
    said = (
        f"Of these {len(cells)} values, {count(AGREES)} reproduce, {count(SWITCHED)} only when "
        f"adjusted, and {count(UNEXPLAINED)} not."
    )
    if one_sided := ((cells["verdict"] == AGREES) & (cells["paper"] == ">10")).sum():
        said += f' For {one_sided} of those that reproduce, the paper prints only ">10x".'
    if cells["borderline"].any():
        said += " A borderline value is so near the 5% line that other draws could take it across."
    unlucky = cells[(cells["verdict"] == UNEXPLAINED) & cells[f"{DESCRIBED}_in_range"].eq(True)]
    for cell in unlucky.to_dict("records"):
        said += (
            f" The miss in {printed_heading(problem, cell['column'])} on "
            f"{dataset_title(cell['dataset'])} may be luck: the paper's value is within the range "
            "of our single repeats."
        )
    return said


def timing_beside_paper(timing: pd.DataFrame) -> Display:
    """Table 3, with a further row for opmax's own SEOP."""
    rows = timing[timing["dataset"].isin(PAPER)].drop_duplicates("dataset").to_dict("records")
    times = [Entry("SEOP, as in Algorithm 2")]
    speed_ups = [Entry("Non-optimized SEOP")]
    own = [Entry("opmax's SEOP, with the same picks")]
    for row in rows:
        printed = SPEED_UPS[row["dataset"]]
        printed_speed_up = ">10k" if printed == BEYOND else f"{printed / 1000:g}k"
        times.append(
            Entry(duration(row["dense_pick_ms"]), f"paper: {ITERATION_MS[row['dataset']]} ms")
        )
        speed_ups.append(
            Entry(f"{row['non_optimized_vs_dense'] / 1000:.1f}k x", f"paper: {printed_speed_up} x")
        )
        own.append(Entry(duration(row["seop_pick_ms"])))
    note = (
        "The second row is a multiple of the first, extrapolated from a few candidates. Times "
        "belong to their machine, so they are not counted among the values that reproduce."
    )
    headings = ["", *(dataset_title(row["dataset"]) for row in rows)]
    return Display("Table 3: the time of an iteration", headings, [times, speed_ups, own], note)
