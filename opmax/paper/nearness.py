"""How near each printed cell is: the range of a single repeat, and the nearest named setting.

The paper's cells seem to be single repeats, so their own luck counts. A nearest setting is chosen
after seeing the printed number: it is a fit, and changes no verdict.
"""

import math
from collections.abc import Mapping
from typing import Any

from opmax.experiments.results.folder import Results
from opmax.paper.published import BEYOND

Row = dict[str, Any]
_PUBLISHED = {"elec.weight_scale": "10", "trust_sum": "row", "accounting": "released"}
# Each setting's place in the grids of iop-spread and eop-spread.
_PLACES = {
    "described": {"elec.weight_scale": "1", "trust_sum": "column", "accounting": "exact"},
    "published": _PUBLISHED,
    "published, exact accounting": _PUBLISHED | {"accounting": "exact"},
}
_CANDIDATES = {"iop": ("published", "published, exact accounting"), "eop": ("eop-nearest",)}


def nearness(
    runs: Mapping[str, Results],
    problem: str,
    dataset: str,
    column: str,
    printed: float,
    explained: bool,
) -> Row:
    """The further columns of one cell of the comparison. Those that lack their run are empty."""
    found: Row = {}
    for profile in ("described", "published"):
        found |= _range(
            profile, _row_at_setting(runs, problem, profile, dataset, column), column, printed
        )
    rows = {
        name: row
        for name in _CANDIDATES[problem]
        if (row := _row_at_setting(runs, problem, name, dataset, column))
    }
    name = "" if explained else min(rows, key=lambda n: _miss(rows[n][column], printed), default="")
    value = rows[name][column] if name else math.nan
    difference = math.nan if printed == BEYOND else value / printed - 1
    found |= {"nearest_setting": name, "nearest": value, "nearest_difference": difference}
    return found | _range("nearest", rows.get(name), column, printed)


def _row_at_setting(
    runs: Mapping[str, Results], problem: str, setting: str, dataset: str, column: str
) -> Row | None:
    results = runs.get(f"{problem}-spread" if setting in _PLACES else setting)
    if results is None or f"{column}_repeat_low" not in results.table:
        return None
    place = {"dataset": dataset} | _PLACES.get(setting, {})
    rows = results.table.to_dict("records")
    return next((r for r in rows if all(r.get(key, at) == at for key, at in place.items())), None)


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
