"""A folder that holds the runs of the reproduction, each in a folder named for its config."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from opmax.datasets.catalog import PAPER
from opmax.errors import OpmaxError
from opmax.experiments.results.departures import OTHER_DRAWS, departures
from opmax.experiments.results.folder import Results, read_results
from opmax.experiments.results.layout import MANIFEST
from opmax.experiments.results.ownership import own_files
from opmax.formats.export import csv_bytes, read_csv
from opmax.paper.claims import check_claims
from opmax.paper.comparison import check_complete, compare_cells
from opmax.paper.indices import index_figures
from opmax.paper.premise import PREMISE_RUNS, kept_shares
from opmax.paper.readings import try_readings
from opmax.paper.settings import CONFIGS

log = logging.getLogger("opmax")
# The comparison needs the REQUIRED runs, and shows more if it has the FURTHER ones.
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
        """Each non-empty frame as CSV, by file name."""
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
    for name, results in runs.items():
        _check_settings(results, name, folder / name)
    for configs in CONFIGS.values():
        for name in set(configs.values()) & set(runs):
            check_complete(runs[name])
    return runs


def _check_settings(results: Results, name: str, folder: Path) -> None:
    """Raise if a run departs from its shipped config, which the page describes, except in draws."""
    changed = departures(results, name)
    if refused := [key for key in changed if key not in OTHER_DRAWS]:
        raise OpmaxError(
            f"{folder} differs from the shipped config {name} in {', '.join(refused)}, so it "
            f"cannot stand for the paper. Move it away, or redo it with `opmax run {name} --out "
            f"{folder}`."
        )
    if changed:
        log.info("%s has other draws than the shipped config (%s).", folder, ", ".join(changed))


def read_reproduction(folder: Path) -> Reproduction:
    """Compare the runs in `folder` with the paper."""
    runs = read_runs(folder)
    readings = try_readings(runs)
    if readings is None and (folder / "readings.csv").exists():
        readings = read_csv(folder / "readings.csv", ["setting", "reading", "column"])
    indices = index_figures()
    if indices is None and "indices.csv" in own_files(folder):
        indices = read_csv(folder / "indices.csv", ["dataset", "profile"])
    premise = kept_shares(runs[name] for name in PREMISE_RUNS if name in runs)
    premise = premise[premise["dataset"].isin(PAPER)]
    comparison = compare_cells(runs)
    claims = check_claims(runs, indices, premise)
    return Reproduction(folder, runs, comparison, claims, premise, indices, readings)
