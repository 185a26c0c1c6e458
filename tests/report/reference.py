"""A second implementation of what follows a run, written from docs/results.md.

It uses pandas and SciPy, and nothing of opmax's. Plain loops are preferred to speed. Each function
takes the runs of one data set at one grid point.
"""

from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

NAN = float("nan")


def is_constant(runs):
    """Whether every repeat of each method and opinion set starts and ends alike."""
    groups = runs.groupby(["method", "opinions"])[["before", "benefit"]]
    return all(np.allclose(group, group.iloc[0], rtol=1e-9, atol=0) for _, group in groups)


def observations(runs, *methods, column="benefit"):
    own = [runs[runs["method"] == method] for method in methods]
    means = [rows.groupby("repeat")[column].mean().to_numpy() for rows in own]
    is_one = column == "benefit" and is_constant(pd.concat(own))
    return [values[:1] for values in means] if is_one else means


def student(values):
    mean = np.mean(values)
    if len(values) < 2:
        return mean, NAN, NAN
    half = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    return mean, mean - half, mean + half


def fieller(top, bottom):
    """The textbook quadratic: all r with (x - r y)^2 <= t^2 var(x - r y)."""
    x, y, count = top.mean(), bottom.mean(), len(top)
    if y <= 1e-12 * abs(x):
        return NAN, NAN, NAN
    if count < 2:
        return x / y, NAN, NAN
    if np.allclose(top, x / y * bottom, rtol=1e-9, atol=0):
        return x / y, x / y, x / y
    (xx, xy), (_, yy) = np.cov(top, bottom) / count * stats.t.ppf(0.975, count - 1) ** 2
    roots = np.roots([y * y - yy, -2 * (x * y - xy), x * x - xx])
    if np.iscomplex(roots).any():
        return x / y, NAN, NAN
    low, high = sorted(roots)
    if y * y > yy:
        return x / y, low, high
    return (x / y, high, NAN) if x / y >= high else (x / y, NAN, low)


def ratio(runs, first, other, average):
    if average == "ratio-of-means":
        return fieller(*observations(runs, first, other))
    top, bottom = (
        runs[runs["method"] == it].set_index(["repeat", "opinions"])["benefit"]
        for it in (first, other)
    )
    if (bottom <= 0).any():
        return NAN, NAN, NAN
    count = len(observations(runs, first, other)[0])
    return student((top / bottom).groupby("repeat").mean().to_numpy()[:count])


def with_ends(name, interval):
    return dict(zip((name, f"{name}_low", f"{name}_high"), interval, strict=True))


def table_row(runs, methods, average):
    first = methods[0]
    row = with_ends("benefit", student(*observations(runs, first)))
    for other in methods[1:]:
        row |= with_ends(f"vs_{other}", ratio(runs, first, other, average))
    ours = runs[runs["method"] == first]
    if "upper_bound" in runs:
        pairs = zip(ours["benefit"], ours["upper_bound"], strict=True)
        shares = [1 if benefit >= bound else max(benefit, 0) / bound for benefit, bound in pairs]
        row["upper_bound"] = ours["upper_bound"].mean()
        row |= {"guarantee": np.mean(shares), "guarantee_min": min(shares)}
    if "polarization_after" in runs:
        change = ours["polarization_after"].mean() / ours["polarization_before"].mean() - 1
        row["polarization_change"] = change
        row["overall_change"] = NAN if np.isnan(change) else (ours["after"] - ours["before"]).mean()
    if "seconds" in runs:
        row |= {f"seconds_{it}": runs[runs["method"] == it]["seconds"].mean() for it in methods}
    return row


