"""Each claim's check can hold and can fail, on made-up runs that show one or the other."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import opmax
from opmax.datasets.catalog import PAPER
from opmax.experiments.results.folder import Results
from opmax.paper.claims import CLAIMS, check_claims
from opmax.paper.indices import figures_of
from opmax.paper.published import TABLES
from tests.conftest import ROOT

WEAKER = "weaker than printed"
BUDGETS = np.arange(201.0)
IGNORED = ("direction", "weight", "sign")


@dataclass
class World:
    """Made-up results in which all that the paper says is true, until a test edits them."""

    def __post_init__(self):
        self.tables = {p: pd.DataFrame(TABLES[p], PAPER).replace(np.inf, 20.0) for p in TABLES}
        self.curve = {"iop": np.sqrt(BUDGETS), "eop": np.sqrt(BUDGETS)}
        self.starts, self.rand_in_one_draw = (-50, 50), 1
        self.kept = dict.fromkeys(IGNORED, 0.5)
        self.timing = pd.DataFrame({"non_optimized_vs_dense": 12_000.0}, PAPER)
        self.timing = self.timing.assign(dense_pick_ms=90.0, dense_setup_ms=1.0)
        rand = self.tables["iop"]["benefit"] / self.tables["iop"]["vs_rand"] / 200
        self.indices = pd.DataFrame({"mean_size": rand, "mean": rand, "density": [4.0, 3, 2, 1]})
        self.indices = self.indices.assign(
            least=-1.0, largest=9.0, simple_spread=0.0, trust_correlation=0.3, has_weights=1.0,
            high_listening_to_many=0.0, all_listening_to_many=0.2,
        )  # fmt: skip

    def run(self, problem):
        table = self.tables[problem]
        table = table.join(0.999 * table.add_suffix("_low")).reset_index(names="dataset")
        rows = [
            (dataset, opinions, 0, method, before, benefit)
            for dataset in PAPER
            for opinions, before in enumerate(self.starts)
            for method, benefit in (("siop", 2), ("rand", self.rand_in_one_draw))
        ]
        columns = ["dataset", "opinions", "repeat", "method", "before", "benefit"]
        curve = {"budget": BUDGETS, "benefit": self.curve[problem], "method": f"s{problem}"}
        return Results(
            {"config": {"budget": 200, "methods": [f"s{problem}"]}},
            table,
            pd.DataFrame(rows, columns=columns),
            first_draw=pd.DataFrame(curve | {"dataset": "alpha", "opinions": "uniform"}),
        )

    def premise(self, problem):
        own = f"s{problem}"
        entries = {name: {"method": own, "ignore": name} for name in IGNORED}
        config = {"problem": problem, "methods": [own, *IGNORED], "method_parameters": entries}
        rows = [
            (dataset, "uniform", repeat, method, repeat, share * (100 + repeat))
            for dataset in PAPER
            for repeat in range(3)
            for method, share in ({own: 1} | self.kept).items()
        ]
        columns = ["dataset", "opinions", "repeat", "method", "before", "benefit"]
        return Results({"config": config, "axes": []}, None, pd.DataFrame(rows, columns=columns))

    def verdicts(self):
        runs = {f"{p}{end}": self.run(p) for p in TABLES for end in ("", "-published")}
        runs |= {f"{p}-premise": self.premise(p) for p in TABLES}
        runs["timing"] = Results({}, self.timing.reset_index(names="dataset"))
        indices = pd.concat(self.indices.assign(profile=it) for it in ("described", "published"))
        claims = check_claims(runs, indices.reset_index(names="dataset"))
        return claims.groupby("claim")["verdict"].agg(set).to_dict()


def cell(problem, column, value, dataset="elec"):
    def edit(world):
        world.tables[problem].loc[dataset, column] = value

    return edit


def figure(frame, column, value, dataset="rfa"):
    def edit(world):
        getattr(world, frame).loc[dataset, column] = value

    return edit


def curve(problem, values):
    return lambda world: world.curve.update({problem: values})


def attribute(name, value):
    return lambda world: setattr(world, name, value)


# Words of the claim, the edit under which it fails, and any under which it is weaker.
CASES = {
    **{
        f"{name.capitalize()}s matter": (
            lambda world, name=name: world.kept.update({name: 1}),
            lambda world, name=name: world.kept.update({name: 0.97}),
        )
        for name in IGNORED
    },
    "indices differ": (figure("indices", "largest", -1), figure("indices", "simple_spread", 1)),
    "SIOP has an": (cell("iop", "vs_io", 1.0005), cell("iop", "vs_eo", 2.09)),
    "always found": (attribute("rand_in_one_draw", 2.01), None),
    "supposed to be": (figure("indices", "mean_size", 0.3), None),
    "is dense": (figure("indices", "density", 5), figure("indices", "density", 2.5)),
    "not competitive": (cell("iop", "vs_trust", 2.2), cell("iop", "vs_trust", 5)),
    "only determinant": (figure("indices", "trust_correlation", 0.99), None),
    "must not be influenced": (
        figure("indices", "high_listening_to_many", 0.2),
        figure("indices", "high_listening_to_many", 0.01),
    ),
    "very different": (attribute("starts", (3, 3)), attribute("starts", (3, 4))),
    "growth decreased": (curve("iop", BUDGETS), None),
    "SEOP has an": (cell("eop", "vs_io", 0.9), cell("eop", "vs_io", 1.5)),
    "performs badly": (cell("eop", "vs_rand", 4), cell("eop", "vs_rand", 9)),
    "Compared to IO": (cell("eop", "vs_io", 2.8), None),
    "a big gap": (cell("eop", "vs_iots", 1), cell("eop", "vs_iots", 1.09, "rfa")),
    "a few nodes": (curve("eop", BUDGETS), curve("eop", BUDGETS**0.9)),
    "declines quickly": (curve("eop", BUDGETS**1.1), curve("eop", BUDGETS - BUDGETS**3 / 2e5)),
    "makes our method efficient": (
        figure("timing", "non_optimized_vs_dense", 0.9),
        figure("timing", "non_optimized_vs_dense", 4000),
    ),
    "about 19s": (figure("timing", "dense_pick_ms", 2000), figure("timing", "dense_pick_ms", 300)),
}


def test_every_claim_holds_where_the_papers_own_numbers_come_out():
    assert World().verdicts() == {claim.text: {"holds"} for claim in CLAIMS}


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.text[:30])
def test_each_claim_can_fail_or_be_weaker(claim, monkeypatch):
    monkeypatch.setattr("opmax.paper.claims.CLAIMS", [claim])
    (edits,) = (edits for words, edits in CASES.items() if words in claim.text)
    for edit, verdict in zip(edits, ("fails", WEAKER), strict=True):
        if edit:
            edit(world := World())
            assert world.verdicts()[claim.text] == {verdict}


def test_a_claim_without_its_run_is_not_checked():
    runs = {f"{p}{end}": World().run(p) for p in TABLES for end in ("", "-published")}
    claims = check_claims(runs, None).set_index("claim")
    assert set(claims.loc["Signs matter", "verdict"]) == {"not checked"}
    assert set(claims["verdict"]) == {"holds", "not checked"}


def test_the_figures_about_indices_by_hand():
    # Three nodes trust the first, and one distrusts it by half: g = 1 + 3/2 - 1/3 there.
    a = np.zeros((5, 5))
    a[1:, 0] = 1, 1, 1, -0.5
    g = np.array([13 / 6, 1 / 2, 1 / 2, 1 / 2, 2 / 3])
    assert figures_of(opmax.Network.from_scipy(a)) == pytest.approx(
        {"least": 0.5, "largest": g[0], "simple_spread": 0, "mean": g.mean()}
        | {"mean_size": g.mean(), "density": g.sum() ** 2 / (5 * g @ g), "has_weights": 1}
        | {"trust_correlation": np.corrcoef(g, a.sum(axis=0))[0, 1]}
        | {"high_listening_to_many": 0, "all_listening_to_many": 0.8}
    )


def test_the_manual_has_every_verdict_and_the_readme_every_failure():
    claims = pd.read_csv(ROOT / "results/claims.csv")
    manual, readme = (
        " ".join((ROOT / page).read_text("utf-8").split()).replace("\\|", "|")
        for page in ("docs/reproduction.md", "README.md")
    )
    for (section, claim), verdicts in claims.groupby(["section", "claim"])["verdict"]:
        assert f"| {section} | {claim} | {' | '.join(verdicts)} |" in manual.replace("**", "")
        assert (claim in readme) == (verdicts.iloc[0] == "fails")
    count = claims[claims["profile"] == "described"]["verdict"].value_counts()
    counts = f"{count['holds']} hold, {count[WEAKER]} are {WEAKER}, and {count['fails']} fail"
    assert counts in readme and counts in manual
