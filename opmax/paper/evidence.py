"""What the claims are checked against: the runs of one setting, in the shapes that checks need."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from opmax.datasets.catalog import PAPER
from opmax.experiments.results.folder import Results
from opmax.linalg.types import Matrix
from opmax.paper.published import TABLES
from opmax.paper.settings import CONFIGS, table_in


class Lacking(Exception):
    """A check needs something that the folder does not have."""


@dataclass(frozen=True)
class Evidence:
    """The runs, indices.csv and premise.csv. Frames by data set have the paper's four."""

    results: Mapping[str, Results]
    indices: pd.DataFrame | None
    premise: pd.DataFrame
    setting: str

    def _lacking(self, problem: str) -> Lacking:
        return Lacking(f"the run {CONFIGS[self.setting][problem]} in full")

    def _run(self, problem: str) -> Results:
        if (name := CONFIGS[self.setting][problem]) not in self.results:
            raise self._lacking(problem)
        return self.results[name]

    def table(self, problem: str) -> pd.DataFrame:
        """table.csv by data set."""
        if (table := table_in(self.results, problem, self.setting)) is None:
            raise self._lacking(problem)
        return table.loc[list(PAPER)]

    def budget(self, problem: str) -> float:
        """The budget of a table, which is the same in both settings."""
        return self.results[problem].config["budget"]

    def ratios(self, problem: str, end: str = "") -> pd.DataFrame:
        """The method's benefit over each baseline's, by data set and baseline.

        `end` may be "_low" or "_high", for that end of the interval. Over a baseline that gains
        nothing, the ratio is infinite.
        """
        table = self.table(problem)
        columns = list(TABLES[problem])[1:]
        values = table[[column + end for column in columns]].set_axis(columns, axis=1)
        is_unbounded_below = table[columns].notna() & values.isna() & (end == "_low")
        values = values.fillna(np.inf).mask(is_unbounded_below, 0)
        return values.rename(columns=lambda name: name.removeprefix("vs_"))

    def runs(self, problem: str) -> pd.DataFrame:
        """runs.csv."""
        if (runs := self._run(problem).runs) is None:
            raise self._lacking(problem)
        return runs[runs["dataset"].isin(PAPER)]

    def shares_by_part(self, problem: str, parts: int) -> list[Matrix]:
        """The share of the method's benefit that each equal part of the budget gains.

        Each network has a matrix, with a row for one draw from each opinion set.
        """
        results = self._run(problem)
        curves = results.curves if results.first_draw is None else results.first_draw
        if curves is None:
            raise self._lacking(problem)
        curves = curves[curves["dataset"].isin(PAPER)]
        curves = curves[curves["method"] == results.config["methods"][0]]
        budgets = np.linspace(0, curves["budget"].max(), parts + 1)
        shares = []
        for _, of_network in curves.groupby("dataset"):
            draws = (draw for _, draw in of_network.groupby("opinions"))
            gains = np.diff([np.interp(budgets, it["budget"], it["benefit"]) for it in draws])
            shares.append(gains / gains.sum(axis=1, keepdims=True))
        return shares

    def index(self, column: str) -> pd.Series:
        """A column of indices.csv, by data set."""
        if self.indices is None or column not in self.indices:
            raise Lacking("the four networks in opmax's cache")
        own = self.indices[self.indices["profile"] == self.setting]
        return own.set_index("dataset").loc[list(PAPER), column]

    @property
    def timing(self) -> pd.DataFrame:
        """Table 3 by data set. It is the same in both settings."""
        timing = self.results.get("timing")
        if timing is None or not set(PAPER) <= set(timing.table["dataset"]):
            raise Lacking("the run timing in full")
        return timing.table.groupby("dataset").min(numeric_only=True).loc[list(PAPER)]

    def kept(self, ignore: str) -> pd.DataFrame:
        """The shares of their benefit that SIOP and SEOP keep when they plan with `ignore`.

        The premise is run only in the setting "as described".
        """
        shares = self.premise[self.premise["ignore"] == ignore]
        if len(shares) < len(TABLES) * len(PAPER):
            raise Lacking("the runs iop-premise and eop-premise in full")
        return shares
