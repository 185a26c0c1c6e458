"""Table 3's arithmetic, on a clock that the test sets."""

from itertools import accumulate
from types import SimpleNamespace

import numpy as np
import pytest

import opmax
from opmax.experiments.execution import timing
from opmax.experiments.results.folder import read_results
from opmax.report.run.figures import drawings


@pytest.mark.usefixtures("blank_pictures")
def test_the_times_by_hand(monkeypatch, tmp_path):
    # Three repeats: set-ups of 1, 2 and 9 seconds, and then 8, 4 and 12 seconds for four picks.
    ticks = accumulate([0, 1, 8, 0, 2, 4, 0, 9, 12])
    monkeypatch.setattr(timing, "time", SimpleNamespace(perf_counter=lambda: next(ticks)))
    dense = SimpleNamespace(
        nodes=list("abcd"), setup_seconds=60, picking_seconds=40, seconds=100, seconds_a_candidate=3
    )
    monkeypatch.setattr(timing, "dense_algorithm_2", lambda *_: dense)
    datasets = {"g": {"generate": {"nodes": 50, "edges": 200}}}
    config = {"problem": "timing", "datasets": datasets, "opinions": "uniform"}
    (row,) = opmax.run(config | {"budget": 4, "repeats": 3}, "out").to_dict("records")
    assert row == {
        "dataset": "g",
        "nodes": 50,
        "seop_setup_ms": 2000,
        "seop_pick_ms": 2000,
        "dense_setup_ms": 60_000,
        "dense_pick_ms": 10_000,
        "non_optimized_pick_ms_extrapolated": 150_000,  # Each of the 50 nodes is a candidate.
        "non_optimized_vs_dense": 15,
        "dense_vs_seop": 10,  # 100 seconds, against 2 + 4 x 2.
        "same_picks": False,
    }
    assert (
        r"g & 2 s & 2 s & 60 s & 10 s & 150 s & $10\times$ & no \\"
        in (tmp_path / "out/table.tex").read_text()
    )
    (drawing,) = drawings(read_results(tmp_path / "out"))
    marks = [line.get_xdata() for line in drawing.draw().axes[0].lines]
    assert np.ravel(marks).tolist() == [2000, 10_000, 150_000]
