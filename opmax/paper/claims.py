"""The paper's claims in words, checked against the runs."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from opmax.experiments.results.folder import Results
from opmax.paper.published import BEYOND, SPEED_UPS, TABLES
from opmax.report.display import dataset_title, method_title

Finding = tuple[bool, str]
# Times on two machines cannot agree to 5%.
SPEED_FACTOR = 2


def check_claims(runs: Mapping[str, Results]) -> pd.DataFrame:
    """One row for each claim and profile: claim, profile, verdict and evidence."""
    rows = [
        (
            claim,
            profile,
            *(
                ("not checked", f"needs the run {name} in full")
                if found is None
                else ("holds" if found[0] else "fails", found[1])
            ),
        )
        for claim, profile, name, found in _findings(runs)
    ]
    return pd.DataFrame(rows, columns=["claim", "profile", "verdict", "evidence"])


def _findings(runs: Mapping[str, Results]) -> Iterator[tuple[str, str, str, Finding | None]]:
    profiles = {"described": "", "published": "-published"}
    for problem, method in (("iop", "SIOP"), ("eop", "SEOP")):
        for profile, suffix in profiles.items():
            found = _beats_all(runs[problem + suffix].table, problem)
            yield f"{method} beats every baseline", profile, problem + suffix, found
    for profile, suffix in profiles.items():
        yield (
            "IOTS is EOP's best baseline",
            profile,
            f"eop{suffix}",
            _iots_leads(runs[f"eop{suffix}"].table),
        )
    for problem, method in (("iop", "SIOP"), ("eop", "SEOP")):
        yield f"{method}'s unit benefit falls", "described", problem, _falls(runs[problem])
    timing = runs.get("timing")
    claim = "Algorithm 2 is thousands of times faster than non-optimized SEOP"
    yield claim, "described", "timing", _speed_up(timing.table) if timing else None


def _ratio_columns(table: pd.DataFrame, problem: str, end: str = "") -> pd.DataFrame:
    """The paper's ratio columns by data set. Over a baseline that gains nothing, infinite."""
    columns = list(TABLES[problem])[1:]
    table = table.set_index("dataset")
    point = table[columns].mask(table[columns].isna().mul(table["benefit"] > 0, axis=0), np.inf)
    return table[[column + end for column in columns]].set_axis(columns, axis=1).fillna(point)


def _beats_all(table: pd.DataFrame, problem: str) -> Finding:
    ratios = _ratio_columns(table, problem).fillna(0).stack()
    dataset, column = ratios.idxmin()
    closest = f"{method_title(column.removeprefix('vs_'))} on {dataset_title(dataset)}"
    holds = bool((_ratio_columns(table, problem, "_low") > 1).all(axis=None))
    return holds, f"the closest is {closest}, at {ratios.min():.2f}x"


def _iots_leads(table: pd.DataFrame) -> Finding:
    leads = _ratio_columns(table, "eop").fillna(np.inf).idxmin(axis=1) == "vs_iots"
    return bool(leads.all()), f"on {leads.sum()} of {len(leads)} networks"


def _falls(results: Results) -> Finding | None:
    """Each quarter of the budget must gain less than the one before, on every mean curve."""
    if results.curves is None:
        return None
    ours = results.curves[results.curves["method"] == results.config["methods"][0]]
    falling = []
    for _, curve in ours.groupby(["dataset", "opinions"]):
        quarters = np.interp(
            np.linspace(0, curve["budget"].max(), 5), curve["budget"], curve["benefit"]
        )
        falling.append(bool((np.diff(quarters, 2) < 0).all()))
    return all(
        falling
    ), f"from each quarter of the budget to the next, on {sum(falling)} of {len(falling)} curves"


def _speed_up(table: pd.DataFrame) -> Finding | None:
    ours = table.groupby("dataset")["non_optimized_vs_dense"].min()
    if not set(SPEED_UPS) <= set(ours.index):
        return None
    holds = all(
        SPEED_FACTOR * ours[name] >= min(printed, 10_000) for name, printed in SPEED_UPS.items()
    )
    found = ", ".join(f"{ours[name] / 1000:.1f}k" for name in SPEED_UPS)
    printed = ", ".join(
        ">10k" if value == BEYOND else f"{value / 1000:g}k" for value in SPEED_UPS.values()
    )
    return holds, f"{found} (extrapolated); the paper has {printed}"
