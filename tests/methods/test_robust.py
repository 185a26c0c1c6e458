"""Plans for four resistances at once, against an LP solver and the dense greedy."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import opmax
from opmax import Network
from tests import oracles
from tests.conftest import cli, refused, write
from tests.methods.cases import OPTIONS, case


def four_models(a, s, options):
    others = [options | {"resistance": r} for r in (0.2, 0.5, 0.8)]
    return [oracles.Campaign(a, s, **each) for each in (options, *others)], [options, *others]


def slopes_of(model):
    return model.sign * np.array([model.overall(opinions=unit) for unit in np.eye(len(model.s))])


def moves_of(plan, s):
    moves = np.zeros(len(s))
    moves[list(map(int, plan.nodes))] = plan.to_frame().eval("to - `from`")
    return moves


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.sampled
def test_robust_iop_is_the_linear_programs_optimum(seed):
    a, s, options = case(seed, OPTIONS[:5])
    (models, _), budget = four_models(a, s, options), (0.3, 2, 6, 99)[seed % 4]
    if "costs" in options and seed % 3 == 0:
        options["costs"][:2] = 0
    solver = "iterative" if seed % 10 == 0 else "auto"
    plan = opmax.siop(Network.from_scipy(a), s, budget, robust=True, solver=solver, **options)
    own = np.array([model.linear_program(budget) for model in models])
    rates = np.array(list(map(slopes_of, models))) / own[:, None]
    room = np.r_[1 - s, 1 + s] * np.tile(np.isin(range(len(s)), models[0].allowed), 2)
    rows = [*np.c_[-rates, rates, np.ones(4)], [*np.tile(models[0].costs, 2), 0]]
    best = linprog([*0 * room, -1], rows, [0, 0, 0, 0, budget], bounds=[(0, x) for x in (*room, 9)])
    moves = moves_of(plan, s)
    assert list(plan.shares["share"]) == pytest.approx(rates @ moves, abs=1e-8)
    assert plan.shares["share"].min() == pytest.approx(-best.fun, abs=1e-7)
    assert plan.benefit == pytest.approx(slopes_of(models[0]) @ moves)
    assert models[0].costs @ abs(moves) <= budget * (1 + 1e-9)
    assert (np.r_[moves, -moves] <= room + 1e-12).all()


def weighted_greedy(models, own, budget):
    picks, costs = [], models[0].costs
    while True:
        shares = np.array([model.benefit(picks) for model in models]) / own
        weights = np.exp(-30 * (shares - shares.min()))
        rest = [i for i in models[0].allowed if i not in picks]
        scores = {
            i: weights
            @ ([model.benefit([*picks, i]) for model in models] / own - shares)
            / costs[i]
            for i in rest
            if costs[[*picks, i]].sum() <= budget
        }
        if max(scores.values(), default=0) < 1e-10:
            return picks
        picks.append(max(scores, key=scores.get))


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.sampled
def test_robust_eop_is_the_best_of_the_weighted_greedy_and_the_four_own_plans(seed):
    a, s, options = case(seed, OPTIONS)
    models, _ = four_models(a, s, options)
    solver = "iterative" if seed % 10 == 0 else "auto"
    plan = opmax.seop(Network.from_scipy(a), s, 3, robust=True, solver=solver, **options)
    plans = [model.greedy(3) for model in models]
    own = np.array([model.benefit(picks) for model, picks in zip(models, plans, strict=True)])
    assert list(plan.shares["own_benefit"]) == pytest.approx(own, abs=1e-9)
    if not own.any():
        assert plan.nodes == []
        return

    def least(picks):
        benefits = np.array([model.benefit(picks) for model in models])
        return min(benefits[own > 0] / own[own > 0]) if benefits.min() > -1e-12 else -np.inf

    def starts(picks):
        """A plan that loses somewhere stands for all its starts, the empty one too."""
        return [picks] if least(picks) > -np.inf else [picks[:end] for end in range(len(picks))]

    greedy = weighted_greedy(
        [m for m, most in zip(models, own, strict=True) if most], own[own > 0], 3
    )
    best = max(least(start) for picks in [*plans, greedy] for start in starts(picks))
    assert [least(list(map(int, plan.nodes))), plan.shares["share"].min()] == pytest.approx(
        [best] * 2
    )


@pytest.mark.parametrize("seed", range(20))
def test_robust_people_are_never_worse_than_an_own_plan(seed):
    a, s, options = case(seed, OPTIONS[:5])
    (models, each), network = four_models(a, s, options), Network.from_scipy(a)
    plans = [opmax.siop(network, s, 3, per_node=True, **one) for one in each]
    rates = np.array(list(map(slopes_of, models))) / [[plan.benefit] for plan in plans]
    plan = opmax.siop(network, s, 3, per_node=True, robust=True, **options)
    assert list(plan.shares["share"]) == pytest.approx(rates @ moves_of(plan, s))
    assert plan.shares["share"].min() > max(min(rates @ moves_of(p, s)) for p in plans) - 1e-9
    assert plan.spent <= 3


def test_the_reference_values_on_alpha(real):
    opinions = opmax.sample_opinions(alpha := real("alpha"), "uniform", rng=0)
    plans = (method(alpha, opinions, 50, robust=True) for method in (opmax.siop, opmax.seop))
    iop, eop = (plan.shares["share"].min() for plan in plans)
    assert (round(iop, 6), round(eop, 3)) == (0.798971, 0.985)


@pytest.mark.parametrize(
    ("name", "budget", "iop", "eop"),
    [("congress", 10, 0.972428, 0.806), ("brexit", 20, 0.691028, 0.949)],
)
def test_the_reference_values_with_measured_opinions(name, budget, iop, eop, sample_file):
    edges, opinions = (sample_file(f"opinions/{name}_{part}.csv") for part in ("edges", "opinions"))
    for kind, expected, digits in (("iop", iop, 6), ("eop", eop, 3)):
        said = cli(kind, edges, "--opinions", opinions, f"--budget {budget} --robust --json").stdout
        assert round(min(row["share"] for row in json.loads(said)["shares"]), digits) == expected


@pytest.mark.usefixtures("blank_pictures")
def test_a_config_makes_a_robust_plan_for_each_budget():
    datasets = {"g": {"generate": {"nodes": 50, "degree": 6}}}
    config = {"problem": "eop", "datasets": datasets, "opinions": ["zero"], "pin_to": 1}
    opmax.run(config | {"robust": True, "budget": [2, 6], "repeats": 1, "curve_points": 0}, "out")
    network = opmax.generate_network(50, degree=6)
    plans = [opmax.seop(network, [0] * 50, budget, pin_to=1, robust=True) for budget in (2, 6)]
    assert list(pd.read_csv("out/table.csv")["benefit"]) == pytest.approx(
        [p.benefit for p in plans]
    )


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--robust --certify", "--certify does not go with --robust"),
        ("--robust --objective polarization", "--robust does not go with --objective"),
        ("--robust --plan list.txt", "--plan does not go with --robust"),
        ("--robust --method exact", "--robust does not go with the method exact"),
        ("--robust --resistance-range 0.1 1", "--robust does not go with --resistance-range"),
        ("--resistance-range 0.1 1 --pin-to 0", "--resistance-range does not go with --pin-to"),
        ("--resistance-range 0.1 1 --certify", "--certify does not go with --resistance-range"),
        ("--resistance-range 0.1 1 --method exact", "range does not go with the method exact"),
        ("--resistance-range 0.9 0.1", "The high end of the resistance range is 0.1"),
    ],
)
def test_what_cannot_work_is_refused_before_any_file_is_read(options, named):
    write("list.txt", "")
    assert named in refused("eop missing.csv --opinions uniform --budget 1", options)
