"""From runs to tables: mean benefits, ratios and paired leads, with 95% intervals."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from opmax.experiments.results.intervals import (
    NONE,
    Interval,
    is_clearly_ahead,
    mean_interval,
    paired_leads,
    paired_p,
    ratio_interval,
)
from opmax.experiments.results.observations import Observations, observations_by_place
from opmax.linalg.types import Matrix

# With fewer than ENOUGH_REPEATS, the 95% range of single repeats is too noisy to report.
ENOUGH_REPEATS, COMBINATIONS = 30, 20_000
BENEFIT_COLUMNS = ["dataset", "opinions", "method", "benefit", "benefit_low", "benefit_high"]
ALL_SETS = "all"  # In place of an opinion set's name, for the mean over them all.


def value_columns(methods: list[str]) -> list[str]:
    """table.csv's column for each method: the first one's benefit, and its ratio to the others."""
    return ["benefit", *(f"vs_{method}" for method in methods[1:])]


def column_endings(repeats: int) -> list[str]:
    """The suffixes of the columns that hold the ends of a value's interval and range."""
    return ["_low", "_high", *(["_repeat_low", "_repeat_high"] * (repeats >= ENOUGH_REPEATS))]


def summarize(runs: pd.DataFrame, methods: list[str], average: str) -> pd.DataFrame:
    """One row per data set: the first method's benefit, and its ratio to each of the others'."""
    first, *others = methods
    rows = []
    for place, observed in observations_by_place(runs, []):
        intervals = [mean_interval(*observed.benefits(first))]
        intervals += [_ratio(observed, first, other, average) for other in others]
        by_column = dict(zip(value_columns(methods), intervals, strict=True))
        row: dict[str, Any] = place | {name: value for name, (value, _, _) in by_column.items()}
        for name, (_, low, high) in by_column.items():
            row |= {f"{name}_low": low, f"{name}_high": high}
        rows.append(row | _further_means(observed.runs, methods))
    return pd.DataFrame(rows)


def _ratio(observed: Observations, first: str, other: str, average: str) -> Interval:
    if average == "ratio-of-means":
        return ratio_interval(*observed.benefits(first, other))
    top, bottom = observed.values("benefit")[list(map(observed.methods.index, (first, other)))]
    if not (bottom > 0).all():
        return NONE
    by_repeat = (top / bottom).mean(axis=0)
    return mean_interval(by_repeat if observed.vary(first, other) else by_repeat[:1])


def _further_means(runs: pd.DataFrame, methods: list[str]) -> dict[str, float]:
    """The columns that come with a certificate, an objective and timings."""
    found = {}
    ours = runs[runs["method"] == methods[0]]
    if "upper_bound" in runs:
        benefits, bounds = ours["benefit"], ours["upper_bound"]
        shares = (benefits.clip(lower=0) / bounds).where(bounds > benefits, 1).fillna(0)
        found["upper_bound"] = bounds.mean()
        found |= {"guarantee": shares.mean(), "guarantee_min": shares.min()}
    if "polarization_after" in runs:
        found["overall_change"] = ours["after"].mean() - ours["before"].mean()
        before, after = ours["polarization_before"].mean(), ours["polarization_after"].mean()
        found["polarization_change"] = after / before - 1 if before else np.nan
    if "seconds" in runs:
        seconds = runs.groupby("method")["seconds"].mean()
        found |= {f"seconds_{method}": seconds[method] for method in methods}
    return found


def benefits_of(runs: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    """Each method's mean benefit and its interval, for each opinion set and for their mean.

    Two last columns serve the printed tables. `is_one_observation` is whether there are several
    repeats and all are the same, and `is_behind` whether the best method is clearly ahead.
    """
    rows = []
    for place, observed in observations_by_place(runs, axes):
        for opinions in [*observed.sets, None]:
            name = {None: ALL_SETS, ALL_SETS: f"{ALL_SETS} (opinion set)"}.get(opinions, opinions)
            own = {it: observed.benefits(it, opinions=opinions)[0] for it in observed.methods}
            best = max(own, key=lambda method: own[method].mean())
            for method, benefits in own.items():
                row = place["dataset"], name, method, *mean_interval(benefits)
                is_one_observation = len(benefits) < observed.repeats
                is_behind = is_clearly_ahead(*observed.benefits(best, method, opinions=opinions))
                rows.append((*row, *(place[axis] for axis in axes), is_one_observation, is_behind))
    return pd.DataFrame(rows, columns=[*BENEFIT_COLUMNS, *axes, "is_one_observation", "is_behind"])


def shared_picks_of(runs: pd.DataFrame, picks: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    """For each method, the mean number of the first method's picks that it makes too."""
    run = ["dataset", *axes, "opinions", "repeat", "method"]
    firsts = picks.loc[picks["method"] == runs["method"].iloc[0], [*run[:-1], "node"]]
    shared = Counter(picks.merge(firsts)[run].itertuples(index=False, name=None))
    counts = runs.assign(shared=[shared[row] for row in runs[run].itertuples(False, None)])
    return counts.groupby(["dataset", *axes, "method"], sort=False, as_index=False)["shared"].mean()


def pairs_of(runs: pd.DataFrame, methods: list[str], axes: list[str]) -> pd.DataFrame:
    """The first method against each other one, repeat by repeat, at each point of a grid."""
    rows = []
    for place, observed in observations_by_place(runs, axes):
        for method in methods[1:]:
            first, other = observed.benefits(methods[0], method)
            leads = paired_leads(first, other)
            lead, low, high = mean_interval(leads)
            row = {"dataset": place["dataset"], "method": method, "benefit": other.mean()}
            row |= {"lead": lead, "lead_low": low, "lead_high": high}
            row |= {"wins": sum(leads > 0), "ties": sum(leads == 0), "losses": sum(leads < 0)}
            rows.append(row | {"p": paired_p(leads)} | place)
    return pd.DataFrame(rows)


def single_repeat_ranges(
    runs: pd.DataFrame, methods: list[str], average: str, are_tied: bool = False
) -> pd.DataFrame:
    """For each data set and column of `summarize`, where 95% of single repeats fall.

    The opinion sets are drawn independently, so any one draw from each makes a valid repeat. Many
    such combinations give steadier quantiles than the repeats alone. With `are_tied`, the sets of a
    repeat share other draws, so they are resampled together. An unbounded end is NaN.
    """
    rows = []
    for _, observed in observations_by_place(runs, []):
        # Sorted, so that the order in which a config lists its opinion sets does not matter.
        sets = np.argsort(observed.sets)
        draws = observed.values("benefit").transpose(1, 2, 0)
        shape = COMBINATIONS, 1 if are_tied else len(sets)
        drawn = draws[sets, np.random.default_rng(0).integers(observed.repeats, size=shape)]
        means = drawn.mean(axis=1)
        ratios = _ratios(means) if average == "ratio-of-means" else _ratios(drawn).mean(axis=1)
        ends = np.quantile(np.c_[means[:, 0], ratios], [0.025, 0.975], axis=0, method="nearest")
        names = [f"{it}_repeat_{end}" for it in value_columns(methods) for end in ("low", "high")]
        rows.append(dict(zip(names, np.where(np.isinf(ends), np.nan, ends).T.ravel(), strict=True)))
    return pd.DataFrame(rows)


def _ratios(benefits: Matrix) -> Matrix:
    """The first method's benefit over each other method's: infinite where the other gains none."""
    first, others = benefits[..., :1], benefits[..., 1:]
    return np.divide(first, others, out=np.full(others.shape, np.inf), where=others > 0)
