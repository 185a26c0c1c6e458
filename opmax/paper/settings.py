"""The two settings in which the paper's tables are run: as described, and adjusted.

The shipped configs define them. This module only reads those configs, and finds their runs.
"""

from collections.abc import Mapping
from functools import cache

import pandas as pd

from opmax.experiments.config.file import shipped_configs
from opmax.experiments.config.grid import load_grid
from opmax.experiments.config.schema import Settings
from opmax.experiments.results.folder import Results

# The CSV files call the adjusted setting "published", as release 1.0 did.
DESCRIBED, ADJUSTED = "described", "published"
# For each setting, the config of each problem.
CONFIGS = {
    DESCRIBED: {"iop": "iop", "eop": "eop"},
    ADJUSTED: {"iop": "iop-adjusted", "eop": "eop-published"},
}
# What each axis of the ablations is called where a table names a switch.
_SWITCH_NAMES = {
    "elec.weight_scale": "Elec weights",
    "trust_sum": "row sums",
    "accounting": "released accounting",
}

Place = dict[str, str]  # A value for each axis of a grid.


@cache
def shipped_settings(config: str) -> Settings:
    """The settings of a shipped config that has no axes."""
    return load_grid(shipped_configs() / f"{config}.yaml").cells[0].settings


def place_of(config: str) -> Place:
    """Where a shipped config lies in the grids of the ablations."""
    settings = shipped_settings(config)
    return {
        "elec.weight_scale": f"{settings.datasets['elec'].reading.weight_scale or 1:g}",
        "trust_sum": settings.trust_sum,
        "accounting": settings.accounting,
    }


def switches_at(place: Place) -> list[str]:
    """The names of the switches that are on at this place in a grid."""
    described = place_of(CONFIGS[DESCRIBED]["iop"])
    return [_SWITCH_NAMES[axis] for axis, value in place.items() if value != described[axis]]


def rows_at(results: Results, place: Place) -> pd.DataFrame:
    """The rows of a run's table at one place in its grid. Without axes, that is all of them."""
    table = results.table
    for axis in set(place) & set(table):
        table = table[table[axis] == place[axis]]
    return table


def table_in(runs: Mapping[str, Results], problem: str, setting: str) -> pd.DataFrame | None:
    """A problem's table in one setting, by data set. None if no run has it.

    Folders from before release 1.5 lack iop-adjusted, but most have that setting as a grid point.
    """
    config = CONFIGS[setting][problem]
    for name in (config, f"{problem}-ablation", f"{problem}-spread"):
        if name in runs:
            return rows_at(runs[name], place_of(config)).set_index("dataset")
    return None
