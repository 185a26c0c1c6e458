"""95% intervals for means and ratios, and the paired test."""

import numpy as np
from scipy.special import stdtr, stdtrit

from opmax.linalg.types import Matrix, Vector
from opmax.model.tie_breaking import EQUAL_WITHIN

Interval = tuple[float, float, float]  # A value, and its low and high ends.
NONE = (np.nan, np.nan, np.nan)


def half_width(values: Matrix) -> Vector:
    """Half of Student's interval for the mean of each column. NaN for a single row."""
    count = len(values)
    if count < 2:
        return np.nan * values[0]
    return stdtrit(count - 1, 0.975) * values.std(axis=0, ddof=1) / np.sqrt(count)


def mean_interval(values: Vector) -> Interval:
    """The mean, and Student's interval if there are two values or more."""
    mean, half = float(values.mean()), float(half_width(values))
    return mean, mean - half, mean + half


def ratio_interval(top: Vector, bottom: Vector) -> Interval:
    """The ratio of paired means, with Fieller's interval. An end that is unbounded is NaN."""
    x = top.mean()
    y = bottom.mean()
    count = len(top)
    if not y > 1e-12 * abs(x):
        return NONE
    if count < 2:
        return x / y, np.nan, np.nan
    if np.allclose(top, x / y * bottom, rtol=EQUAL_WITHIN, atol=0):  # Every pair has this ratio.
        return x / y, x / y, x / y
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


def paired_leads(first: Vector, other: Vector) -> Vector:
    """The differences of paired observations, with 0 where they differ only by rounding."""
    return np.where(np.isclose(first, other, rtol=EQUAL_WITHIN, atol=0), 0, first - other)


def is_clearly_ahead(first: Vector, other: Vector) -> bool:
    """Whether the whole interval of the lead is above 0. One observation is taken as it is."""
    lead, low, _ = mean_interval(paired_leads(first, other))
    return bool((lead if np.isnan(low) else low) > 0)


def paired_p(leads: Vector) -> float:
    """The two-sided p of `scipy.stats.ttest_rel`, without that slow import.

    It is NaN for one repeat, or if every pair is a tie.
    """
    if len(leads) < 2:
        return np.nan
    with np.errstate(divide="ignore", invalid="ignore"):
        t = leads.mean() / np.sqrt(leads.var(ddof=1) / len(leads))
    return 2 * stdtr(len(leads) - 1, -abs(t))
