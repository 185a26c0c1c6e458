"""Every CSV file, table and figure of random studies, held to tests/report/reference.py."""

import html
import re

import numpy as np
import pandas as pd
import pytest

from opmax.experiments.results.folder import read_results
from opmax.report.run.figures import drawings
from opmax.report.run.sweep_figure import FAR
from tests.conftest import cli, snapshot
from tests.report import reference
from tests.report.printed_tables import (
    Expected,
    assert_shows,
    from_latex,
    from_page,
    from_terminal,
)
from tests.report.studies import KINDS, NODES, rows_at, run_study

QUICK, FURTHER = range(2), range(2, 3 * len(KINDS))
SEEDS = [*QUICK, *(pytest.param(seed, marks=pytest.mark.lengthy) for seed in FURTHER)]


def close_to(expected):
    return pytest.approx(expected, rel=2e-6, abs=1e-7, nan_ok=True)


@pytest.mark.usefixtures("blank_pictures")
@pytest.mark.parametrize("seed", SEEDS)
def test_all_that_follows_a_run_is_what_the_reference_gives(seed, tmp_path):
    study = run_study(seed, tmp_path)
    check_table(study)
    check_benefits_and_pairs(study)
    check_datasets(study)
    curves = check_curves(study) if study.config["curve_points"] else None
    page = from_page((study.folder / "report.html").read_text("utf-8"))
    check_main_tables(study, page)
    check_further_tables(study, page)
    assert page == []
    check_headings(study)
    figures = {it.name: it.draw() for it in drawings(read_results(study.folder))}
    assert set(figures) == {path.stem for path in study.folder.glob("*.png")}
    for name, figure in figures.items():
        FIGURE_CHECKS[name](study, figure, curves)
    written = snapshot(study.folder)
    cli("report", study.folder)
    assert snapshot(study.folder) == written


def table_row(study, runs):
    return reference.table_row(runs, study.methods, study.config.get("average", "ratio-of-means"))


def only_row(frame, place):
    (row,) = rows_at(frame, place).drop(columns=list(place), errors="ignore").to_dict("records")
    return row


def check_table(study):
    table = study.csv("table")
    assert len(table) == len(list(study.places()))
    for place, runs in study.places():
        found = only_row(table, place)
        if study.config["repeats"] >= 30:
            average = study.config.get("average", "ratio-of-means")
            for name, values in reference.single_repeats(runs, study.methods, average).items():
                for end, share in (("low", 0.025), ("high", 0.975)):
                    # opmax samples the combinations, so its quantile is near the exact one.
                    least, most = np.quantile(
                        values, [share - 0.005, share + 0.005], method="nearest"
                    )
                    value = np.nan_to_num(found.pop(f"{name}_repeat_{end}"), nan=np.inf)
                    assert least - 1e-7 <= value <= most + 1e-7
        assert found == close_to(table_row(study, runs))


def by_opinions(runs):
    return [*runs.groupby("opinions", sort=False), ("all", runs)]


def check_benefits_and_pairs(study):
    benefits, pairs = study.csv("benefits"), study.csv("pairs")
    first, *others = study.methods
    for place, runs in study.places():
        assert list(rows_at(pairs, place)["method"]) == others
        for other in others:
            found = only_row(pairs, place | {"method": other})
            assert found == close_to(reference.pair_row(runs, first, other))
        assert len(rows_at(benefits, place)) == len(by_opinions(runs)) * len(study.methods)
        for opinions, own in by_opinions(runs):
            for method in study.methods:
                found = only_row(benefits, place | {"opinions": opinions, "method": method})
                assert found == close_to(reference.benefit_row(own, method))


def check_datasets(study):
    for name, adjacency in study.networks.items():
        found = only_row(study.csv("datasets"), {"dataset": name})
        assert found == close_to(reference.dataset_row(adjacency))


