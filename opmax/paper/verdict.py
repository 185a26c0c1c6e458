"""The reproduction's verdict in three sentences, and its table of claims."""

import pandas as pd

from opmax.paper.checks import FAILS, HOLDS, WEAKER
from opmax.paper.claims import LEADS, NOT_CHECKED
from opmax.paper.comparison import AGREES, SWITCHED, UNEXPLAINED
from opmax.report.display import Display, Entry
from opmax.wording import percent

_TONES = {HOLDS: "good", WEAKER: "mixed", FAILS: "bad"}


def verdict(comparison: pd.DataFrame, claims: pd.DataFrame, shares: pd.DataFrame) -> list[str]:
    """A sentence each on the numbers, the claims and, if it was tested, the premise."""
    sentences = [_about_numbers(comparison), _about_claims(claims)]
    return sentences if shares.empty else [*sentences, _about_premise(shares)]


def _about_numbers(comparison: pd.DataFrame) -> str:
    count = list(comparison["verdict"]).count
    against_text = comparison["switches"].str.contains("row sums").sum()
    return (
        f"Of the {len(comparison)} numbers in the paper's Tables 1 and 2, {count(AGREES)} "
        f"reproduce from its text, {count(SWITCHED)} come out only after we adjust its settings "
        f"({against_text} of them against its text), and {count(UNEXPLAINED)} do not reproduce."
    )


def _about_claims(claims: pd.DataFrame) -> str:
    described = claims[claims["profile"] == "described"]
    count = list(described["verdict"]).count
    checked = len(described) - count(NOT_CHECKED)
    which = (
        f"the {checked} claims that could be checked"
        if count(NOT_CHECKED)
        else f"its {checked} claims"
    )
    counts = (
        f"of {which}, {count(HOLDS)} hold, {count(WEAKER)} are weaker than printed, and "
        f"{count(FAILS)} fail"
    )
    leads = set(described.loc[described["claim"].isin(LEADS), "verdict"])
    if FAILS in leads:
        return f"Its methods do not beat every baseline, and {counts}."
    margin = ", though often by less than it prints" if WEAKER in leads else ""
    return f"Its two methods beat every baseline{margin}; {counts}."


def _about_premise(shares: pd.DataFrame) -> str:
    lost = (1 - shares.groupby("ignore")["kept"].min()).map(percent)
    parts = [f"{lost[it]} for {it}s" for it in ("direction", "sign", "weight") if it in lost]
    return (
        "We also tested its premise, that directions, signs and weights matter: ignoring one of "
        f"them costs a method part of its benefit, up to {', '.join(parts)}."
    )


def failing_claims(claims: pd.DataFrame) -> list[str]:
    """Each claim that fails as the paper describes its experiments, with the evidence."""
    said = []
    for _, both in claims.groupby("claim", sort=False):
        described, adjusted = both.itertuples()
        if described.verdict == FAILS:
            rescue = " It holds in our adjusted setting." if adjusted.verdict == HOLDS else ""
            said.append(f"{described.claim}. In our runs, {described.evidence}.{rescue}")
    return said


def claims_table(claims: pd.DataFrame, in_full: bool) -> Display:
    """A row for each claim, those that fail first. `in_full` adds the evidence."""
    order = [FAILS, WEAKER, HOLDS, NOT_CHECKED]
    rows = []
    for (section, claim), both in claims.groupby(["section", "claim"], sort=False):
        described, adjusted = (
            Entry(row.verdict, row.evidence if in_full else "", _TONES.get(row.verdict, ""))
            for row in both.itertuples()
        )
        if adjusted == described:
            adjusted = adjusted._replace(detail="")
        rows.append([Entry(section), Entry(claim), described, adjusted])
    rows.sort(key=lambda row: order.index(row[2].text))
    headings = ["Section", "Claim", "As described", "Adjusted"]
    note = "" if in_full else "claims.csv has the evidence, and the rule for each verdict."
    return Display("The paper's claims", headings, rows, note, (0, 1, 2, 3))


def rules_table(claims: pd.DataFrame) -> Display:
    """The rule by which each claim is judged."""
    rules = claims.drop_duplicates("claim")[["claim", "rule"]].to_numpy()
    note = "A claim that neither holds nor fails by its rule is weaker than printed."
    return Display("", ["Claim", "Rule"], [list(map(Entry, row)) for row in rules], note, (0, 1))
