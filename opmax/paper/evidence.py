"""What the claims are checked against: the runs of one setting, in the shapes that checks need."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from opmax.datasets.catalog import PAPER
from opmax.experiments.results.folder import Results
from opmax.paper.premise import PREMISE_RUNS, kept_shares
from opmax.paper.published import TABLES


class Lacking(Exception):
    """A check needs something that the folder does not have."""


@dataclass(frozen=True)
class Evidence:
    """`profile` is "described" or "published". Frames by data set have the paper's four."""

    results: Mapping[str, Results]
    all_indices: pd.DataFrame | None
    profile: str

    def _name(self, problem: str) -> str:
        return problem if self.profile == "described" else f"{problem}-published"

    def _of(self, problem: str) -> Results:
        return self.results[self._name(problem)]

    def table(self, problem: str) -> pd.DataFrame:
        """table.csv by data set."""
        return self._of(problem).table.set_index("dataset").loc[list(PAPER)]

    def budget(self, problem: str) -> float:
        """The budget of a table."""
        return self._of(problem).config["budget"]

    def ratios(self, problem: str, end: str = "") -> pd.DataFrame:
        """The method's benefit over each baseline's, or the `end` of its interval, by data set.

        Over a baseline that gains nothing, the ratio is infinite.
        """
        table = self.table(problem)
        columns = list(TABLES[problem])[1:]
        without_gain = np.where(table["benefit"] > 0, np.inf, 0)
        points = table[columns].apply(lambda column: column.where(column.notna(), without_gain))
        ends = table[[column + end for column in columns]].set_axis(columns, axis=1)
        return ends.fillna(points).rename(columns=lambda name: name.removeprefix("vs_"))

    def runs(self, problem: str) -> pd.DataFrame:
        """runs.csv."""
        if (runs := self._of(problem).runs) is None:
            raise Lacking(f"the run {self._name(problem)} in full")
        return runs

    def gains_by_part(self, problem: str, parts: int) -> np.ndarray:
        """For each of the method's curves, what each equal part of the budget gains."""
        results = self._of(problem)
        curves = results.curves if results.first_draw is None else results.first_draw
        if curves is None:
            raise Lacking(f"the run {self._name(problem)} in full")
        curves = curves[curves["method"] == results.config["methods"][0]]
        budgets = np.linspace(0, curves["budget"].max(), parts + 1)
        groups = curves.groupby(["dataset", "opinions"])
        return np.diff([np.interp(budgets, it["budget"], it["benefit"]) for _, it in groups])

    @property
    def indices(self) -> pd.DataFrame:
        """indices.csv by data set."""
        if self.all_indices is None:
            raise Lacking("the networks, which `opmax data fetch` gets")
        own = self.all_indices[self.all_indices["profile"] == self.profile]
        return own.set_index("dataset").loc[list(PAPER)]

    @property
    def timing(self) -> pd.DataFrame:
        """Table 3 by data set. No switch bears on it."""
        timing = self.results.get("timing")
        if timing is None or not set(PAPER) <= set(timing.table["dataset"]):
            raise Lacking("the run timing in full")
        return timing.table.groupby("dataset").min(numeric_only=True).loc[list(PAPER)]

    def kept(self, ignore: str) -> pd.DataFrame:
        """The shares that SIOP and SEOP keep. The premise is run only as described."""
        shares = kept_shares(self.results[name] for name in PREMISE_RUNS if name in self.results)
        shares = shares[(shares["ignore"] == ignore) & shares["dataset"].isin(PAPER)]
        if len(shares) < len(PREMISE_RUNS) * len(PAPER):
            raise Lacking(f"the runs {' and '.join(PREMISE_RUNS)} in full")
        return shares
