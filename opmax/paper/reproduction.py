"""A folder that holds the runs of the reproduction, each in a folder named for its config."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from opmax.experiments.config.file import shipped_configs
from opmax.experiments.config.grid import load_grid
from opmax.experiments.results.folder import MANIFEST, Results, changed_keys, read_results
from opmax.experiments.results.ownership import own_files
from opmax.formats.export import csv_bytes, read_csv
from opmax.paper.claims import check_claims
from opmax.paper.comparison import check_complete, compare_cells
from opmax.paper.indices import index_figures
from opmax.paper.premise import PREMISE_RUNS, kept_shares
from opmax.paper.readings import try_readings
from opmax.paper.settings import CONFIGS

log = logging.getLogger("opmax")
# The comparison cannot do without these, and is fuller with the further ones.
REQUIRED = ("iop", "eop", "eop-published")
FURTHER = (
    "iop-adjusted",
    "iop-published",
    *PREMISE_RUNS,
    "eop-nearest",
    "iop-spread",
    "eop-spread",
)
_ALL: tuple[str, ...] = (*REQUIRED, *FURTHER, "timing", "certify", "eop-sweep")
_ALL += ("iop-ablation", "eop-ablation", "iop-readings", "eop-readings")


@dataclass(frozen=True)
class Reproduction:
    """The runs by name, and what they say about the paper."""

    folder: Path
    runs: dict[str, Results]
    comparison: pd.DataFrame
    claims: pd.DataFrame
    premise: pd.DataFrame
    indices: pd.DataFrame | None
    readings: pd.DataFrame | None

    def files(self) -> dict[str, bytes]:
        """The frames that have any rows as CSV, by file name."""
        return {
            f"{name}.csv": csv_bytes(frame)
            for name, frame in vars(self).items()
            if isinstance(frame, pd.DataFrame) and not frame.empty
        }


def missing_runs(folder: Path, names: Sequence[str]) -> list[str]:
    """Those of the runs `names` that the folder lacks."""
    return [name for name in names if not (folder / name / MANIFEST).exists()]


def read_runs(folder: Path) -> dict[str, Results]:
    """The runs in `folder`, by name. One that the comparison cannot use is refused."""
    runs = {
        name: read_results(folder / name) for name in _ALL if (folder / name / MANIFEST).exists()
    }
    for configs in CONFIGS.values():
        for name in set(configs.values()) & set(runs):
            check_complete(runs[name])
    return runs


def read_reproduction(folder: Path) -> Reproduction:
    """Compare the runs in `folder` with the paper."""
    runs = read_runs(folder)
    for name, results in runs.items():
        shipped = load_grid(shipped_configs() / f"{name}.yaml")
        if changed := [key for key in changed_keys(results, shipped) if key != "title"]:
            log.warning(
                "Warning: %s differs from the shipped config in %s.",
                folder / name,
                ", ".join(changed),
            )
    readings = try_readings(runs)
    if readings is None and (folder / "readings.csv").exists():
        readings = read_csv(folder / "readings.csv", ["setting", "reading", "column"])
    indices = index_figures()
    if indices is None and "indices.csv" in own_files(folder):
        indices = read_csv(folder / "indices.csv", ["dataset", "profile"])
    premise = kept_shares(runs[name] for name in PREMISE_RUNS if name in runs)
    comparison = compare_cells(runs)
    claims = check_claims(runs, indices, premise)
    return Reproduction(folder, runs, comparison, claims, premise, indices, readings)
