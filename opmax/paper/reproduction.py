"""A folder that holds the runs of the reproduction, each in a folder named for its config."""

import logging
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from opmax.experiments.config.file import shipped_configs
from opmax.experiments.config.grid import load_grid
from opmax.experiments.results.folder import MANIFEST, Results, changed_keys, read_results
from opmax.formats.export import csv_bytes, read_csv
from opmax.paper.claims import check_claims
from opmax.paper.comparison import compare
from opmax.paper.displays import claims_table, comparison_tables, readings_table, tally
from opmax.paper.readings import try_readings
from opmax.paper.variants import register_variants
from opmax.report.folder import section_of
from opmax.report.page import Section, as_html

log = logging.getLogger("opmax")
PROFILES = ("iop", "eop", "iop-published", "eop-published")
_SHOWN = (
    "iop",
    "eop",
    "timing",
    "certify",
    *PROFILES[2:],
    "iop-ablation",
    "eop-ablation",
    "eop-sweep",
)
_ABOUT = (
    "Described follows the paper's text. Published adds three switches: Elec's votes weigh 0.1 and "
    "trust is summed along rows (both inferred from the printed numbers), and IOP is scored as in "
    "the authors' released script. Under a verdict stand the fewest switches that it takes."
)


@dataclass(frozen=True)
class Reproduction:
    """The runs by name, and what they say about the paper."""

    runs: dict[str, Results]
    comparison: pd.DataFrame
    claims: pd.DataFrame
    readings: pd.DataFrame | None

    def files(self) -> dict[str, bytes]:
        """The comparison as CSV, by file name."""
        frames = {name: getattr(self, name) for name in ("comparison", "claims", "readings")}
        return {f"{name}.csv": csv_bytes(f) for name, f in frames.items() if f is not None}

    def page(self) -> bytes:
        """The whole reproduction, with the comparison on top."""
        tables = [claims_table(self.claims)]
        tables += [] if self.readings is None else [readings_table(self.readings)]
        sections = [
            Section("Cell by cell", _ABOUT, comparison_tables(self.comparison)),
            *(Section(table.title, tables=[table]) for table in tables),
            *(section_of(self.runs[name]) for name in _SHOWN if name in self.runs),
        ]
        lead = f"A reproduction of Xu, Hu, Wu and Liu, IJCAI 2020. {tally(self.comparison)}"
        return as_html("Opinion Maximization in Social Trust Networks", lead, sections)


def missing_profiles(folder: Path) -> list[str]:
    """The runs that the comparison needs and the folder lacks."""
    return [name for name in PROFILES if not (folder / name / MANIFEST).exists()]


def read_reproduction(folder: Path) -> Reproduction:
    """Compare the runs in `folder` with the paper."""
    register_variants()
    names = (*_SHOWN, "iop-readings", "eop-readings")
    runs = {
        name: read_results(folder / name) for name in names if (folder / name / MANIFEST).exists()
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
    return Reproduction(runs, compare(runs), check_claims(runs), readings)
