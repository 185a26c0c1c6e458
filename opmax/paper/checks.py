"""A function for each of the paper's claims. claims.py states the claim and the rule in words."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from opmax.datasets.catalog import PAPER
from opmax.methods.method_table import OWN
from opmax.model.tie_breaking import EQUAL_WITHIN
from opmax.paper.evidence import Evidence
from opmax.paper.published import BEYOND, RFA_SECONDS, SPEED_UPS, TABLES, TOLERANCE
from opmax.report.display import dataset_title, method_title, ratio
from opmax.wording import percent

HOLDS, WEAKER, FAILS = "holds", "weaker than printed", "fails"
# Times on two machines cannot agree to 5%.
SPEED_FACTOR = 2


class Finding(NamedTuple):
    """A verdict, and the figures behind it."""

    verdict: str
    evidence: str


def _finding(is_true: Any, is_as_strong: Any, evidence: str) -> Finding:
    """Each condition must be met everywhere: on every network, curve or run."""
    if not np.all(is_true):
        return Finding(FAILS, evidence)
    return Finding(HOLDS if np.all(is_as_strong) else WEAKER, evidence)


def _span(values: Iterable[float], show: Callable[[float], str] = ratio) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(map(show, (ordered[0], ordered[-1]))))


def _printed_ratios(problem: str) -> pd.DataFrame:
    """As `Evidence.ratios`, with 10 for ">10x"."""
    ratios = pd.DataFrame(TABLES[problem], PAPER).drop(columns="benefit").clip(upper=10)
    return ratios.rename(columns=lambda name: name.removeprefix("vs_"))


def _reaches(ours: pd.Series, printed: pd.Series) -> pd.Series:
    return ours >= printed * (1 - TOLERANCE)


def feature_matters(ignore: str, evidence: Evidence) -> Finding:
    """On each network, it looks at the problem in which ignoring the feature costs more."""
    shares = evidence.kept(ignore)
    if ignore == "weight":
        shares = shares[shares["dataset"].map(evidence.indices["has_weights"]) > 0]
    worst = shares.groupby("dataset")[["kept", "kept_high"]].min()
    spans = [
        f"{OWN[problem].title} keeps {_span(rows['kept'], percent)}"
        for problem, rows in shares.groupby("problem", sort=False)
    ]
    said = f"without them, {' and '.join(spans)} of its benefit"
    return _finding(worst["kept_high"] < 1 - EQUAL_WITHIN, worst["kept"] < 1 - TOLERANCE, said)


def indices_differ(evidence: Evidence) -> Finding:
    """The simple network has an edge of weight 1, both ways, wherever the true one has any."""
    indices = evidence.indices
    spread = indices["simple_spread"].max()
    said = (
        f"they run from {indices['least'].min():.1f} to {indices['largest'].max():.1f}, and in "
        f"the simple networks {f'they differ by {spread:.2g}' if spread else 'all are equal'}"
    )
    differ = indices["largest"] - indices["least"] > EQUAL_WITHIN
    return _finding(differ, spread == 0, said)


def is_far_ahead(problem: str, evidence: Evidence) -> Finding:
    """The lead that counts is that over each network's closest baseline."""
    ours, printed = evidence.ratios(problem).min(axis=1), _printed_ratios(problem).min(axis=1)
    said = f"it gains {_span(ours)} what the closest baseline does (paper: {_span(printed)})"
    return _finding(evidence.ratios(problem, "_low") > 1, _reaches(ours, printed), said)


def siop_is_always_best(evidence: Evidence) -> Finding:
    """It looks at single runs, and not at their means."""
    runs = evidence.runs("iop")
    benefits = runs.pivot(index=["dataset", "opinions", "repeat"], columns="method")["benefit"]
    is_best = benefits["siop"] >= benefits.max(axis=1) * (1 - EQUAL_WITHIN)
    return _finding(is_best, True, f"it is the best on {is_best.sum()} of {len(is_best)} draws")


def rand_follows_formula(evidence: Evidence) -> Finding:
    """The formula has the sizes of the indices. With their signs, it is the true expectation."""
    rand = evidence.table("iop")["benefit"] / evidence.ratios("iop")["rand"]
    printed = rand / (evidence.budget("iop") * evidence.indices["mean_size"])
    signed = rand / (evidence.budget("iop") * evidence.indices["mean"])
    said = (
        f"Rand gains only {_span(printed, percent)} of that, as some indices are negative. The "
        f"mean of the indices themselves predicts it to within {percent((signed - 1).abs().max())}"
    )
    return _finding((printed - 1).abs() <= TOLERANCE, True, said)


def rand_likes_dense_indices(evidence: Evidence) -> Finding:
    """Rand's performance is its share of SIOP's benefit."""
    by_density = evidence.indices["density"].sort_values().index
    shares = 1 / evidence.ratios("iop")["rand"][by_density]
    listed = ", ".join(f"{percent(it)} on {dataset_title(name)}" for name, it in shares.items())
    said = f"from the least dense to the densest, Rand gains {listed} of what SIOP does"
    return _finding(shares.iloc[-1] > shares.iloc[0], shares.is_monotonic_increasing, said)