def check_curves(study):
    """The curves are rebuilt from the picks and the draws, by dense solves. Returns both kinds."""
    picks, draws, expected = (
        study.csv("picks"),
        study.csv("draws"),
        {"curves": [], "first_draw": []},
    )
    for place, runs in study.places():
        budgets = np.linspace(0, float(runs["budget"].iloc[0]), study.config["curve_points"] + 1)
        budgets = np.unique(budgets.round()) if study.config["problem"] == "eop" else budgets
        picks_here, draws_here = rows_at(picks, place), rows_at(draws, place)
        for (opinions, method), own in runs.groupby(["opinions", "method"], sort=False):
            names = {"opinions": opinions, "method": method}
            overall, benefit = np.transpose(
                [
                    one_curve(study, run, picks_here, draws_here, budgets)
                    for run in own[["dataset", *names, "repeat"]].to_dict("records")
                ],
                (1, 0, 2),
            )
            names |= {key.replace("budget", "full_budget"): at for key, at in place.items()}
            rows = reference.curve_rows(budgets, overall, benefit, reference.is_constant(own))
            expected["curves"] += [row | names for row in rows]
            if method == study.methods[0]:
                rows = reference.curve_rows(budgets, overall, benefit, True)
                expected["first_draw"] += [row | names for row in rows]
    frames = {name: pd.DataFrame(rows) for name, rows in expected.items()}
    frames["first_draw"] = frames["first_draw"].dropna(axis=1, how="all")
    for name, frame in frames.items():
        found = study.csv(name)
        keys = [column for column in frame if frame[column].dtype.kind != "f"]
        assert set(found) == set(frame)
        found, frame = (it.sort_values([*keys, "budget"])[list(frame)] for it in (found, frame))
        assert found[keys].to_numpy().tolist() == frame[keys].to_numpy().tolist()
        assert found.drop(columns=keys).to_numpy() == close_to(frame.drop(columns=keys).to_numpy())
    return frames


def one_curve(study, run, picks, draws, budgets):
    """The overall opinion and the benefit at each budget."""
    own, problem = rows_at(picks, run), study.config["problem"]
    opinions = rows_at(draws, run).set_index("node")["opinion"][NODES].to_numpy()
    steps = list(zip(map(NODES.index, own["node"]), own["to"], own["cost"], strict=True))
    adjacency = study.networks[run["dataset"]]
    overall = np.array(
        [reference.overall_opinion(adjacency, opinions, steps, it, problem) for it in budgets]
    )
    if "objective" in study.config:  # The benefit is then the objective's, pick by pick.
        return overall, [own["gain"][: int(budget)].sum() for budget in budgets]
    return overall, (overall - overall[0]) * (-1 if study.config.get("minimize") else 1)


def interval_parts(low, high):
    if np.isnan(low):
        return () if np.isnan(high) else ("up to", high)
    return (low, "or more") if np.isnan(high) else (low, high)


def is_one_observation(study, runs, *methods):
    return study.config["repeats"] > 1 and len(reference.observations(runs, *methods)[0]) == 1


def benefit_parts(study, runs, method):
    mean, low, high = reference.benefit_row(runs, method).values()
    if is_one_observation(study, runs, method):
        return mean, "one observation"
    return mean, *interval_parts(low, high)


def ratio_parts(study, runs, row, other):
    first = study.methods[0]
    ratio, low, high = (row[f"vs_{other}{end}"] for end in ("", "_low", "_high"))
    is_one = ("one observation",) * is_one_observation(study, runs, first, other)
    if not np.isnan(ratio):
        varies = len(reference.observations(runs, other)[0]) > 1
        interval = interval_parts(low, high) or ("unbounded",) * varies
        return ">10x" if ratio > 10 else ratio, *(is_one or (() if low > 10 else interval))
    means = {it: list(reference.benefit_row(runs, it).values()) for it in (first, other)}
    for method in (first, other):
        if is_one_observation(study, runs, method):
            means[method] = [means[method][0]] * 3
    mean, low, high = means[other]
    if high < 0:
        return "loses", -mean, *is_one
    if low > 0 or low == high:
        return "gains", mean, *is_one
    if means[first][1] > 10 * high:
        return (">10x",)
    return "no ratio", *(interval_parts(low, high) or (mean,))


def check_main_tables(study, page):
    words, main, times = 1 + len(study.axes), [], []
    for _, runs in study.places():
        row = table_row(study, runs)
        cells = [Expected(benefit_parts(study, runs, study.methods[0]))]
        cells += [Expected(ratio_parts(study, runs, row, it)) for it in study.methods[1:]]
        if "upper_bound" in row:
            cells.append(Expected((row["upper_bound"],)))
            cells += [Expected((row[it],), False, True) for it in ("guarantee", "guarantee_min")]
        if "overall_change" in row:
            changes = row["overall_change"], row["polarization_change"]
            cells += [Expected(() if np.isnan(it) else (it,)) for it in changes]
        main.append(cells)
        times.append([Expected((row.get(f"seconds_{it}"),)) for it in study.methods])
    assert_shows(from_latex((study.folder / "table.tex").read_text("utf-8"), words), main)
    expected = [main, times] if study.config.get("timed") else [main]
    for text, table in zip(study.printed.split("\n\n"), expected, strict=True):
        assert_shows(from_terminal(text, words), table)
        on_page = page.pop(0)
        assert_shows([row[words:] for row in on_page], table)
        places = [list(place.values()) for place, _ in study.places()]
        assert [[cell.text for cell in row[:words]] for row in on_page] == places


