"""A folder that holds the runs of the reproduction, each in a folder named for its config."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from opmax.experiments.config.file import shipped_configs
from opmax.experiments.config.grid import load_grid
from opmax.experiments.results.folder import MANIFEST, Results, changed_keys, read_results
from opmax.experiments.results.ownership import current_pictures
from opmax.formats.export import csv_bytes, read_csv
from opmax.paper.claims import check_claims
from opmax.paper.comparison import check_complete, compare_cells
from opmax.paper.comparison_tables import claims_table, comparison_tables, readings_table, tally
from opmax.paper.pictures import budget_figure, budget_ratios, cells_figure
from opmax.paper.readings import try_readings
from opmax.report.canvas import render
from opmax.report.drawn_files import section_of
from opmax.report.page import Section, as_html

log = logging.getLogger("opmax")
PROFILES = ("iop", "eop", "iop-published", "eop-published")
FURTHER = ("eop-nearest", "iop-spread", "eop-spread")
_SHOWN = (
    "iop",
    "eop",
    "timing",
    "certify",
    *PROFILES[2:],
    "eop-nearest",
    "iop-ablation",
    "eop-ablation",
    "eop-sweep",
)
_ALL = (*_SHOWN, *FURTHER[1:], "iop-readings", "eop-readings")
_ABOUT = (
    "As described follows the paper's text. With switches adds three: Elec's votes weigh 0.1 and "
    "trust is summed along rows (both inferred from the printed numbers), and IOP is scored as in "
    "the authors' released script. Under a verdict stand the fewest switches that it takes. The "
    "nearest fit was chosen after seeing the paper's numbers, and never counts as reproduced."
)
_CELLS = (
    "Every cell of Tables 1 and 2, with the paper's value after its name. "
    "A mark is our mean, a line "
    "is where 95% of single repeats fall, and the grey band is within 5% of the paper."
)
_BUDGET = (
    "Scaling all opinions scales SEOP's benefit alike on every network, so the ratio between two "
    "networks hardly depends on how large the opinions are. It does depend on the budget, which "
    "the paper states only for its timing. Nothing here is fitted."
)


@dataclass(frozen=True)
class Reproduction:
    """The runs by name, and what they say about the paper."""

    folder: Path
    runs: dict[str, Results]
    comparison: pd.DataFrame
    claims: pd.DataFrame
    readings: pd.DataFrame | None

    def files(self) -> dict[str, bytes]:
        """The comparison as CSV, by file name."""
        frames = {name: getattr(self, name) for name in ("comparison", "claims", "readings")}
        return {f"{name}.csv": csv_bytes(f) for name, f in frames.items() if f is not None}

    def drawn_files(self) -> dict[str, bytes]:
        """The page and its two pictures, by file name."""
        pictures = {"cells.png": render(lambda: cells_figure(self.comparison), "png")[0]}
        curves = self.runs["eop"].curves
        if curves is not None and (ratios := budget_ratios(curves)) is not None:
            pictures["budget.png"] = render(lambda: budget_figure(ratios), "png")[0]
        return pictures | {"report.html": self._page(pictures)}

    def _section(self, name: str) -> Section:
        section = section_of(self.runs[name], current_pictures(self.folder / name))
        # A grid's picture is of the first method's benefit, which few switches touch.
        return replace(section, pictures={}) if name.endswith("-ablation") else section

    def _page(self, pictures: dict[str, bytes]) -> bytes:
        tables = [claims_table(self.claims)]
        tables += [] if self.readings is None else [readings_table(self.readings)]
        caption = (
            "SEOP's benefit on Rfa over that on Alpha, as described, for each set of opinions."
        )
        budget = [
            Section(
                "Table 2 points to a smaller budget", _BUDGET, pictures={caption: png}, slim=True
            )
            for name, png in pictures.items()
            if name == "budget.png"
        ]
        sections = [
            Section("Cell by cell", _ABOUT, comparison_tables(self.comparison)),
            *budget,
            *(Section(table.title, tables=[table]) for table in tables),
            *(self._section(name) for name in _SHOWN if name in self.runs),
        ]
        lead = f"A reproduction of Xu, Hu, Wu and Liu, IJCAI 2020. {tally(self.comparison)}"
        return as_html(
            "Opinion Maximization in Social Trust Networks",
            lead,
            sections,
            {_CELLS: pictures["cells.png"]},
        )


def missing_runs(folder: Path, names: Sequence[str]) -> list[str]:
    """Those of the runs `names` that the folder lacks."""
    return [name for name in names if not (folder / name / MANIFEST).exists()]


def check_runs(folder: Path) -> None:
    """Refuse runs in `folder` that the comparison could not use, before any other is done."""
    for name in _ALL:
        if (folder / name / MANIFEST).exists():
            results = read_results(folder / name)
            if name in PROFILES:
                check_complete(results)


def read_reproduction(folder: Path) -> Reproduction:
    """Compare the runs in `folder` with the paper."""
    runs = {
        name: read_results(folder / name) for name in _ALL if (folder / name / MANIFEST).exists()
    }
    for name, results in runs.items():
        if changed := changed_keys(results, load_grid(shipped_configs() / f"{name}.yaml")):
            log.warning(
                "Warning: %s differs from the shipped config in %s.",
                folder / name,
                ", ".join(changed),
            )
    readings = try_readings(runs)
    if readings is None and (folder / "readings.csv").exists():
        readings = read_csv(folder / "readings.csv", ["setting", "reading", "column"])
    return Reproduction(folder, runs, compare_cells(runs), check_claims(runs), readings)
