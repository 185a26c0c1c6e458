"""Each claim's check can hold and can fail, on made-up runs that show one or the other."""

import html
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import opmax
from opmax.datasets.catalog import PAPER
from opmax.experiments.results.folder import Results
from opmax.paper.claims import EXPERIMENTS, check_claims
from opmax.paper.indices import figures_of
from opmax.paper.premise import kept_shares
from opmax.paper.published import TABLES
from tests.conftest import ROOT

WEAKER = "weaker than printed"
BUDGETS = np.arange(201.0)
IGNORED = ("direction", "weight", "sign", "distrust")
RUNS = {"iop": "iop", "eop": "eop", "iop-adjusted": "iop", "eop-published": "eop"}


@dataclass
class World:
    """Made-up results in which all that the paper says is true, until a test edits them."""

    def __post_init__(self):
        self.tables = {p: pd.DataFrame(TABLES[p], PAPER).replace(np.inf, 20.0) for p in TABLES}
        self.curve = {"iop": np.sqrt(BUDGETS), "eop": np.sqrt(BUDGETS)}
        self.starts, self.rand_in_one_draw = (-50, 50), 1
        self.noise = 1e-4  # Half of each interval, as a share of its value.
        self.odd_curve = None  # Takes the place of one of the five draws.
        self.kept = dict.fromkeys(IGNORED, 0.5)
        self.timing = pd.DataFrame({"non_optimized_vs_dense": 12_000.0}, PAPER)
        self.timing = self.timing.assign(dense_pick_ms=90.0, dense_setup_ms=1.0)
        rand = self.tables["iop"]["benefit"] / self.tables["iop"]["vs_rand"] / 200
        self.indices = pd.DataFrame({"mean_size": rand, "mean": rand, "density": [4.0, 3, 2, 1]})
        self.indices = self.indices.assign(
            least=-1.0, largest=9.0, simple_spread=0.0, trust_correlation=0.3, has_weights=1.0,
            spread_at_equal_trust=2.0, listening_correlation=-0.2, high_most_listened_to=8,
            all_most_listened_to=500,
        )  # fmt: skip

    def run(self, problem):
        table = self.tables[problem]
        low, high = (1 - self.noise) * table, (1 + self.noise) * table
        table = table.join([low.add_suffix("_low"), high.add_suffix("_high")])
        rows = [
            (dataset, opinions, 0, method, before, benefit)
            for dataset in PAPER
            for opinions, before in enumerate(self.starts)
            for method, benefit in (("siop", 2), ("rand", self.rand_in_one_draw))
        ]
        columns = ["dataset", "opinions", "repeat", "method", "before", "benefit"]
        draws = [self.curve[problem]] * 5
        if self.odd_curve is not None:
            draws[0] = self.odd_curve
        curves = pd.concat(
            pd.DataFrame({"budget": BUDGETS, "benefit": draw, "opinions": number})
            for number, draw in enumerate(draws)
        )
        return Results(
            {"config": {"budget": 200, "methods": [f"s{problem}"]}},
            table.reset_index(names="dataset"),
            pd.DataFrame(rows, columns=columns),
            first_draw=curves.assign(dataset="alpha", method=f"s{problem}"),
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
        runs = {name: self.run(problem) for name, problem in RUNS.items()}
        runs["timing"] = Results({}, self.timing.reset_index(names="dataset"))
        indices = pd.concat(self.indices.assign(profile=it) for it in ("described", "published"))
        premise = kept_shares(map(self.premise, TABLES))
        claims = check_claims(runs, indices.reset_index(names="dataset"), premise)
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


def kept(ignore, share):
    return lambda world: world.kept.update({ignore: share})


# Words of the claim, an edit under which it fails, and one under which it only just holds.
CASES = {
    "Directions matter": (kept("direction", 1), kept("direction", 0.99)),
    "Weights matter": (kept("weight", 1), kept("weight", 0.99)),
    "Signs matter": (kept("distrust", 1), kept("sign", 0.99)),
    "indices differ": (figure("indices", "simple_spread", 1), figure("indices", "largest", -0.9)),
    "SIOP has an": (cell("iop", "vs_io", 0.99), cell("iop", "vs_eo", 2.11)),
    "always found": (attribute("rand_in_one_draw", 2.01), attribute("rand_in_one_draw", 2)),
    # On Rfa the mean index is 981 / 20 / 200 = 0.24525.
    "supposed to be": (
        figure("indices", "mean_size", 0.259),
        figure("indices", "mean_size", 0.258),
    ),
    "is dense": (figure("indices", "density", 5), figure("indices", "density", 2.5)),
    "not competitive": (cell("iop", "vs_trust", 2.2), cell("iop", "vs_trust", 2.22)),
    "only determinant": (
        figure("indices", "spread_at_equal_trust", 0),
        figure("indices", "trust_correlation", 0.99),
    ),
    "must not be influenced": (
        figure("indices", "listening_correlation", 0.01),
        figure("indices", "listening_correlation", -0.01),
    ),
    "very different": (attribute("starts", (3, 3)), attribute("starts", (3, 4))),
    "growth decreased": (curve("iop", BUDGETS), curve("iop", BUDGETS**0.99)),
    "SEOP has an": (cell("eop", "vs_io", 0.9), cell("eop", "vs_iots", 2.73)),
    "performs badly": (cell("eop", "vs_rand", 4), cell("eop", "vs_rand", 10.1)),
    "Compared to IO": (cell("eop", "vs_io", 2.8), cell("eop", "vs_io", 2.9)),
    "a few nodes": (curve("eop", BUDGETS), curve("eop", BUDGETS**0.99)),
    "declines quickly": (curve("eop", BUDGETS - BUDGETS**3 / 2e5), curve("eop", BUDGETS**0.99)),
    "makes our method efficient": (
        figure("timing", "non_optimized_vs_dense", 0.9),
        figure("timing", "non_optimized_vs_dense", 2),
    ),
}
# Only these claims have a size that the paper prints.
WEAKER_CASES = {
    "SIOP has an": cell("iop", "vs_eo", 2.09),
    "SEOP has an": cell("eop", "vs_iots", 2.72),
    "performs badly": cell("eop", "vs_rand", 9),
}


@pytest.fixture
def verdict_on(monkeypatch):
    """The verdict on the one claim that has these words, after edits to the made-up results."""

    def judge(words, *edits):
        (claim,) = (claim for claim in EXPERIMENTS if words in claim.text)
        monkeypatch.setattr("opmax.paper.claims.CLAIMS", [claim])
        world = World()
        for edit in edits:
            edit(world)
        (verdict,) = world.verdicts()[claim.text]
        return verdict

    return judge


def test_every_claim_holds_where_the_papers_own_numbers_come_out():
    verdicts = World().verdicts()
    others = [claim.text for claim in EXPERIMENTS if verdicts[claim.text] != {"holds"}]
    assert others == ['Algorithm 2 takes "about 19s" on Rfa']
    assert verdicts[others[0]] == {"not checked"}
    assert len(CASES) == len(EXPERIMENTS) - 1


@pytest.mark.parametrize("words", CASES)
def test_each_claim_fails_if_it_is_untrue_and_holds_if_it_is_barely_true(words, verdict_on):
    untrue, barely_true = CASES[words]
    assert verdict_on(words, untrue) == "fails"
    assert verdict_on(words, barely_true) == "holds"


@pytest.mark.parametrize("words", WEAKER_CASES)
def test_a_claim_is_weaker_only_if_its_whole_interval_misses_the_printed_size(words, verdict_on):
    assert verdict_on(words, WEAKER_CASES[words]) == WEAKER
    assert verdict_on(words, WEAKER_CASES[words], attribute("noise", 0.15)) == "holds"


@pytest.mark.parametrize(
    "words", ["SIOP has an", "not competitive", "SEOP has an", "performs badly", "Compared to IO"]
)
def test_no_claim_fails_on_a_mean_whose_interval_allows_it(words, verdict_on):
    assert verdict_on(words, CASES[words][0], attribute("noise", 0.15)) != "fails"


@pytest.mark.parametrize("words", ["a few nodes", "declines quickly"])
def test_one_odd_draw_does_not_fail_a_claim_about_curves(words, verdict_on):
    assert verdict_on(words, attribute("odd_curve", BUDGETS**1.1)) == "holds"


def test_the_verdict_on_rands_formula_does_not_depend_on_its_draws(verdict_on):
    assert verdict_on("supposed to be", cell("iop", "vs_rand", 9)) == "holds"


def test_a_claim_without_its_run_is_not_checked():
    runs = {name: World().run(problem) for name, problem in RUNS.items()}
    claims = check_claims(runs, None, kept_shares([])).set_index("claim")
    assert set(claims.loc["Signs matter", "verdict"]) == {"not checked"}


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
        | {"spread_at_equal_trust": 2 / 3 - 1 / 2}  # Nobody trusts the last four.
        | {"listening_correlation": np.corrcoef(g, [0, 1, 1, 1, 1])[0, 1]}
        | {"high_most_listened_to": 0, "all_most_listened_to": 1}
        | {"least_eigenvalue": np.linalg.eigvalsh(np.diag([0, 1, 1, 1, 0.5]) - (a + a.T) / 2)[0]}
    )


def text_of(page):
    return " ".join(html.unescape((ROOT / page).read_text("utf-8")).replace("**", "").split())


def test_the_manual_the_page_and_the_readme_agree_with_the_claims(committed_results):
    claims = pd.read_csv(committed_results / "claims.csv")
    manual, readme = text_of("docs/reproduction.md"), text_of("README.md")
    page = re.sub(r"( ?<[^>]*> ?)+", "|", text_of("results/report.html"))
    for (section, claim), verdicts in claims.groupby(["section", "claim"])["verdict"]:
        described, adjusted = verdicts
        remark = [] if adjusted == described else [f"{adjusted} when adjusted"]
        assert f"| {section} | {claim} | {', but '.join([described, *remark])} |" in manual
        assert "|".join(["", section, claim, described, *remark, ""]) in page
        in_short = "Lemma 1 is false, but harmless" if claim.startswith("Lemma 1") else claim
        assert (in_short in readme) == (described == "fails")
