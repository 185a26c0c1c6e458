"""The paper's claims, with its own words in quotes, and the rule by which each is judged.

A claim fails if it is untrue on any of the four networks. It is weaker than printed if it is true
on all, but by less than the paper prints. Where the paper prints no size, the threshold is ours.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import pandas as pd

from opmax.experiments.results.folder import Results
from opmax.paper import checks
from opmax.paper.evidence import Evidence, Lacking

NOT_CHECKED = "not checked"


class Claim(NamedTuple):
    """What the paper says and where, the rule in words, and the function that applies it."""

    section: str
    text: str
    rule: str
    check: Callable[[Evidence], checks.Finding]


_MATTERS = (
    "Holds if ignoring them costs SIOP or SEOP over 5% on each network that has them. "
    "Fails if it costs nothing on one. Both settings are judged on the runs as described."
)
_AHEAD = (
    "Holds if the lead over the closest baseline is as printed on each network, within 5%. "
    "Fails if a baseline is not clearly behind."
)
LEADS = [f'{name} has an "overwhelming advantage" over the baselines' for name in ("SIOP", "SEOP")]
CLAIMS = (
    Claim("1", "Directions matter", _MATTERS, partial(checks.feature_matters, "direction")),
    Claim("1", "Weights matter", _MATTERS, partial(checks.feature_matters, "weight")),
    Claim("1", "Signs matter", _MATTERS, partial(checks.feature_matters, "sign")),
    Claim(
        "1, 3.1",
        'Contribution indices differ, which is "not observed in oversimplified networks"',
        "Holds if they differ, and are all equal without signs, directions and weights. "
        "Fails if they do not differ.",
        checks.indices_differ,
    ),
    Claim("4.4", LEADS[0], _AHEAD, partial(checks.is_far_ahead, "iop")),
    Claim(
        "4.4",
        'SIOP is optimal, and "always found the best solutions"',
        "Fails if a baseline gains more on any single draw. opmax's tests also hold SIOP to the "
        "optimum that a linear program finds.",
        checks.siop_is_always_best,
    ),
    Claim(
        "4.4",
        'Rand\'s benefit in IOP "is supposed to be" the budget times the mean size of a '
        "contribution index",
        "Fails if it is over 5% off on any network.",
        checks.rand_follows_formula,
    ),
    Claim(
        "4.4",
        'Rand does well in IOP "if the contribution index distribution is dense"',
        "Holds if Rand's share of SIOP's benefit rises with the density of the indices g, "
        "mean(|g|)^2 / mean(g^2), from each network to the next. Fails if it is no higher on the "
        "densest network than on the least dense.",
        checks.rand_likes_dense_indices,
    ),
    Claim(
        "4.4",
        'Trust is "not competitive with the other heuristic methods"',
        "Holds if it is as far behind the best baseline as printed, within 5%. "
        "Fails if it is the best baseline on any network.",
        checks.trust_is_not_competitive,
    ),
    Claim(
        "4.4",
        'The trust sum "is not the only determinant" of the contribution index',
        "Fails if the two have a correlation of 0.95 or more on any network.",
        checks.trust_sum_is_not_all,
    ),
    Claim(
        "4.4",
        'A node of high contribution index "must not be influenced by many other nodes"',
        "High is the top 1%, and many is above the mean degree. Holds if no such node listens to "
        "many. Fails if on any network they do so as often as other nodes.",
        checks.high_index_listens_to_few,
    ),
    Claim(
        "4.4, Figure 4",
        'The opinion sets give "very different initial overall opinions"',
        "Holds if one draw from each set starts, on average, a tenth of SIOP's benefit apart or "
        "more. Fails if all start alike.",
        checks.starts_differ,
    ),
    Claim(
        "4.4, Figure 4",
        'SIOP\'s "rate of overall opinion growth decreased" as the budget grew',
        "Fails unless each quarter of the budget gains less than the one before, on every curve. "
        "The adjusted setting scores IOP as the authors' script does, which makes curves uneven.",
        checks.siop_slows_down,
    ),
    Claim("4.5", LEADS[1], _AHEAD, partial(checks.is_far_ahead, "eop")),
    Claim(
        "4.5",
        '"Rand performs badly in EOP"',
        "Holds if SEOP gains over 10 times as much. Fails if Rand is not the worst baseline.",
        checks.rand_does_badly,
    ),
    Claim(
        "4.5",
        '"Compared to IO, IOTS is a competitive heuristic"',
        "Fails if it gains no more than IO on any network.",
        checks.iots_beats_io,
    ),
    Claim(
        "4.5",
        'There is "a big gap between SEOP and IOTS"',
        "Holds if the gap is as printed on each network, within 5%. "
        "Fails if IOTS is not clearly behind.",
        checks.gap_to_iots,
    ),
    Claim(
        "4.5, Figure 5",
        'Only "a few nodes are worth intervening", and those bring "very large benefits"',
        "Holds if the first tenth of SEOP's picks gains a quarter of the benefit or more, on every "
        "curve. Fails if it gains no more than a tenth on one.",
        checks.few_picks_gain_much,
    ),
    Claim(
        "4.5, Figure 5",
        'The benefit of a further pick "declines quickly at first, and then slowly"',
        "Holds if, from each quarter of the budget to the next, the first fall is larger than the "
        "last, on every curve. Fails if a quarter gains no less than the one before.",
        checks.seop_slows_down,
    ),
    Claim(
        "4.5, Table 3",
        'Equation (7) "makes our method efficient", thousands of times faster than without it',
        "Machines differ, so it holds at half the printed speed-up. Fails if there is none.",
        checks.integration_is_fast,
    ),
    Claim(
        "4.5",
        'Algorithm 2 takes "about 19s" on Rfa',
        "Machines differ, so it holds if the iterations take up to twice that. Fails at ten times.",
        checks.rfa_takes_seconds,
    ),
)


def check_claims(runs: Mapping[str, Results], indices: pd.DataFrame | None) -> pd.DataFrame:
    """claims.csv: a row for each claim under each of the two settings."""
    rows = []
    for claim in CLAIMS:
        for profile in ("described", "published"):
            try:
                finding = claim.check(Evidence(runs, indices, profile))
            except Lacking as lacking:
                finding = checks.Finding(NOT_CHECKED, f"needs {lacking}")
            rows.append((claim.text, profile, *finding, claim.section, claim.rule))
    return pd.DataFrame(
        rows, columns=["claim", "profile", "verdict", "evidence", "section", "rule"]
    )