def single_repeats(runs, methods, average):
    """For each column, its value in every combination of one repeat from each opinion set."""
    by_set = [
        rows.pivot(index="repeat", columns="method", values="benefit")[methods].to_numpy()
        for _, rows in runs.groupby("opinions")
    ]
    draws = np.array(list(product(*by_set)))  # By combination, opinion set and method.
    found = {"benefit": draws[:, :, 0].mean(axis=1)}
    for place, other in enumerate(methods[1:], 1):
        top, bottom = draws[:, :, 0], draws[:, :, place]
        if average == "ratio-of-means":
            top, bottom = top.mean(axis=1, keepdims=True), bottom.mean(axis=1, keepdims=True)
        with np.errstate(divide="ignore", invalid="ignore"):
            found[f"vs_{other}"] = np.where(bottom > 0, top / bottom, np.inf).mean(axis=1)
    return found


def pair_row(runs, first, other):
    ours, theirs = observations(runs, first, other)
    leads = np.where(np.isclose(ours, theirs, rtol=1e-9, atol=0), 0, ours - theirs)
    row = {"benefit": theirs.mean()} | with_ends("lead", student(leads))
    row |= {"wins": (leads > 0).sum(), "ties": (leads == 0).sum(), "losses": (leads < 0).sum()}
    has_test = len(leads) > 1 and leads.any()
    return row | {"p": stats.ttest_1samp(leads, 0).pvalue if has_test else NAN}


def benefit_row(runs, method):
    return with_ends("benefit", student(*observations(runs, method)))


def is_bold(runs, method):
    """Whether the method with the largest mean is not clearly ahead of this one."""
    means = runs.groupby("method", sort=False)["benefit"].mean()
    pair = pair_row(runs, means.idxmax(), method)
    return len(means) > 1 and not np.nan_to_num(pair["lead_low"], nan=pair["lead"]) > 0


def shared_picks(runs, picks, first, method):
    def nodes(name, opinions, repeat):
        own = picks[(picks["method"] == name) & (picks["opinions"] == opinions)]
        return set(own[own["repeat"] == repeat]["node"])

    draws = runs[runs["method"] == method][["opinions", "repeat"]].to_numpy()
    return np.mean([len(nodes(first, *draw) & nodes(method, *draw)) for draw in draws])


def dataset_row(adjacency):
    is_edge = adjacency != 0
    return {
        "nodes": len(adjacency),
        "edges": is_edge.sum(),
        "negative_edges": (adjacency < 0).sum(),
        "returned_share": (is_edge & is_edge.T).sum() / is_edge.sum(),
        "mean_degree": is_edge.sum() / len(adjacency),
        "max_in_degree": is_edge.sum(axis=0).max(),
        "max_out_degree": is_edge.sum(axis=1).max(),
    }


def overall_opinion(adjacency, opinions, picks, budget, problem):
    """The sum of the expressed opinions once `budget` is spent on the picks, in their order."""
    adjacency, opinions = adjacency.copy(), opinions.copy()
    for node, to, cost in picks:
        paid = np.clip(budget / cost, 0, 1) if cost else 1
        budget -= cost
        if problem == "iop":
            opinions[node] += paid * (to - opinions[node])
        elif paid > 1 - 1e-9:
            adjacency[node] = 0
    return np.linalg.solve(np.diag(1 + abs(adjacency).sum(axis=1)) - adjacency, opinions).sum()


def curve_rows(budgets, overall, benefit, is_one_observation):
    """The rows of one curve, from matrices with a row for each repeat."""
    slopes = np.c_[np.full(len(benefit), NAN), np.diff(benefit) / np.diff(budgets)]
    columns = {"overall": overall, "benefit": benefit, "unit_benefit": slopes}
    rows = [{"budget": budget} for budget in budgets]
    for (name, values), point in product(columns.items(), range(len(budgets))):
        rows[point] |= with_ends(name, student(values[: 1 if is_one_observation else None, point]))
    return rows


def band_over_sets(curves, column):
    """The mean of independent means, whose variances add up."""
    rows = []
    for budget, at in curves.groupby("budget"):
        half = np.linalg.norm((at[f"{column}_high"] - at[column]).dropna()) / len(at)
        has_band = at[f"{column}_high"].notna().any()
        rows.append((budget, at[column].mean(), half if has_band else NAN))
    return np.transpose(rows)
