"""The files of a results folder, and of the top folder of a reproduction.

Other modules take the list of files from here.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from opmax.model.network import NetworkStatistics

MANIFEST = "manifest.json"
PACKED_INPUTS, PACKED_PLUGINS = "inputs", "plugins"  # The folders that --pack fills.
# A new journal format gets a new file name, so that releases leave each other's journals alone.
JOURNAL = ".opmax/runs-v1.log"
TIMED_JOURNAL = ".opmax/timed-v1-{}.log"  # For one machine.

Config = dict[str, Any]  # Resolved, as in a manifest.
Condition = Callable[[Config, list[str]], bool]  # Of the config and its axes.


class Output(NamedTuple):
    """The files STEM.ENDING, for each of `endings`. They are written if `when` is true.

    A CSV file starts with `columns`, in every release. `is_read` marks the CSV files that
    `opmax report` reads back.
    """

    stem: str
    endings: str
    when: Condition = lambda config, axes: True
    columns: str = ""
    is_read: bool = False

    @property
    def names(self) -> list[str]:
        """Its file names."""
        return [f"{self.stem}.{ending}" for ending in self.endings.split()]


def _is_timing(config: Config, axes: list[str]) -> bool:
    return config["problem"] == "timing"


def _has_runs(config: Config, axes: list[str]) -> bool:
    return config["problem"] != "timing"


def _has_pairs(config: Config, axes: list[str]) -> bool:
    return len(config["methods"]) > 1


def _has_details(config: Config, axes: list[str]) -> bool:
    return bool(config.get("details"))


def _has_curves(config: Config, axes: list[str]) -> bool:
    return _has_runs(config, axes) and config.get("curve_points") not in (0, [0])


def _is_grid(config: Config, axes: list[str]) -> bool:
    return _has_runs(config, axes) and bool(axes)


def _has_tradeoff(config: Config, axes: list[str]) -> bool:
    return _is_grid(config, axes) and config.get("objective") is not None


def _has_figures(config: Config, axes: list[str]) -> bool:
    return any(when(config, axes) for when in (_is_timing, _is_grid, _has_curves))


def _since_release_with(key: str, when: Condition = lambda config, axes: True) -> Condition:
    """The condition for files that were introduced in the same release as the config key `key`.

    In the folder of an older run, whose config lacks the key, a file of that name is the user's.
    """
    return lambda config, axes: key in config and when(config, axes)


_RUN = "dataset opinions repeat method"
_CURVE = "dataset opinions method budget overall benefit unit_benefit"
_DATASET = " ".join(["dataset", *NetworkStatistics._fields])
_TIMING = "dataset nodes seop_setup_ms seop_pick_ms"
RUN_OUTPUTS = (
    Output("table", "csv tex", _has_runs, "dataset benefit", is_read=True),
    Output("table", "csv tex", _is_timing, _TIMING, is_read=True),
    Output("runs", "csv", _has_runs, f"{_RUN} budget before after benefit", is_read=True),
    Output("benefits", "csv tex", _has_runs, "dataset opinions method benefit benefit_low"),
    Output("pairs", "csv tex", _has_pairs, "dataset method benefit lead lead_low"),
    Output("datasets", "csv tex", _since_release_with("details"), _DATASET, is_read=True),
    Output("picks", "csv", _has_details, f"{_RUN} step node", is_read=True),
    Output("draws", "csv", _has_details, "dataset opinions repeat node opinion"),
    Output("curves", "csv png pdf", _has_curves, _CURVE, is_read=True),
    Output(
        "first_draw",
        "csv png pdf",
        _since_release_with("details", _has_curves),
        _CURVE,
        is_read=True,
    ),
    Output("methods", "png pdf", _has_curves),
    Output("grid", "png pdf", _is_grid),
    Output("sweep", "png pdf", _since_release_with("timed", _is_grid)),
    Output("tradeoff", "png pdf", _has_tradeoff),
    Output("timing", "png pdf", _is_timing),
    Output("figures", "tex", _has_figures),
    Output("report", "html"),
)
REPRODUCTION_OUTPUTS = (
    Output("comparison", "csv", columns="table column dataset paper described"),
    Output("claims", "csv", columns="claim profile verdict evidence"),
    Output("readings", "csv", columns="table setting reading column"),
    Output("premise", "csv png", columns="dataset problem ignore kept"),
    Output("indices", "csv", columns="dataset profile least largest"),
    Output("cells", "png"),
    Output("budget", "png"),
    Output("report", "html"),
)


def outputs_of(config: Config, axes: list[str]) -> dict[str, Output]:
    """What a run of this config writes beside its manifest, by stem."""
    return {output.stem: output for output in RUN_OUTPUTS if output.when(config, axes)}


def file_names(config: Config, axes: list[str]) -> list[str]:
    """Every file that a run of this config writes."""
    return [*(name for it in outputs_of(config, axes).values() for name in it.names), MANIFEST]
