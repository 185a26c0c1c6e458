"""A function for each claim about the experiments. claims.py states the claim and its rule."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from opmax.datasets.catalog import PAPER
from opmax.experiments.results.intervals import half_width
from opmax.linalg.types import Matrix
from opmax.methods.method_table import OWN
from opmax.model.tie_breaking import EQUAL_WITHIN
from opmax.paper.evidence import Evidence
from opmax.paper.findings import NOT_CHECKED, Finding, finding, span, whole_percent
from opmax.paper.premise import IGNORED
from opmax.paper.published import TABLES, TOLERANCE
from opmax.report.display import dataset_title, ratio
from opmax.wording import joined


def _networks(is_meant: pd.Series) -> str:
    return joined(map(dataset_title, is_meant.index[is_meant]), "and")


def _printed_ratios(problem: str) -> pd.DataFrame:
    """As `Evidence.ratios`, with 10 for ">10x"."""
    ratios = pd.DataFrame(TABLES[problem], PAPER).drop(columns="benefit").clip(upper=10)
    return ratios.rename(columns=lambda name: name.removeprefix("vs_"))


def feature_matters(ways_to_ignore: tuple[str, ...], evidence: Evidence) -> Finding:
    """A feature matters on a network if either method loses by ignoring it."""
    said, costs_nothing = [], []
    for ignore in ways_to_ignore:
        shares = evidence.kept(ignore)
        if ignore == "weight":
            shares = shares[shares["dataset"].map(evidence.index("has_weights")) > 0]
        spans = [
            f"{OWN[problem].title} keeps {span(rows['kept'], whole_percent)}"
            for problem, rows in shares.groupby("problem", sort=False)
        ]
        said.append(f"with {IGNORED[ignore].lower()}, {' and '.join(spans)} of its benefit")
        lows = shares["kept_low"].fillna(shares["kept"]).groupby(shares["dataset"]).min()
        costs_nothing += list(lows >= 1 - EQUAL_WITHIN)
    return finding("; ".join(said), is_untrue=costs_nothing)


def indices_differ(evidence: Evidence) -> Finding:
    """The simple network has an edge of weight 1, both ways, wherever the true one has any."""
    least, largest = evidence.index("least"), evidence.index("largest")
    spread = evidence.index("simple_spread").max()
    said = (
        f"they run from {least.min():.1f} to {largest.max():.1f}, and in the simple networks "
        + (f"they differ by {spread:.2g}" if spread else "all are equal")
    )
    return finding(said, is_untrue=(largest - least <= EQUAL_WITHIN) | (spread > 0))


def is_far_ahead(problem: str, evidence: Evidence) -> Finding:
    """The lead that counts is that over each network's closest baseline."""
    lead, high = (evidence.ratios(problem, end).min(axis=1) for end in ("", "_high"))
    printed = _printed_ratios(problem).min(axis=1)
    said = f"it gains {span(lead)} what the closest baseline does (paper: {span(printed)})"
    is_weaker = high < printed * (1 - TOLERANCE)
    if is_weaker.any():
        said += ". Where that falls short, we may have missed a setting that the paper used"
    return finding(said, is_untrue=high <= 1, is_weaker=is_weaker)


def siop_is_always_best(evidence: Evidence) -> Finding:
    """Check every single run, rather than the means."""
    runs = evidence.runs("iop")
    benefits = runs.pivot(index=["dataset", "opinions", "repeat"], columns="method")["benefit"]
    is_best = benefits["siop"] >= benefits.max(axis=1) * (1 - EQUAL_WITHIN)
    said = f"it is the best on {is_best.sum()} of {len(is_best)} draws"
    return finding(said, is_untrue=~is_best)


def rand_follows_formula(evidence: Evidence) -> Finding:
    """Rand spends the budget on nodes of average index, so it expects budget x mean(g).

    That is exact for opinions that are drawn independently of the network.
    """
    share = evidence.index("mean") / evidence.index("mean_size")
    said = (
        f"Rand's exact expectation is {span(share, whole_percent)} of that. Without its absolute "
        "values, the formula is exact for opinions that are drawn independently of the network"
    )
    return finding(said, is_untrue=share < 1 - TOLERANCE)


def rand_likes_dense_indices(evidence: Evidence) -> Finding:
    """Rand's performance is its exact expectation, as a share of SIOP's benefit."""
    density = evidence.index("density")
    expected = evidence.budget("iop") * evidence.index("mean")
    share, high, low = (
        expected / evidence.table("iop")[f"benefit{end}"] for end in ("", "_low", "_high")
    )
    listed = ", ".join(
        f"{whole_percent(share[name])} at {density[name]:.2f} ({dataset_title(name)})"
        for name in density.sort_values(ascending=False).index
    )
    said = f"by density, Rand's share of SIOP's benefit is {listed}"
    return finding(said, is_untrue=high[density.idxmax()] <= low[density.idxmin()])


def _is_clearly_ahead(problem: str, baseline: str, evidence: Evidence) -> pd.DataFrame:
    """By data set, whether a baseline beats each other one. A smaller ratio is a better one."""
    others_low = evidence.ratios(problem, "_low").drop(columns=baseline)
    return others_low.gt(evidence.ratios(problem, "_high")[baseline], axis=0)


