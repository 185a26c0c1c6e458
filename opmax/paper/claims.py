"""The paper's claims, with its own words in quotes, and the rule by which each is judged.

A claim fails if it is untrue on any of the four networks. It is weaker than printed only if the
paper prints a size, and ours falls short of it. A value that depends on the draws counts against
a claim only if its whole 95% interval does.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import pandas as pd

from opmax.experiments.results.folder import Results
from opmax.paper import checks, theory
from opmax.paper.evidence import Evidence, Lacking
from opmax.paper.findings import NOT_CHECKED, Finding
from opmax.paper.settings import CONFIGS


class Claim(NamedTuple):
    """What the paper says and where, the rule in words, and the function that applies it."""

    section: str
    text: str
    rule: str
    check: Callable[[Evidence], Finding]


_ON_EXAMPLES = f"on any of {theory.EXAMPLES} small random networks"
_AS_MEANT = "Holds as meant if only a literal reading of the printed steps goes wrong."
LEMMA = Claim(
    "2.1",
    "Lemma 1: the symmetric part of the Laplacian has no negative eigenvalue",
    "Fails if any network has one. The lemma's other inequalities are true.",
    theory.lemma_1,
)
TRUST = Claim(
    "4.4",
    'Trust is "not competitive with the other heuristic methods"',
    "Fails if it is the best baseline on any network.",
    checks.trust_is_not_competitive,
)
THEORY = (
    LEMMA,
    Claim(
        "2.1, 3.2",
        "Theorems 1 and 4: the Laplacian plus the identity is invertible, also after a pin",
        f"Fails if the matrix is singular {_ON_EXAMPLES}.",
        theory.theorems_1_and_4,
    ),
    Claim(
        "3.1",
        "Theorem 2: Algorithm 1 is optimal",
        f"Fails if a linear program does better {_ON_EXAMPLES}. {_AS_MEANT}",
        theory.theorem_2,
    ),
    Claim("3.2", "Theorem 3: EOP is NP-hard", "No run can test this.", theory.theorem_3),
    Claim(
        "3.2",
        "Equation (7) gives the benefit of each pin",
        f"Fails if a direct solve differs {_ON_EXAMPLES}.",
        theory.equation_7_is_exact,
    ),
    Claim(
        "3.2",
        "Algorithm 2 adds the node of the largest benefit at each step",
        f"Fails if a direct solve finds a better node {_ON_EXAMPLES}. {_AS_MEANT}",
        theory.algorithm_2_is_greedy,
    ),
)

_MATTERS = (
    "Fails if ignoring them costs neither SIOP nor SEOP anything, on a network that has them. "
    "Both settings are judged on the runs as described."
)
_AHEAD = (
    "Fails if a baseline does as well on any network. Weaker than printed if, on any, the lead "
    "over the closest baseline is more than 5% below that in the paper's table."
)
LEADS = (
    Claim(
        "4.4",
        'SIOP has an "overwhelming advantage" over the baselines',
        _AHEAD,
        partial(checks.is_far_ahead, "iop"),
    ),
    Claim(
        "4.5",
        'SEOP has an "overwhelming advantage" over the baselines, and "a big gap" to IOTS',
        _AHEAD,
        partial(checks.is_far_ahead, "eop"),
    ),
)
EXPERIMENTS = (
    Claim("1", "Directions matter", _MATTERS, partial(checks.feature_matters, ("direction",))),
    Claim("1", "Weights matter", _MATTERS, partial(checks.feature_matters, ("weight",))),
    Claim("1", "Signs matter", _MATTERS, partial(checks.feature_matters, ("distrust", "sign"))),
    Claim(
        "1, 3.1",
        'Contribution indices differ, which is "not observed in oversimplified networks"',
        "Fails if they do not differ, or if they still do without signs, directions and weights.",
        checks.indices_differ,
    ),
    LEADS[0],
    Claim(
        "4.4",
        'SIOP "always found the best solutions"',
        "Fails if a baseline gains more on any single draw.",
        checks.siop_is_always_best,
    ),
    Claim(
        "4.4",
        'Rand\'s benefit in IOP "is supposed to be" the budget times the mean size of a '
        "contribution index",
        "Fails if Rand's exact expectation is more than 5% off on any network.",
        checks.rand_follows_formula,
    ),
    Claim(
        "4.4",
        'Rand does well in IOP "if the contribution index distribution is dense"',
        "The density of the indices g is mean(|g|)^2 / mean(g^2). Fails if Rand's share of SIOP's "
        "benefit is no higher on the densest network than on the least dense.",
        checks.rand_likes_dense_indices,
    ),
    TRUST,
    Claim(
        "4.4",
        'The trust sum "is not the only determinant" of the contribution index',
        "Fails if, on any network, nodes of the same trust sum always have the same index.",
        checks.trust_sum_is_not_all,
    ),
    Claim(
        "4.4",
        'A node of high contribution index "must not be influenced by many other nodes"',
        "Fails unless, on each network, a node's index is negatively correlated with the number of "
        "nodes that it listens to.",
        checks.high_index_listens_to_few,
    ),
    Claim(
        "4.4, Figure 4",
        'The opinion sets give "very different initial overall opinions"',
        "Fails if one draw from each set always starts alike.",
        checks.starts_differ,
    ),
    Claim(
        "4.4, Figure 4",
        'SIOP\'s "rate of overall opinion growth decreased" as the budget grew',
        "Fails if, on any network, a quarter of the budget gains no less than the one before.",
        checks.siop_slows_down,
    ),
    LEADS[1],
    Claim(
        "4.5",
        '"Rand performs badly in EOP"',
        "Fails if it beats another baseline on any network. Weaker than printed if SEOP gains no "
        "more than 10 times as much on any.",
        checks.rand_does_badly,
    ),
    Claim(
        "4.5",
        '"Compared to IO, IOTS is a competitive heuristic"',
        "Fails if it gains less than IO on any network.",
        checks.iots_beats_io,
    ),
    Claim(
        "4.5, Figure 5",
        'Only "a few nodes are worth intervening", and those bring "very large benefits"',
        "Fails if, on any network, the first tenth of SEOP's picks gains no more than a tenth of "
        "the benefit.",
        checks.few_picks_gain_much,
    ),
    Claim(
        "4.5, Figure 5",
        'The benefit of a further pick "declines quickly at first, and then slowly"',
        "Fails if, on any network, a quarter of the budget gains no less than the one before, or "
        "the last such fall is no smaller than the first.",
        checks.seop_slows_down,
    ),
    Claim(
        "4.5, Table 3",
        'Equation (7) "makes our method efficient"',
        "Fails if it saves no time. The size of the saving belongs to the machine, and is not "
        "judged.",
        checks.integration_is_fast,
    ),
    Claim(
        "4.5",
        'Algorithm 2 takes "about 19s" on Rfa',
        "A time on the authors' machine cannot be checked on another.",
        checks.rfa_takes_seconds,
    ),
)
CLAIMS = (*THEORY, *EXPERIMENTS)


def check_claims(
    runs: Mapping[str, Results], indices: pd.DataFrame | None, premise: pd.DataFrame
) -> pd.DataFrame:
    """claims.csv: a row for each claim under each of the two settings."""
    rows = []
    for claim in CLAIMS:
        for setting in CONFIGS:
            try:
                found = claim.check(Evidence(runs, indices, premise, setting))
            except Lacking as lacking:
                found = Finding(NOT_CHECKED, f"needs {lacking}")
            rows.append((claim.text, setting, *found, claim.section, claim.rule))
    return pd.DataFrame(
        rows, columns=["claim", "profile", "verdict", "evidence", "section", "rule"]
    )