def by_dataset(study, cell, opinion_sets=(None,)):
    """A row for each grid point, opinion set and method, and a column for each data set."""
    rows = {}
    for place, runs in study.places():
        for opinions in opinion_sets:
            own = runs if opinions is None else runs[runs["opinions"] == opinions]
            for method in study.methods:
                key = *(place[axis] for axis in study.axes), opinions, method
                rows.setdefault(key, []).append(cell(place, own, method))
    return list(rows.values())


def check_further_tables(study, page):
    def held(expected, words, latex=None):
        assert_shows([row[words:] for row in page.pop(0)], expected)
        if latex:
            text = (study.folder / f"{latex}.tex").read_text("utf-8")
            assert_shows(from_latex(text, words), expected)

    def benefit(place, runs, method):
        return Expected(benefit_parts(study, runs, method), reference.is_bold(runs, method))

    def shared(place, runs, method):
        return Expected((reference.shared_picks(runs, rows_at(picks, place), first, method),))

    axes, (first, *others), picks = len(study.axes), study.methods, study.csv("picks")
    held(by_dataset(study, benefit), axes + 1, "benefits")
    if len(study.config["opinions"]) > 1:
        held(by_dataset(study, benefit, study.config["opinions"]), axes + 2)
    pairs = [pair_cells(study, runs, other) for _, runs in study.places() for other in others]
    held(pairs, axes + 2, "pairs")
    held(by_dataset(study, shared), axes + 1)
    figures = (reference.dataset_row(it).values() for it in study.networks.values())
    held([[Expected((value,)) for value in row] for row in figures], 1, "datasets")


def check_headings(study):
    """The checks above take each table's cells in the order of these headings."""
    page = (study.folder / "report.html").read_text("utf-8")
    tables = [
        [html.unescape(text) for text in re.findall("<th scope.*?>(.*?)</th>", head)]
        for head in re.findall("(?s)<thead>.*?</thead>", page)
    ]
    first, *others = titles_of(study)
    wanted = [f"{first} benefit", *(f"vs {other}" for other in others)]
    wanted += ["Upper bound", "Proven share", "Worst run"] * ("certify" in study.config)
    wanted += ["Overall opinion", "Polarization"] * ("objective" in study.config)
    words = 1 + len(study.axes)
    assert tables[0][words:] == wanted
    if study.config.get("timed"):
        assert tables[1][words:] == titles_of(study)
    *_, pairs, shared, datasets = tables
    assert pairs[words + 1 :] == [
        "Its benefit",
        "Lead",
        "95% interval",
        "Wins",
        "Equal",
        "Losses",
        "p",
    ]
    assert shared[words:] == list(study.networks)
    assert datasets[1:] == [
        *("Nodes", "Edges", "Negative edges", "Returned edges", "Mean degree"),
        *("Largest in-degree", "Largest out-degree"),
    ]


def pair_cells(study, runs, other):
    row = reference.pair_row(runs, study.methods[0], other)
    interval = interval_parts(row["lead_low"], row["lead_high"]) or ("n/a",)
    if is_one_observation(study, runs, study.methods[0], other):
        interval = ("one observation",)
    p = "n/a" if np.isnan(row["p"]) else "< 0.001" if row["p"] < 0.001 else row["p"]
    counts = ((row[name],) for name in ("wins", "ties", "losses"))
    return list(map(Expected, [(row["benefit"],), (row["lead"],), interval, *counts, (p,)]))


def at_last_point(study, frame):
    last = [key.replace("budget", "full_budget") for key in study.axes]
    return rows_at(frame, frame[last].iloc[-1].to_dict())


def assert_draws_mean(axes, turn, curves, column):
    """The line and the band of this turn are the mean over the opinion sets of these curves."""
    budgets, mean, half = reference.band_over_sets(curves, column)
    assert axes.lines[turn].get_xydata() == close_to(np.c_[budgets, mean])
    corners = np.vstack(
        [[[np.nan] * 2], *(it.vertices for it in axes.collections[turn].get_paths())]
    )
    for budget, middle, reach in zip(budgets, mean, half, strict=True):
        ends = corners[np.isclose(corners[:, 0], budget), 1]
        found = (ends.min(), ends.max()) if len(ends) else (np.nan, np.nan)
        assert found == close_to((middle - reach, middle + reach))


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def titles_of(study):
    return [study.methods[0].upper(), *study.methods[1:]]


def check_methods_figure(study, figure, curves):
    assert legend_of(figure) == titles_of(study)
    for axes, dataset in zip(figure.axes, study.networks, strict=True):
        assert (axes.get_title(), len(axes.lines)) == (dataset, len(study.methods))
        for turn, method in enumerate(study.methods):
            place = {"dataset": dataset, "method": method}
            own = rows_at(at_last_point(study, curves["curves"]), place)
            assert_draws_mean(axes, turn, own, "benefit")


