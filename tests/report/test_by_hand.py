"""Reported numbers that the random studies of test_reference.py seldom or never reach."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import opmax
from opmax.experiments.results.folder import read_results
from opmax.report.run.tables import duration, results_tables
from tests.conftest import ROOT, cli, failed
from tests.report import reference

pytestmark = pytest.mark.usefixtures("blank_pictures")
TWO = ROOT / "tests/cases/results/two.yaml"


@pytest.mark.parametrize(
    ("milliseconds", "shown"),
    [(0.25, "0.25 ms"), (999.7, "1 s"), (90_000, "90 s"), (3_600_000, "60 min")],
)
def test_a_time_in_its_unit(milliseconds, shown):
    assert duration(milliseconds) == shown


@pytest.mark.parametrize(
    ("low", "high", "detail"), [(11, 15, ""), (8, 15, "8.00 to 15.00"), (8, np.nan, "8.00 or more")]
)
def test_a_ratio_above_ten_keeps_an_interval_that_reaches_below(low, high, detail):
    cli("run", TWO, "--out out")
    results = read_results(Path("out"))
    results.table[["vs_io", "vs_io_low", "vs_io_high"]] = 12, low, high
    assert results_tables(results)[0].rows[0][-1][:2] == (">10x", detail)


def test_the_figures_of_a_network_that_is_drawn_anew_are_means():
    datasets = {"g": {"generate": {"nodes": 40, "edges": 160, "seed": "repeat"}}}
    config = {"problem": "iop", "datasets": datasets, "opinions": "uniform", "repeats": 3}
    opmax.run(config | {"curve_points": 0}, "out")
    networks = (opmax.generate_network(40, 160, seed=seed) for seed in range(3))
    each = pd.DataFrame(reference.dataset_row(it.adjacency.toarray()) for it in networks)
    found = pd.read_csv("out/datasets.csv", index_col="dataset").loc["g"]
    assert found.to_dict() == pytest.approx(each.mean().to_dict())


@pytest.mark.parametrize("size", [1e-3, 1e3])
@pytest.mark.parametrize(("change", "command"), [(0.009, cli), (0.011, failed)])
def test_the_tolerance_of_check_is_relative(size, change, command):
    cli("run", TWO, "--out out")
    table = pd.read_csv("out/table.csv")
    table.assign(benefit=size).to_csv("expected.csv", index=False)
    table.assign(benefit=size * (1 + change)).to_csv("out/table.csv", index=False)
    said = command("check out --expected expected.csv --tolerance 0.01").stdout
    assert f"{0 if command is cli else 2} of 4 cells moved" in said
