"""From runs to a table: mean benefits and ratios, with 95% intervals.

The distributions are fixed and the repeats are random. So a repeat, averaged over the
distributions, is one observation, and the methods are paired within it. Repeats between which
nothing differs, as when a deterministic method meets opinions from a file, count as one.
"""

from collections import Counter

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from opmax.linalg.types import Mask, Matrix, Vector
from opmax.model.tie_breaking import EQUAL_WITHIN

Estimate = tuple[float, float, float]
# With fewer repeats than this, the range of a single one is too unsteady to give.
ENOUGH_REPEATS, COMBINATIONS = 30, 20_000
NONE = (np.nan, np.nan, np.nan)
BENEFIT_COLUMNS = ["dataset", "opinions", "method", "benefit", "benefit_low", "benefit_high"]
ALL_SETS = "all"  # In place of an opinion set's name, for the mean over them all.


def _is_unvarying(runs: pd.DataFrame, keys: list[str]) -> Mask:
    """For each run, whether all the repeats that share its `keys` start and end alike."""
    numbers = runs.groupby(keys, sort=False)[["before", "benefit"]]
    least, most = numbers.transform("min"), numbers.transform("max")
    return np.isclose(least, most, rtol=EQUAL_WITHIN, atol=0).all(axis=1)


def repeats_differ(runs: pd.DataFrame) -> bool:
    """Whether anything differs between the repeats of these runs, which are of one data set."""
    return not _is_unvarying(runs, ["opinions", "method"]).all()


def _varying_methods(runs: pd.DataFrame) -> set[str]:
    return set(runs["method"][~_is_unvarying(runs, ["opinions", "method"])])


def _observations(values: pd.DataFrame, methods: list[str], varying: set[str]) -> Matrix:
    """A row for each of `methods`, from a table by repeat. It has one column unless one varies."""
    columns = values[methods].to_numpy().T
    return columns if varying & set(methods) else columns[:, :1]


def half_width(values: Matrix) -> Vector:
    """Half of Student's interval for the mean of each column. NaN for a single row."""
    count = len(values)
    if count < 2:
        return np.nan * values[0]
    return stdtrit(count - 1, 0.975) * values.std(axis=0, ddof=1) / np.sqrt(count)


def mean_interval(values: Vector) -> Estimate:
    """The mean, and Student's interval if there are two values or more."""
    mean, half = float(values.mean()), float(half_width(values))
    return mean, mean - half, mean + half


def ratio_interval(top: Vector, bottom: Vector) -> Estimate:
    """The ratio of paired means, with Fieller's interval. An end that is unbounded is NaN."""
    x = top.mean()
    y = bottom.mean()
    count = len(top)
    if not y > 1e-12 * abs(x):
        return NONE
    if count < 2:
        return x / y, np.nan, np.nan
    # The ratios r for which a t-test accepts mean(top - r bottom) = 0, as offsets from x / y.
    spread = np.cov(top - x / y * bottom, bottom) * stdtrit(count - 1, 0.975) ** 2 / count
    a = y**2 - spread[1, 1]
    b = spread[0, 1]
    c = spread[0, 0]
    if b**2 + a * c < 0 or a == 0:
        return x / y, np.nan, np.nan
    ends = x / y + np.sort((-b + np.array([-1, 1]) * np.sqrt(b**2 + a * c)) / a)
    if a > 0:
        return x / y, ends[0], ends[1]
    return (x / y, ends[1], np.nan) if ends[1] <= x / y else (x / y, np.nan, ends[0])


def summarize(runs: pd.DataFrame, methods: list[str], average: str) -> pd.DataFrame:
    """One row a data set: the first method's benefit, and its ratio to each of the others'."""
    rows = []
    for dataset, group in runs.groupby("dataset", sort=False):
        benefits = group.pivot(index=["repeat", "opinions"], columns="method", values="benefit")
        by_repeat = benefits.groupby("repeat").mean()
        varying = _varying_methods(group)
        estimates = {"benefit": mean_interval(*_observations(by_repeat, methods[:1], varying))}
        for method in methods[1:]:
            first, other = _observations(by_repeat, [methods[0], method], varying)
            if average == "ratio-of-means":
                estimate = ratio_interval(first, other)
            elif (benefits[method] > 0).all():
                ratios = (benefits[methods[0]] / benefits[method]).groupby("repeat").mean()
                estimate = mean_interval(ratios.to_numpy()[: len(first)])
            else:
                estimate = NONE
            estimates[f"vs_{method}"] = estimate
        row = {"dataset": dataset} | {name: value for name, (value, _, _) in estimates.items()}
        for name, (_, low, high) in estimates.items():
            row |= {f"{name}_low": low, f"{name}_high": high}
        if "upper_bound" in group:
            certified = group[group["method"] == methods[0]]
            bounds = certified["upper_bound"]
            shares = (certified["benefit"].clip(lower=0) / bounds).where(
                bounds > certified["benefit"], 1
            )
            shares = shares.fillna(0)
            row |= {
                "upper_bound": bounds.mean(),
                "guarantee": shares.mean(),
                "guarantee_min": shares.min(),
            }
        if "polarization_after" in group:
            means = group[group["method"] == methods[0]].mean(numeric_only=True)
            row["overall_change"] = means["after"] - means["before"]
            before, after = means["polarization_before"], means["polarization_after"]
            row["polarization_change"] = after / before - 1 if before else np.nan
        if "seconds" in group:
            seconds = group.groupby("method")["seconds"].mean()
            row |= {f"seconds_{method}": seconds[method] for method in methods}
        rows.append(row)
    return pd.DataFrame(rows)


