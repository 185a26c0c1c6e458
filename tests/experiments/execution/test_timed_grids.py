"""An interrupted timed grid goes on where it stopped, and a finished one is timed anew."""

from pathlib import Path

import pandas as pd
import pytest

import opmax
from opmax.experiments.execution import runner, worker
from tests.conftest import cli, write

pytestmark = pytest.mark.usefixtures("blank_pictures")
CONFIG = {"datasets": {"g": {"generate": {"nodes": [30, 40, 50], "degree": 3}}}, "budget": "10%"}
CONFIG |= {"opinions": ["uniform"], "repeats": 1, "methods": ["seop"], "curve_points": 0}


@pytest.fixture(params=["timed", "timing"])
def timings(request, monkeypatch):
    """Runs a grid of three timings, perhaps interrupted, and returns how many it took."""
    module, name, keys = {
        "timed": (worker, "_run_method", {"problem": "eop", "timed": True}),
        "timing": (runner, "time_picks", {"problem": "timing"}),
    }[request.param]
    usual = getattr(module, name)

    def count(stop_after=None, out="out", options=""):
        calls = []

        def counted(*arguments):
            if len(calls) == stop_after:
                raise KeyboardInterrupt
            calls.append(arguments)
            return usual(*arguments)

        monkeypatch.setattr(module, name, counted)
        if stop_after is None:
            cli("run", write("c.yaml", str(CONFIG | keys)), "--out", out, options)
            assert len(pd.read_csv(Path(out, "table.csv"))) == 3
        else:
            with pytest.raises(KeyboardInterrupt):
                opmax.run(CONFIG | keys, out)
        return len(calls)

    return count


@pytest.mark.sampled
def test_it_resumes_once_and_is_then_timed_anew(timings):
    assert [timings(stop_after=2), timings(), timings()] == [2, 1, 3]


@pytest.mark.sampled
def test_times_from_another_machine_are_not_taken_over(timings, monkeypatch):
    timings(stop_after=2)
    with monkeypatch.context() as patch:
        patch.setattr("platform.node", lambda: "elsewhere")
        assert timings() == 3
    assert timings() == 3


@pytest.mark.sampled
def test_neither_another_folder_nor_a_fresh_run_takes_times_over(timings):
    timings(stop_after=2)
    assert timings(out="other", options="--reuse .") == 3
    assert timings(options="--fresh") == 3