def trust_is_not_competitive(evidence: Evidence) -> Finding:
    """The evidence names only the networks on which Trust is clearly the best or the worst."""
    is_best = _is_clearly_ahead("iop", "trust", evidence).all(axis=1)
    others_high = evidence.ratios("iop", "_high").drop(columns="trust").max(axis=1)
    is_worst = evidence.ratios("iop", "_low")["trust"] > others_high
    ranks = [
        f"the {word} baseline on {_networks(where)}"
        for word, where in (("worst", is_worst), ("best", is_best))
        if where.any()
    ]
    said = ", but ".join(ranks) or "neither clearly the best baseline nor clearly the worst"
    return finding(f"Trust is {said}", is_untrue=is_best)


def trust_sum_is_not_all(evidence: Evidence) -> Finding:
    """If the trust sum alone set the index, nodes of one trust sum would have one index."""
    spread = evidence.index("spread_at_equal_trust")
    correlations = span(evidence.index("trust_correlation"), "{:.2f}".format)
    said = (
        f"nodes of the same trust sum have indices up to {spread.max():.1f} apart, and the "
        f"correlation of the two is {correlations}"
    )
    return finding(said, is_untrue=spread == 0)


def high_index_listens_to_few(evidence: Evidence) -> Finding:
    """The verdict uses all nodes. The top 1% appear only in the evidence text."""
    correlations = evidence.index("listening_correlation")
    high, anyone = (evidence.index(f"{who}_most_listened_to") for who in ("high", "all"))
    said = (
        f"the correlation is {span(correlations, '{:.2f}'.format)}. The top 1% by index listen to "
        f"{high.max():,.0f} nodes at most, where others listen to up to {anyone.max():,.0f}"
    )
    return finding(said, is_untrue=correlations >= 0)


def starts_differ(evidence: Evidence) -> Finding:
    """All five distributions have a mean of 0, so only single draws can differ."""
    starts = evidence.runs("iop").groupby(["dataset", "repeat"])["before"]
    spread = (starts.max() - starts.min()).groupby("dataset").mean()[list(PAPER)]
    of_benefit = spread / evidence.table("iop")["benefit"]
    said = (
        "with one draw from each set, the highest and the lowest start are on average "
        f"{span(spread, '{:.0f}'.format)} apart, by network. That is "
        f"{span(of_benefit, whole_percent)} of SIOP's benefit"
    )
    return finding(said, is_untrue=spread == 0)


def _about_curves(shares: list[Matrix], margins_of: Callable[[Matrix], Matrix]) -> Finding:
    """Judge a claim that margins are above 0, by their interval over each network's curves."""
    margins = list(map(margins_of, shares))
    is_true = (np.vstack(margins) > EQUAL_WITHIN).all(axis=1)
    highs = [it.mean(axis=0) + np.nan_to_num(half_width(it)) for it in margins]
    said = f"it does on {is_true.sum()} of {is_true.size} curves"
    return finding(said, is_untrue=np.array(highs) <= EQUAL_WITHIN)


def siop_slows_down(evidence: Evidence) -> Finding:
    """Check that each quarter of the budget gains less than the one before."""
    return _about_curves(evidence.shares_by_part("iop", 4), lambda shares: -np.diff(shares))


def rand_does_badly(evidence: Evidence) -> Finding:
    """The paper prints ">10x" for each network."""
    least, high = evidence.ratios("eop")["rand"].min(), evidence.ratios("eop", "_high")["rand"]
    said = f"SEOP gains {'more than 10x' if least > 10 else ratio(least)} what Rand does"
    beats_another = _is_clearly_ahead("eop", "rand", evidence)
    return finding(said, is_untrue=beats_another, is_weaker=high <= 10)


def iots_beats_io(evidence: Evidence) -> Finding:
    """The two baselines' ratios to SEOP give their ratio to each other."""
    ratios = evidence.ratios("eop")
    said = f"IOTS gains {span(ratios['io'] / ratios['iots'])} what IO does"
    return finding(said, is_untrue=_is_clearly_ahead("eop", "io", evidence)["iots"])


def few_picks_gain_much(evidence: Evidence) -> Finding:
    """A few picks are the first tenth of the budget."""
    shares = evidence.shares_by_part("eop", 10)
    first = span(np.vstack(shares)[:, 0], whole_percent)
    found = _about_curves(shares, lambda of_network: of_network[:, :1] - 0.1)
    return found._replace(evidence=f"the first tenth of the picks gains {first} of the benefit")


def seop_slows_down(evidence: Evidence) -> Finding:
    """Check that each quarter of the budget gains less, and the first fall exceeds the last."""

    def margins(shares: Matrix) -> Matrix:
        falls = -np.diff(shares)
        return np.c_[falls, falls[:, 0] - falls[:, -1]]

    return _about_curves(evidence.shares_by_part("eop", 4), margins)


def integration_is_fast(evidence: Evidence) -> Finding:
    """Table 3's last row."""
    ours = evidence.timing["non_optimized_vs_dense"]
    said = f"it is {span(ours, '{:,.0f}'.format)} times as fast (paper: 4,700 to over 10,000)"
    return finding(said, is_untrue=ours <= 1)


def rfa_takes_seconds(evidence: Evidence) -> Finding:
    """The paper's total is 200 times its time for one iteration."""
    row = evidence.timing.loc["rfa"]
    seconds, setup = 200 * row["dense_pick_ms"] / 1000, row["dense_setup_ms"] / 1000
    said = (
        f"on our machine, 200 iterations take {seconds:.0f} s, after {setup:.0f} s for the inverse"
    )
    return Finding(NOT_CHECKED, said)
