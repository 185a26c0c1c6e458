"""Other interpretations ("readings") of the paper, tried on the columns that stay unexplained.

Each changes one choice. It is adopted only if it makes a whole column agree, on all four networks.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from opmax.errors import OpmaxError
from opmax.experiments.config.schema import USUAL_METHODS, USUAL_OPINIONS
from opmax.experiments.results.folder import Results
from opmax.experiments.results.summary import summarize
from opmax.paper.published import TABLE_NUMBERS, agrees, column_of

OPEN_COLUMNS = {"iop": ("vs_io", "vs_eo"), "eop": ("benefit", "vs_io", "vs_iots")}


@dataclass(frozen=True)
class Interpretation:
    """Which runs a table is built from, and how they are averaged."""

    name: str
    opinions: tuple[str, ...] = tuple(USUAL_OPINIONS)
    average: str = "ratio-of-means"
    leader: str | None = None


def _swapped(**swaps: str) -> tuple[str, ...]:
    return tuple(swaps.get(name, name) for name in USUAL_OPINIONS)


INTERPRETATIONS = (
    Interpretation("no further interpretation"),
    Interpretation("a mean of ratios", average="mean-of-ratios"),
    Interpretation("row-sum degree opinions", _swapped(degree="degree-rows")),
    Interpretation("a normal scaled by its maximum", _swapped(normal="normal-rescaled")),
    Interpretation("all-zero power laws", _swapped(pow1="zero", pow2="zero")),
    Interpretation("g = 1", leader="seop-released"),
    *(Interpretation(f"{name} only", (name,)) for name in USUAL_OPINIONS),
)


def try_readings(runs: Mapping[str, Results]) -> pd.DataFrame | None:
    """One row for each reading, setting and open column. None if a -readings run is missing."""
    rows: list[dict[str, object]] = []
    for problem in OPEN_COLUMNS:
        results = runs.get(f"{problem}-readings")
        if results is None or results.runs is None:
            return None
        try:
            for place, found in results.runs.groupby(results.axes, sort=False):
                setting = ", ".join(f"{a} = {v}" for a, v in zip(results.axes, place, strict=True))
                rows += _rows_for_setting(problem, setting, found)
        except (KeyError, ValueError):
            name = f"{problem}-readings"
            raise OpmaxError(
                f"The run {name} is incomplete. Redo it with `opmax run {name}`."
            ) from None
    return pd.DataFrame(rows)


def _rows_for_setting(
    problem: str, setting: str, runs: pd.DataFrame
) -> Iterator[dict[str, object]]:
    first, *baselines = USUAL_METHODS[problem]
    by_opinions = dict(iter(runs.groupby("opinions")))
    for reading in INTERPRETATIONS:
        if reading.leader and problem != "eop":
            continue
        # Number the opinion sets, since an interpretation may use the same set twice.
        chosen = pd.concat(
            by_opinions[name].assign(opinions=i) for i, name in enumerate(reading.opinions)
        )
        table = summarize(chosen, [reading.leader or first, *baselines], reading.average).set_index(
            "dataset"
        )
        for column in OPEN_COLUMNS[problem]:
            printed = column_of(problem, column)
            ours = {dataset: table[column][dataset] for dataset in printed}
            agreeing = sum(agrees(printed[dataset], ours[dataset]) for dataset in printed)
            yield {
                "table": TABLE_NUMBERS[problem],
                "setting": setting,
                "reading": reading.name,
                "column": column,
                **ours,
                "agreeing": agreeing,
                "adopted": agreeing == len(printed),
            }
