"""What a reader can take from the reproduction, in a few sentences, and its table of claims."""

from collections.abc import Iterator

import pandas as pd

from opmax.methods.method_table import OWN
from opmax.paper.claims import LEADS, LEMMA, TRUST, Claim
from opmax.paper.comparison import AGREES, UNEXPLAINED
from opmax.paper.findings import AS_MEANT, FAILS, HOLDS, WEAKER, span, whole_percent
from opmax.paper.premise import IGNORED, NO_BETTER, is_no_better_than_random
from opmax.paper.published import TABLE_NUMBERS
from opmax.paper.reproduction import Reproduction
from opmax.paper.settings import ADJUSTED, CONFIGS, DESCRIBED
from opmax.report.display import Display, Entry, dataset_title, method_title
from opmax.wording import joined

_TONES = {HOLDS: "good", AS_MEANT: "good", WEAKER: "mixed", FAILS: "bad"}
_SWITCHES = (
    "on all four networks with two changes. Elec's votes weigh 0.1, where the paper states no "
    "weight, and trust is summed along rows, where it says columns"
)


def verdict(found: Reproduction) -> list[str]:
    """A short paragraph for each main finding."""
    return [
        _about_methods(found.claims),
        *(_about_table(found.comparison, problem) for problem in TABLE_NUMBERS),
        *_about_failures(found.claims),
        *_about_script(found),
        *_about_premise(found.premise),
    ]


def _verdict_on(claim: Claim, claims: pd.DataFrame) -> str:
    return claims.set_index(["claim", "profile"]).at[(claim.text, DESCRIBED), "verdict"]


def _about_methods(claims: pd.DataFrame) -> str:
    leads = {_verdict_on(claim, claims) for claim in LEADS}
    if FAILS in leads:
        return "The paper's methods, SIOP and SEOP, do not beat every baseline on every network."
    margin = ", though often by less than the paper prints" if WEAKER in leads else ""
    return f"Both methods work: SIOP and SEOP beat every baseline on all four networks{margin}."


def _about_table(comparison: pd.DataFrame, problem: str) -> str:
    """Say which columns reproduce on all four networks, and in which setting."""
    number = TABLE_NUMBERS[problem]
    as_described, adjusted, missed = [], [], []
    cells = comparison[comparison["table"] == number]
    for column, verdicts in cells.groupby("column", sort=False)["verdict"]:
        name = OWN[problem].title if column == "benefit" else method_title(column[len("vs_") :])
        if (verdicts == AGREES).all():
            as_described.append(name)
        elif (verdicts != UNEXPLAINED).all():
            adjusted.append(name)
        else:
            missed.append(name)
    is_tried = cells[ADJUSTED].notna().any()
    tried = "in any setting that we found" if is_tried else "as the paper describes it"
    clauses = [
        _columns(names, verbs, how)
        for names, verbs, how in (
            (as_described, ("comes", "come"), "out as the paper describes it"),
            (adjusted, ("comes", "come"), f"out {_SWITCHES}"),
            (missed, ("does", "do"), f"not come out {tried}"),
        )
        if names
    ]
    untried = "" if is_tried else f" We have not run Table {number} in the adjusted setting."
    doubt = " That need not make the table wrong: we may have missed a setting." if missed else ""
    return f"In Table {number}, the {'. The '.join(clauses)}.{untried}{doubt}"


def _columns(names: list[str], verbs: tuple[str, str], how: str) -> str:
    noun, verb = ("column", verbs[0]) if len(names) == 1 else ("columns", verbs[1])
    return f"{joined(names, 'and')} {noun} {verb} {how}"


def _about_failures(claims: pd.DataFrame) -> Iterator[str]:
    """Each claim that fails as described, except LEADS, which `_about_methods` covers."""
    for text, both in claims.groupby("claim", sort=False):
        described, adjusted = both.itertuples()
        if described.verdict != FAILS or text in (claim.text for claim in LEADS):
            continue
        if text == LEMMA.text:
            yield "Lemma 1 is false, but harmless: the theorems that use it are true without it."
        else:
            change = "trust summed along rows" if text == TRUST.text else "the two changes"
            rescue = f" With {change}, it holds." if adjusted.verdict == HOLDS else ""
            yield (
                f"This claim fails as the paper describes its experiments: {text}. We find that "
                f"{described.evidence}.{rescue}"
            )


def _about_script(found: Reproduction) -> Iterator[str]:
    table = found.runs[CONFIGS[ADJUSTED]["eop"]].table
    if "vs_seop-released" in table:
        lost = span(1 - 1 / table["vs_seop-released"], whole_percent)
        yield (
            "The authors' published script for SEOP differs from Algorithm 2: it leaves out the "
            f"contribution index. In our adjusted setting, that costs {lost} of the benefit. The "
            "script is an example run, and cannot be the code behind Table 2 as it stands."
        )


def _about_premise(shares: pd.DataFrame) -> Iterator[str]:
    """The largest loss of each method, and where a simpler plan does no better than chance."""
    single = shares[shares["ignore"].isin(("distrust", "sign", "direction", "weight"))]
    if single.empty:
        return
    losses = [
        f"{OWN[problem].title} up to {whole_percent(1 - kept.min())}"
        for problem, kept in single.groupby("problem", sort=False)["kept"]
    ]
    said = (
        "The paper argues that signs, directions and weights matter. Ignoring one of them costs "
        f"{joined(losses, 'and')} of its benefit."
    )
    by_chance = single[is_no_better_than_random(single)]
    for (problem, ignore), rows in by_chance.groupby(["problem", "ignore"], sort=False):
        where = joined(map(dataset_title, rows["dataset"]), "and")
        said += f" With {IGNORED[ignore].lower()}, {OWN[problem].title} is {NO_BETTER} on {where}."
    yield said


def claims_table(claims: pd.DataFrame, in_full: bool) -> Display:
    """A row for each claim, as the paper describes it. `in_full` adds the evidence.

    The adjusted setting gets a remark only where its verdict differs.
    """
    rows = []
    for (section, claim), both in claims.groupby(["section", "claim"], sort=False):
        described, adjusted = both.itertuples()
        differs = adjusted.verdict != described.verdict and adjusted.verdict in _TONES
        remark = f"{adjusted.verdict} when adjusted" if differs else ""
        judged = Entry(described.verdict, remark, _TONES.get(described.verdict, ""))
        evidence = Entry(f"{described.evidence[0].upper()}{described.evidence[1:]}.")
        rows.append([Entry(section), Entry(claim), judged, *([evidence] if in_full else [])])
    headings = ["Section", "Claim", "Verdict", *(["Evidence"] if in_full else [])]
    note = "" if in_full else "claims.csv has the evidence, and the rule for each verdict."
    return Display("The paper's claims", headings, rows, note, (0, 1, 2, 3))


def rules_table(claims: pd.DataFrame) -> Display:
    """The rule by which each claim is judged."""
    rules = claims.drop_duplicates("claim")[["claim", "rule"]].to_numpy()
    note = "A claim holds unless its rule marks it down."
    return Display("", ["Claim", "Rule"], [list(map(Entry, row)) for row in rules], note, (0, 1))