def benefits_of(runs: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    """Each method's mean benefit and its interval, for each opinion set and for their mean.

    The last two columns count the repeats, and the observations that those come to.
    """
    place = ["dataset", *axes]
    runs = runs.assign(opinions=runs["opinions"].replace(ALL_SETS, f"{ALL_SETS} (opinion set)"))
    by_repeat = runs.groupby([*place, "repeat", "method"], sort=False, as_index=False)
    means = by_repeat[["before", "benefit"]].mean().assign(opinions=ALL_SETS)
    both = pd.concat([runs, means], ignore_index=True)
    both = both.iloc[both.groupby(place, sort=False).ngroup().argsort(kind="stable")]
    keys = [*place, "opinions", "method"]
    both["is_unvarying"] = _is_unvarying(both, keys)
    rows = both.groupby(keys, sort=False, as_index=False).agg(
        benefit=("benefit", "mean"),
        error=("benefit", "sem"),
        repeats_run=("benefit", "size"),
        is_unvarying=("is_unvarying", "all"),
    )
    rows["observations"] = rows["repeats_run"].mask(rows["is_unvarying"], 1)
    half = stdtrit(rows["observations"] - 1, 0.975) * rows["error"]  # NaN for one observation.
    rows = rows.assign(benefit_low=rows["benefit"] - half, benefit_high=rows["benefit"] + half)
    return rows[[*BENEFIT_COLUMNS, *axes, "repeats_run", "observations"]]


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
    for (dataset, *place), group in runs.groupby(["dataset", *axes], sort=False):
        by_repeat = group.pivot_table("benefit", "repeat", "method")
        varying = _varying_methods(group)
        for method in methods[1:]:
            pair = _paired_row(*_observations(by_repeat, [methods[0], method], varying))
            rows.append(
                {
                    "dataset": dataset,
                    "method": method,
                    **pair,
                    **dict(zip(axes, place, strict=True)),
                }
            )
    return pd.DataFrame(rows)


def _paired_p(leads: Vector) -> float:
    """The two-sided p of `scipy.stats.ttest_rel`, without that slow import.

    It is NaN for one repeat, or for ties alone.
    """
    if len(leads) < 2:
        return np.nan
    with np.errstate(divide="ignore", invalid="ignore"):
        t = leads.mean() / np.sqrt(leads.var(ddof=1) / len(leads))
    return 2 * stdtr(len(leads) - 1, -abs(t))


def _paired_row(first: Vector, other: Vector) -> dict[str, float]:
    is_tie = np.isclose(first, other, rtol=EQUAL_WITHIN, atol=0)
    other = np.where(is_tie, first, other)
    lead, low, high = mean_interval(first - other)
    return {
        "benefit": other.mean(),
        "lead": lead,
        "lead_low": low,
        "lead_high": high,
        "wins": (first > other).sum(),
        "ties": is_tie.sum(),
        "losses": (first < other).sum(),
        "p": _paired_p(first - other),
    }


def single_repeat_ranges(
    runs: pd.DataFrame, methods: list[str], average: str, is_redrawn: bool = False
) -> pd.DataFrame:
    """For each data set and column of `summarize`, where 95% of single repeats fall.

    The opinion sets are drawn independently, so any one draw from each makes a fair repeat. Many
    such combinations give steadier ends than the repeats alone. Where each repeat has a network of
    its own, the sets are not independent, and stay together. An unbounded end is NaN.
    """
    rows = []
    for _, group in runs.groupby("dataset", sort=False):
        benefits = group.pivot(index=["opinions", "repeat"], columns="method", values="benefit")
        sets = group["opinions"].nunique()
        rng = np.random.default_rng(0)
        draws = benefits[methods].to_numpy().reshape(sets, -1, len(methods))
        repeats = rng.integers(draws.shape[1], size=(COMBINATIONS, 1 if is_redrawn else sets))
        drawn = draws[np.arange(sets), repeats]
        means = drawn.mean(axis=1)
        ratios = _ratios(means) if average == "ratio-of-means" else _ratios(drawn).mean(axis=1)
        ends = np.quantile(np.c_[means[:, 0], ratios], [0.025, 0.975], axis=0, method="nearest")
        columns = ["benefit", *(f"vs_{method}" for method in methods[1:])]
        names = [f"{column}_repeat_{end}" for column in columns for end in ("low", "high")]
        rows.append(dict(zip(names, np.where(np.isinf(ends), np.nan, ends).T.ravel(), strict=True)))
    return pd.DataFrame(rows)


def _ratios(benefits: Matrix) -> Matrix:
    """The first method's benefit over each other's: infinite where that gains nothing."""
    first, others = benefits[..., :1], benefits[..., 1:]
    return np.divide(first, others, out=np.full(others.shape, np.inf), where=others > 0)