def trust_is_not_competitive(evidence: Evidence) -> Finding:
    """A baseline with a smaller ratio is a better one."""
    ours, printed = evidence.ratios("iop"), _printed_ratios("iop")
    best = ours.drop(columns="trust").min(axis=1)
    behind, printed_behind = ours["trust"] / best, printed["trust"] / printed.min(axis=1)
    if (behind > 1).all():
        said = f"the best baseline gains {_span(behind)} what Trust does"
    else:
        networks = " and ".join(map(dataset_title, behind.index[~(behind > 1)]))
        said = f"Trust is the best baseline on {networks}"
    return _finding(behind > 1, _reaches(behind, printed_behind), said)


def trust_sum_is_not_all(evidence: Evidence) -> Finding:
    """If the trust sum alone set the index, in proportion, their correlation would be 1."""
    correlations = evidence.indices["trust_correlation"]
    said = f"their correlation is {_span(correlations, '{:.2f}'.format)}"
    return _finding(correlations < 1 - TOLERANCE, True, said)


def high_index_listens_to_few(evidence: Evidence) -> Finding:
    """indices.py says what is high, and what is many."""
    high, everyone = (evidence.indices[f"{who}_listening_to_many"] for who in ("high", "all"))
    said = f"up to {percent(high.max())} of those nodes listen to more nodes than the average does"
    return _finding(high < everyone, high == 0, said)


def starts_differ(evidence: Evidence) -> Finding:
    """All five distributions have a mean of 0, so only single draws can differ."""
    starts = evidence.runs("iop").groupby(["dataset", "repeat"])["before"]
    spread = (starts.max() - starts.min()).groupby("dataset").mean()[list(PAPER)]
    of_benefit = spread / evidence.table("iop")["benefit"]
    said = (
        f"single draws start {_span(spread, '{:.0f}'.format)} apart, which is "
        f"{_span(of_benefit, percent)} of SIOP's benefit"
    )
    return _finding(spread > 0, of_benefit >= 0.1, said)


def siop_slows_down(evidence: Evidence) -> Finding:
    """It compares the quarters of the budget."""
    falls = (np.diff(evidence.gains_by_part("iop", 4)) < 0).all(axis=1)
    return _finding(falls, True, f"it decreases on {falls.sum()} of {falls.size} curves")


def rand_does_badly(evidence: Evidence) -> Finding:
    """The paper prints ">10x" for each network."""
    ratios = evidence.ratios("eop")
    said = f"Rand gains at most {percent(1 / max(ratios['rand'].min(), 1e-9))} of what SEOP does"
    return _finding(ratios["rand"] >= ratios.max(axis=1), ratios["rand"] > 10, said)


def iots_beats_io(evidence: Evidence) -> Finding:
    """The two baselines' ratios to SEOP give their ratio to each other."""
    ratios = evidence.ratios("eop")
    lead = ratios["io"] / ratios["iots"]
    return _finding(lead > 1, True, f"IOTS gains {_span(lead)} what IO does")


def gap_to_iots(evidence: Evidence) -> Finding:
    """Table 2's last column."""
    ours, printed = evidence.ratios("eop")["iots"], _printed_ratios("eop")["iots"]
    said = f"SEOP gains {_span(ours)} what {method_title('iots')} does (paper: {_span(printed)})"
    return _finding(evidence.ratios("eop", "_low")["iots"] > 1, _reaches(ours, printed), said)


def few_picks_gain_much(evidence: Evidence) -> Finding:
    """A few picks are the first tenth of the budget."""
    gains = evidence.gains_by_part("eop", 10)
    shares = gains[:, 0] / gains.sum(axis=1)
    said = f"the first tenth of the picks gains {_span(shares, percent)} of the benefit"
    return _finding(shares > 0.1 + EQUAL_WITHIN, shares >= 0.25, said)


def seop_slows_down(evidence: Evidence) -> Finding:
    """It compares the quarters of the budget, and then the falls between them."""
    falls = -np.diff(evidence.gains_by_part("eop", 4))
    declines, levels_off = (falls > 0).all(axis=1), falls[:, 0] > falls[:, -1]
    said = f"it does on {(declines & levels_off).sum()} of {len(falls)} curves"
    return _finding(declines, levels_off, said)


def rfa_takes_seconds(evidence: Evidence) -> Finding:
    """The paper's total is its time of an iteration, 200 times."""
    row = evidence.timing.loc["rfa"]
    seconds = 200 * row["dense_pick_ms"] / 1000
    said = (
        f"its 200 iterations take {seconds:.0f} s here, after {row['dense_setup_ms'] / 1000:.0f} s "
        "for the inverse"
    )
    return _finding(seconds <= 10 * RFA_SECONDS, seconds <= SPEED_FACTOR * RFA_SECONDS, said)


def integration_is_fast(evidence: Evidence) -> Finding:
    """Table 3's last row."""
    ours = evidence.timing["non_optimized_vs_dense"]
    printed = pd.Series(SPEED_UPS).replace(BEYOND, 10_000)
    said = f"it is {_span(ours, '{:,.0f}'.format)} times as fast (paper: 4,700 to over 10,000)"
    return _finding(ours > 1, SPEED_FACTOR * ours >= printed, said)