def check_curves_figure(study, figure, curves):
    assert legend_of(figure) == list(study.config["opinions"])
    grid = np.reshape(figure.axes, (2, -1))
    for row, column in zip(grid, ("overall", "unit_benefit"), strict=True):
        assert row[0].get_ylabel().lower().startswith(column.replace("_", " "))
        for axes, dataset in zip(row, study.networks, strict=True):
            for turn, opinions in enumerate(study.config["opinions"]):
                place = {"dataset": dataset, "opinions": opinions, "method": study.methods[0]}
                own = rows_at(at_last_point(study, curves["curves"]), place)
                assert_draws_mean(axes, turn, own, column)


def check_first_draw_figure(study, figure, curves):
    grid = np.reshape(figure.axes, (2, -1))  # The left axes, and then their twins.
    for row, column in zip(grid, ("overall", "unit_benefit"), strict=True):
        for axes, dataset in zip(row, study.networks, strict=True):
            for line, opinions in zip(axes.lines, study.config["opinions"], strict=True):
                place = {"dataset": dataset, "opinions": opinions}
                own = rows_at(at_last_point(study, curves["first_draw"]), place)
                assert line.get_xydata() == close_to(own[["budget", column]].to_numpy())


def assert_draws_intervals(axes, turn, intervals, along):
    """`along` is 0 if the values are on the horizontal axis, and 1 if on the vertical."""
    intervals = np.array(intervals, float)
    assert axes.lines[turn].get_xydata()[:, along] == close_to(intervals[:, 0])
    segments = axes.collections[turn].get_segments()
    for segment, (_, *ends) in zip(segments, intervals, strict=True):
        assert list(np.reshape(segment, (-1, 2))[:, along]) == close_to(
            [end for end in ends if not np.isnan(end)]
        )


def check_grid_figure(study, figure, curves):
    drawn = [study.methods[titles_of(study).index(title)] for title in legend_of(figure)]
    for axes, dataset in zip(figure.axes, study.networks, strict=True):
        points = [runs for place, runs in study.places() if place["dataset"] == dataset]
        for method in study.methods:
            intervals = [list(reference.benefit_row(runs, method).values()) for runs in points]
            if method in drawn:
                assert_draws_intervals(axes, drawn.index(method), intervals, along=0)
            else:
                assert np.ptp(np.array(intervals)[:, 0]) == close_to(0)


def check_sweep_figure(study, figure, curves):
    def seconds(runs, method):
        mean, _, high = reference.student(*reference.observations(runs, method, column="seconds"))
        return mean, mean / np.exp(high / mean - 1), mean * np.exp(high / mean - 1)

    def share(runs, method):
        """An unbounded end must not look like a certain value, so it is drawn far off."""
        pairs = reference.observations(runs, method, first)
        value, low, high = reference.fieller(*pairs)
        if len(pairs[0]) == 1 or np.isnan(value):
            return value, low, high
        return value, np.nan_to_num(low, nan=-FAR), np.nan_to_num(high, nan=FAR)

    measures = [
        lambda runs, method: list(reference.benefit_row(runs, method).values()),
        share,
        *([seconds] if study.config.get("timed") else []),
    ]
    first, last = study.methods[0], study.runs[study.axes].iloc[-1].to_dict()
    views = [(axis, dataset) for axis in study.axes for dataset in study.networks]
    assert legend_of(figure) == titles_of(study)
    for row, measure in zip(np.reshape(figure.axes, (-1, len(views))), measures, strict=True):
        for axes, (axis, dataset) in zip(row, views, strict=True):
            held = {key: at for key, at in last.items() if key != axis} | {"dataset": dataset}
            points = dict(list(rows_at(study.runs, held).groupby(axis)))
            for turn, method in enumerate(study.methods):
                assert list(axes.lines[turn].get_xdata()) == list(map(float, points))
                intervals = [measure(runs, method) for runs in points.values()]
                assert_draws_intervals(axes, turn, intervals, along=1)
                low, high = axes.get_ylim()
                assert low > -FAR and high < FAR
                assert not any(mean < low or mean > high for mean, _, _ in intervals)


def check_tradeoff_figure(study, figure, curves):
    for axes, dataset in zip(figure.axes, study.networks, strict=True):
        rows = [table_row(study, runs) for at, runs in study.places() if at["dataset"] == dataset]
        points = [(100 * row["polarization_change"], row["overall_change"]) for row in rows]
        assert axes.lines[0].get_xydata() == close_to(np.array(points))


FIGURE_CHECKS = {
    "methods": check_methods_figure,
    "curves": check_curves_figure,
    "first_draw": check_first_draw_figure,
    "grid": check_grid_figure,
    "sweep": check_sweep_figure,
    "tradeoff": check_tradeoff_figure,
}
