"""Tables 1 to 3 in the paper's own layout, with its value beside each of ours."""

from collections.abc import Callable

import pandas as pd

from opmax.datasets.catalog import PAPER
from opmax.experiments.config.file import shipped_configs
from opmax.experiments.config.grid import load_grid
from opmax.experiments.results.folder import Results, changed_keys, differs, without_folders
from opmax.experiments.results.regression import HARMLESS_KEYS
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
from opmax.report.display import Display, Entry, dataset_title, method_title, ratio
from opmax.report.run.tables import duration
from opmax.wording import amount

TONES = {AGREES: "good", SWITCHED: "mixed", UNEXPLAINED: "bad"}
_AGREEING = 'within 5% of the paper\'s, or past 10 where it prints ">10x"'


def printed_heading(problem: str, column: str) -> str:
    """A column's heading, much as the paper has it."""
    method = OWN[problem].title
    if column == "benefit":
        return f"Benefit of {method}"
    return f"{method} vs {method_title(column.removeprefix('vs_'))}"


def as_printed(column: str, value: float) -> str:
    """A benefit or a ratio in the paper's digits."""
    return amount(value) if column == "benefit" else ratio(value)


def _layout(
    problem: str, datasets: list[str], columns: list[str], cell: Callable[[str, str], Entry]
) -> tuple[list[str], list[list[Entry]]]:
    headings = ["Data set", *(printed_heading(problem, column) for column in columns)]
    rows = [
        [Entry(dataset_title(dataset)), *(cell(dataset, column) for column in columns)]
        for dataset in datasets
    ]
    return headings, rows


def _beside(problem: str, dataset: str, column: str, ours: float) -> Entry:
    printed = column_of(problem, column)[dataset]
    tone = TONES[AGREES if agrees(printed, ours) else UNEXPLAINED]
    return Entry(as_printed(column, ours), f"paper: {as_printed(column, printed)}", tone)


def run_beside_paper(results: Results) -> Display | None:
    """A run's cells beside the paper's, if it has the settings of iop.yaml or eop.yaml."""
    problem = results.config["problem"]
    if not (datasets := _datasets_as_shipped(results)):
        return None
    table = results.table.set_index("dataset")
    columns = [column for column in TABLES[problem] if column in table]
    headings, rows = _layout(
        problem,
        datasets,
        columns,
        lambda it, column: _beside(problem, it, column, table[column][it]),
    )
    tones = [entry.tone for row in rows for entry in row[1:]]
    note = (
        f"{tones.count(TONES[AGREES])} of these {len(tones)} values agree: they are {_AGREEING}. "
        "`opmax compare` tells what is known about the others."
    )
    return Display(f"Beside the paper's Table {TABLE_NUMBERS[problem]}", headings, rows, note)


def _datasets_as_shipped(results: Results) -> list[str]:
    """The paper's networks on which the run does just what the shipped config does."""
    config = results.config
    problem = config["problem"]
    if problem not in TABLES or results.axes or config["methods"][0] != OWN[problem].name:
        return []
    shipped = load_grid(shipped_configs() / f"{problem}.yaml")
    redefined = set(config.get("method_parameters", ())) & set(shipped.resolved["methods"])
    if redefined or set(changed_keys(results, shipped)) - {*HARMLESS_KEYS, "method_parameters"}:
        return []
    usual = without_folders(shipped.resolved)["datasets"]
    ours = config["datasets"]
    return [name for name in PAPER if name in ours and not differs(ours[name], usual[name])]


def comparison_beside_paper(comparison: pd.DataFrame) -> list[Display]:
    """Tables 1 and 2. A cell that agrees only when adjusted has that value too."""
    cells = comparison.set_index(["table", "dataset", "column"]).to_dict("index")
    tables = []
    for problem, number in TABLE_NUMBERS.items():

        def cell(dataset: str, column: str, problem: str = problem) -> Entry:
            found = cells[TABLE_NUMBERS[problem], dataset, column]
            entry = _beside(problem, dataset, column, found["described"])
            details = [entry.detail]
            if found["verdict"] == SWITCHED:
                details.append(f"adjusted: {as_printed(column, found['published'])}")
            if found["borderline"]:
                details.append("borderline")
            return Entry(entry.text, "; ".join(details), TONES[found["verdict"]])

        headings, rows = _layout(problem, list(PAPER), list(TABLES[problem]), cell)
        note = _tally(comparison[comparison["table"] == number])
        tables.append(Display(f"Table {number}: {problem.upper()}", headings, rows, note))
    return tables


def _tally(cells: pd.DataFrame) -> str:
    """How many of a table's values reproduce, and how firm that count is."""
    count = list(cells["verdict"]).count
    said = (
        f"Of these {len(cells)} values, {count(AGREES)} reproduce, {count(SWITCHED)} only when "
        f"adjusted, and {count(UNEXPLAINED)} not."
    )
    if one_sided := ((cells["verdict"] == AGREES) & (cells["paper"] == ">10")).sum():
        said += f' For {one_sided} of those that reproduce, the paper prints only ">10x".'
    if cells["borderline"].any():
        said += " A borderline value is so near the 5% line that other draws could take it across."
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
