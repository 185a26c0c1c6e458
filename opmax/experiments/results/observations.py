"""The runs on one data set at one grid point, as the observations behind every interval.

The opinion sets are fixed and the repeats are random. So a repeat, averaged over the sets, is one
observation, and the methods are paired within it. Repeats between which nothing differs, as when
a deterministic method runs on opinions from a file, count as one.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from opmax.linalg.types import Matrix
from opmax.model.tie_breaking import EQUAL_WITHIN

_KEYS = ("method", "opinions", "repeat")


class Observations:
    """`methods` and `sets` are the names of the methods and the opinion sets, in their order."""

    def __init__(self, runs: pd.DataFrame) -> None:
        self.runs = runs
        numbered = [pd.factorize(runs[key].to_numpy()) for key in _KEYS]
        self._positions = tuple(numbers for numbers, _ in numbered)
        self.methods, self.sets, repeats = (list(names) for _, names in numbered)
        self.repeats = len(repeats)
        numbers = np.stack([self.values("before"), self.values("benefit")])
        is_constant = np.isclose(numbers.min(axis=-1), numbers.max(axis=-1), EQUAL_WITHIN, atol=0)
        self._varies = ~is_constant.all(axis=0)  # By method and opinion set.

    def values(self, column: str) -> np.ndarray:
        """A column of the runs, as an array by method, opinion set and repeat."""
        values = np.full((len(self.methods), len(self.sets), self.repeats), np.nan)
        values[self._positions] = self.runs[column].to_numpy()
        return values

    def vary(self, *methods: str, opinions: str | None = None) -> bool:
        """Whether anything differs between the repeats of any of these methods."""
        return bool(self._select(self._varies, methods, opinions).any())

    def benefits(self, *methods: str, opinions: str | None = None) -> Matrix:
        """A row for each method and a column for each observation, for one set or for all."""
        by_repeat = self._select(self.values("benefit"), methods, opinions).mean(axis=1)
        return by_repeat if self.vary(*methods, opinions=opinions) else by_repeat[:, :1]

    def _select(
        self, values: np.ndarray, methods: tuple[str, ...], opinions: str | None
    ) -> np.ndarray:
        of_methods = values[list(map(self.methods.index, methods))]
        return of_methods if opinions is None else of_methods[:, [self.sets.index(opinions)]]


def observations_by_place(
    runs: pd.DataFrame, axes: list[str]
) -> Iterator[tuple[dict[str, str], Observations]]:
    """For each data set at each grid point: its `dataset` and axis values, and its observations."""
    keys = ["dataset", *axes]
    for place, group in runs.groupby(keys, sort=False):
        yield dict(zip(keys, place, strict=True)), Observations(group)
