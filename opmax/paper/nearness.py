"""How near we come to each printed cell: the range of single repeats, and the nearest setting.

The paper's cells seem to be single repeats, so their random variation matters. The nearest setting
is chosen after seeing the printed number: it is a fit, and changes no verdict.
"""

import math
from collections.abc import Mapping
from typing import Any

from opmax.experiments.results.folder import Results
from opmax.paper.published import BEYOND
from opmax.paper.settings import ADJUSTED, CONFIGS, place_of, rows_at

Row = dict[str, Any]
SCRIPT_SCORING = "published, released accounting"
# For each problem, the settings that may be a cell's nearest: by name, the config of each.
_FITS = {
    "iop": {ADJUSTED: CONFIGS[ADJUSTED]["iop"], SCRIPT_SCORING: "iop-published"},
    "eop": {"eop-nearest": "eop-nearest"},
}


def nearness(
    runs: Mapping[str, Results],
    problem: str,
    dataset: str,
    column: str,
    printed: float,
    explained: bool,
) -> Row:
    """The range and fit columns for one cell of the comparison, empty where a run is missing."""
    found: Row = {}
    for setting, configs in CONFIGS.items():
        row = _row_with_range(runs, problem, configs[problem], dataset, column)
        found |= _range(setting, row, column, printed)
    rows = {
        name: row
        for name, config in _FITS[problem].items()
        if (row := _row_with_range(runs, problem, config, dataset, column))
    }
    name = "" if explained else min(rows, key=lambda n: _miss(rows[n][column], printed), default="")
    value = rows[name][column] if name else math.nan
    difference = math.nan if printed == BEYOND else value / printed - 1
    found |= {"nearest_setting": name, "nearest": value, "nearest_difference": difference}
    return found | _range("nearest", rows.get(name), column, printed)


def _row_with_range(
    runs: Mapping[str, Results], problem: str, config: str, dataset: str, column: str
) -> Row | None:
    """A config's row, with enough repeats for a range. Most come from the run PROBLEM-spread."""
    results = runs.get(config if config == "eop-nearest" else f"{problem}-spread")
    if results is None or f"{column}_repeat_low" not in results.table:
        return None
    rows = rows_at(results, place_of(config)).to_dict("records")
    return next((row for row in rows if row["dataset"] == dataset), None)


def _miss(ours: float, printed: float) -> float:
    return math.inf if math.isnan(ours) else abs(ours / min(printed, 1e9) - 1)


def _range(prefix: str, row: Row | None, column: str, printed: float) -> Row:
    low, high, inside = math.nan, math.nan, None
    if row is not None:
        low, high = row[f"{column}_repeat_low"], row[f"{column}_repeat_high"]
        # A NaN end is infinite: the baseline gains nothing.
        inside = (
            not high <= 10 if printed == BEYOND else bool(low <= printed and not high < printed)
        )
    return {
        f"{prefix}_repeat_low": low,
        f"{prefix}_repeat_high": high,
        f"{prefix}_in_range": inside,
    }
