"""The headlines, tables and figures of a small invented reproduction, worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from opmax.datasets.catalog import PAPER
from opmax.experiments.results.folder import Results
from opmax.paper import appendix_tables, pictures
from opmax.paper.claims import check_claims
from opmax.paper.comparison import compare_cells
from opmax.paper.page import page_files
from opmax.paper.premise import kept_shares, premise_figure
from opmax.paper.printed_tables import comparison_beside_paper, timing_beside_paper
from opmax.paper.published import TABLES
from opmax.paper.reproduction import Reproduction
from opmax.paper.verdict import verdict
from tests.report.printed_tables import from_page

# Our values as multiples of the paper's, on Alpha, OTC, Elec and Rfa, with 20 for ">10x".
DESCRIBED = {
    "iop": {"benefit": 1.04, "vs_rand": 1, "vs_trust": [1, 2, 1, 1], "vs_io": 2, "vs_eo": 1},
    "eop": {"benefit": 2, "vs_rand": 1, "vs_io": [1, 1, 1, 0.8], "vs_iots": 1},
}
ADJUSTED = {"iop": DESCRIBED["iop"] | {"vs_trust": 1}, "eop": DESCRIBED["eop"]}
SPREAD_AXES = {"elec.weight_scale": ["1", "10"], "trust_sum": ["column", "row"]}
# The share that a plan keeps on each network.
KEPT = {
    "iop": {"sign": [0.3, 0.4, 0.8, 0.9], "direction": [0.6, 0.7, 0.7, 0.7], "rand": [0.5] * 4},
    "eop": {"sign": [0.9, 0.8, 0.9, 0.9], "direction": [0.9, 0.9, 0.75, 0.9], "rand": [0.0] * 4},
}


def table(problem, multiples, **endings):
    """`endings` has, for each further column, its multiple of the value."""
    printed = pd.DataFrame(TABLES[problem], PAPER).replace(np.inf, 20)
    values = printed * pd.DataFrame(multiples, PAPER)
    endings = {"_low": 0.995, "_high": 1.005} | endings
    ends = [factor * values.add_suffix(ending) for ending, factor in endings.items()]
    return values.join(ends).reset_index(names="dataset")


def run(problem, table, methods=None, **frames):
    config = {"problem": problem, "budget": 200, "methods": methods or [f"s{problem}"], "title": ""}
    return Results({"config": config, "axes": []}, table, **frames)


def spread(problem):
    """Single repeats lie within 10% as described, and within 30% when adjusted."""
    rows = [
        table(problem, multiples, _repeat_low=1 - reach, _repeat_high=1 + reach).assign(
            **{axis: values[turn] for axis, values in SPREAD_AXES.items()}
        )
        for turn, (multiples, reach) in enumerate(
            [(DESCRIBED[problem], 0.1), (ADJUSTED[problem], 0.3)]
        )
    ]
    return run(problem, pd.concat(rows))


def premise(problem):
    own = f"s{problem}"
    rows = [
        (dataset, "uniform", repeat, method, repeat, shares[number] * benefit)
        for number, dataset in enumerate(PAPER)
        for repeat, benefit in enumerate((99, 100, 101))
        for method, shares in ({own: [1] * 4} | KEPT[problem]).items()
    ]
    runs = pd.DataFrame(
        rows, columns=["dataset", "opinions", "repeat", "method", "before", "benefit"]
    )
    results = run(problem, None, [own, *KEPT[problem]], runs=runs)
    results.config["method_parameters"] = {
        name: {"method": own, "ignore": name} for name in ("sign", "direction")
    }
    return results


@pytest.fixture(scope="module")
def found():
    script = table("eop", ADJUSTED["eop"]).assign(**{"vs_seop-released": [1.25, 4 / 3, 1.5, 2]})
    fit = table("eop", DESCRIBED["eop"] | {"benefit": 1.25}, _repeat_low=0.7, _repeat_high=1.1)
    runs = {problem: run(problem, table(problem, DESCRIBED[problem])) for problem in TABLES}
    runs |= {"iop-adjusted": run("iop", table("iop", ADJUSTED["iop"]))}
    runs |= {"eop-published": run("eop", script), "eop-nearest": run("eop", fit)}
    runs |= {f"{problem}-spread": spread(problem) for problem in TABLES}
    shares = kept_shares(map(premise, TABLES))
    return Reproduction(
        None, runs, compare_cells(runs), check_claims(runs, None, shares), shares, None, None
    )


def test_the_headlines(found):
    methods, first, second, lemma, script, premise = verdict(found)
    assert methods.endswith("beat every baseline on all four networks.")
    assert "the SIOP, Rand and EO columns come out as the paper describes it." in first
    assert "The Trust column comes out on all four networks with two changes." in first
    assert "The IO column does not come out in any setting that we found. That need not" in first
    assert second.startswith("In Table 2, the Rand and IOTS columns come out as the paper")
    assert "The SEOP and IO columns do not come out" in second
    assert lemma.startswith("Lemma 1 is false, but harmless")
    assert "costs 20% to 50% of the benefit" in script  # 1 - 1/1.25, and 1 - 1/2.
    assert premise.endswith(
        "costs SIOP up to 70% and SEOP up to 25% of its benefit. With distrust taken for trust, "
        "SIOP is no better than random on Alpha and OTC."
    )


def test_the_evidence_for_the_claims(found):
    evidence = found.claims.query("profile == 'described'").set_index("claim")["evidence"]

    def on(words):
        (said,) = evidence.filter(like=words)
        return said

    assert "SIOP keeps 60% to 70% and SEOP keeps 75% to 90%" in on("Directions")
    # The closest baselines are Rand, Rand, EO and EO, and then IOTS, all as printed.
    assert "1.66x to 3.96x what the closest baseline does (paper: 1.66x to 3.96x)" in on("SIOP has")
    assert "1.30x to 3.66x what the closest baseline does" in on("SEOP has")
    assert (
        on("Compared to IO") == "IOTS gains 1.51x to 3.84x what IO does"
    )  # .8 6.92/3.66, 4.99/1.3
    assert on("not competitive") == "Trust is the worst baseline on Elec"
    assert on("badly") == "SEOP gains more than 10x what Rand does"


def test_the_cells_of_the_comparison(found):
    cells = found.comparison.set_index(["table", "column", "dataset"])
    assert cells["verdict"].value_counts().to_dict() == {
        "agrees": 26,
        "unexplained": 9,
        "agrees with switches": 1,
    }
    trust, benefit = cells.loc[1, "vs_trust", "otc"], cells.loc[2, "benefit", "elec"]
    assert list(trust[["switches", "published_agrees", "nearest_setting"]]) == [
        "row sums",
        True,
        "",
    ]
    assert list(
        trust[["described", "described_difference", "published", "published_difference"]]
    ) == pytest.approx([6.1, 1, 3.05, 0])
    assert list(trust[["described_in_range", "published_in_range"]]) == [False, True]
    assert list(benefit[["nearest", "nearest_difference"]]) == pytest.approx([81.5, 0.25])
    assert list(benefit[["nearest_setting", "nearest_in_range"]]) == ["eop-nearest", True]
    assert cells.loc[(2, "vs_rand", "otc"), "described_in_range"]
    assert not cells["borderline"].any()
    # The fits miss four values by 100%, four by 25%, and one by 20%. The second four are in range.
    assert appendix_tables.about_the_fit(found.comparison) == (
        "The fits miss their 9 values by 25% at the median. For 4 of them, the paper's value is "
        "within the fit's range."
    )


def test_the_tables_of_the_page(found):
    first, second = comparison_beside_paper(found.comparison)
    assert [entry[:3] for entry in first.rows[1]] == [
        ("OTC", "", ""),
        ("320.0", "paper: 307.7", "good"),
        ("1.91x", "paper: 1.91x", "good"),
        ("6.10x", "paper: 3.05x; adjusted: 3.05x", "mixed"),
        ("6.46x", "paper: 3.23x", "bad"),
        ("2.32x", "paper: 2.32x", "good"),
    ]
    assert first.note.startswith(
        "Of these 20 values, 15 reproduce, 1 only when adjusted, and 4 not."
    )
    assert "For 3 of those" in first.note
    assert "For 4 of those" in second.note
    elec = appendix_tables.cell_tables(found.comparison)[1].rows[2]
    assert [entry[:2] for entry in elec] == [
        ("Benefit of SEOP", "Elec"),
        ("65.2", ""),
        ("130.4", "117.4 to 143.4"),
        ("130.4", "91.3 to 169.5"),
        ("does not", ""),
        ("81.5", "57.0 to 89.7"),
        ("eop-nearest", ""),
    ]


def test_table_3():
    times = {"dense_pick_ms": 20, "non_optimized_vs_dense": 5500, "seop_pick_ms": 0.5}
    table = timing_beside_paper(pd.DataFrame({"dataset": ["otc", "mine", "rfa"]} | times))
    assert table.headings == ["", "OTC", "Rfa"]
    assert [[entry[:2] for entry in row[1:]] for row in table.rows] == [
        [("20 ms", "paper: 31.1 ms"), ("20 ms", "paper: 93.9 ms")],
        [("5.5k x", "paper: 7.3k x"), ("5.5k x", "paper: >10k x")],
        [("0.5 ms", ""), ("0.5 ms", "")],
    ]


def test_the_figure_of_the_cells(found):
    first, second = pictures.cells_figure(found.comparison).axes
    described, adjusted, fit = (line.get_xdata() for line in first.lines[:3])
    assert described == pytest.approx([1.04] * 4 + [1] * 4 + [1, 2, 1, 1] + [2] * 4 + [1] * 4)
    assert adjusted[8:12] == pytest.approx([1] * 4)
    assert list(np.isnan(fit)) == [True] * 12 + [False] * 4 + [True] * 4
    assert first.get_yticklabels()[9].get_text() == "vs Trust, OTC: 3.05"
    assert second.lines[2].get_xdata()[:4] == pytest.approx([1.25] * 4)
    ranges = [bars.get_segments()[0][:, 0] for bars in second.collections]
    assert np.array(ranges) == pytest.approx(np.array([[1.8, 2.2], [1.4, 2.6], [0.875, 1.375]]))
    band = first.patches[0]
    assert (band.get_x(), band.get_width()) == pytest.approx((0.95, 0.1))


def test_the_figure_of_the_budget():
    benefits = {("alpha", "seop"): [0, 2, 3], ("rfa", "seop"): [0, 4, 9], ("rfa", "io"): [0, 1, 1]}
    curves = pd.concat(
        pd.DataFrame({"budget": [0, 10, 20], "benefit": values}).assign(
            dataset=dataset, method=method, opinions="uniform"
        )
        for (dataset, method), values in benefits.items()
    )
    ours, paper = pictures.budget_figure(pictures.budget_ratios(curves)).axes[0].lines
    assert ours.get_xydata().tolist() == [[10, 2], [20, 3]]
    assert paper.get_ydata()[0] == pytest.approx(1.639, abs=1e-3)  # 314.9 / 192.1


def test_the_figure_of_the_premise(found):
    figure = premise_figure(found.premise)
    labels = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert labels == ["Distrust taken for trust", "Directions ignored", "Random picks (Rand)"]
    for axes, kept in zip(figure.axes, KEPT.values(), strict=True):
        shares = [line.get_xdata() for line in axes.lines]
        assert np.transpose(shares) == pytest.approx(np.array(list(kept.values())))
        assert [line.get_ydata().round().tolist() for line in axes.lines] == [[0, 1, 2]] * 4


def test_the_page_has_the_claims_as_described_and_the_proven_share(found, monkeypatch):
    monkeypatch.setattr("opmax.paper.page.render", lambda draw, *kinds: [b"-"])
    runs = {name: it for name, it in found.runs.items() if name != "eop-nearest"}
    runs["certify"] = run("eop", pd.DataFrame({"guarantee_min": [0.99, 0.978]}))
    claims = found.claims.copy()
    claims.loc[[12, 13], "verdict"] = "fails", "holds"
    edited = Reproduction(**vars(found) | {"runs": runs, "claims": claims})
    page = page_files(edited)["report.html"].decode()
    assert "at least 97% of that bound" in page
    assert "Directions matter. We find that with directions ignored, SIOP keeps 60%" in page
    assert "its benefit. With the two changes, it holds." in page
    assert " ".join(from_page(page)[2][6][2].text.split()) == "fails holds when adjusted"
    assert "Table 2 may have" not in page  # It has no curves.


@pytest.mark.lengthy
def test_a_miss_within_the_range_of_single_repeats_is_said_to_be_possible_luck(found):
    def notes(reach):
        wide = spread("eop")
        wide.table["vs_io_repeat_high"] = reach * wide.table["vs_io"]
        cells = compare_cells(found.runs | {"eop-spread": wide})
        return comparison_beside_paper(cells)[1].note

    # Ours is 0.8 of the paper's on Rfa, so the range must reach 1.25 times our mean.
    assert "The miss in SEOP vs IO on Rfa may be luck" in notes(1.26)
    assert "luck" not in notes(1.24)


def test_misses_of_the_fits_on_either_side_do_not_cancel():
    cells = pd.DataFrame({"nearest_difference": [-0.3, -0.2, 0.1, 0.9]})
    cells["nearest_in_range"] = [True, False, True, None]
    said = appendix_tables.about_the_fit(cells)
    assert said.startswith("The fits miss their 3 values by 20% at the median. For 2 of them")
