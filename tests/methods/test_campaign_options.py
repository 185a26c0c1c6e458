"""Resistance, picks of finite strength, whole people and given plans, against the oracles."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, milp

import opmax
from opmax import Network, OpmaxError, seop, siop
from opmax.methods.iop import knapsack
from opmax.methods.seop import greedy, screening
from tests.cli import campaign_files as files
from tests.conftest import cli, refused, write
from tests.methods.proofs.plans import certified_and_exact
from tests.oracles import (
    SHAPES,
    Campaign,
    averaged_with_resistance,
    random_adjacency,
    random_options,
    subsets,
)

SOLVERS = ["direct", "iterative"]
COMMON = ["costs", "audience", "exclude", "minimize"]
INFLUENCES = [("resistance",), ("strength",), ("resistance", "strength")]


def cases(always, sometimes, size, count=16):
    """Random networks with the options `always`, and none, all or some of `sometimes`."""
    for seed in range(count):
        rng = np.random.default_rng([seed, len(always)])
        a, s = random_adjacency(rng, size, SHAPES[seed % 8]), rng.uniform(-1, 1, size)
        others = [name for name in sometimes if seed == 1 or (seed and rng.random() < 0.5)]
        options = random_options(rng, size, [*always, *others])
        yield Network.from_scipy(a), s, int(rng.integers(1, 5)), options, Campaign(a, s, **options)


@pytest.mark.parametrize("solver", SOLVERS)
def test_resistance_is_where_the_repeated_averaging_settles(solver):
    for network, s, _, options, oracle in cases(["resistance"], [], 14):
        a, r = oracle.a, options["resistance"]
        z = averaged_with_resistance(a, s, r)
        assert opmax.equilibrium(network, s, resistance=r, solver=solver) == pytest.approx(
            z, abs=1e-9
        )
        assert opmax.contribution_index(network, resistance=r, solver=solver) @ s == pytest.approx(
            z.sum()
        )
        assert opmax.rank(network, resistance=r)["contribution"].sum() == pytest.approx(
            averaged_with_resistance(a, np.ones(14), r).sum()
        )
        strain = (abs(a) * (z[:, None] - np.sign(a) * z) ** 2).sum()  # Of the network as given.
        assert opmax.measures(network, s, resistance=r)["disagreement"] == pytest.approx(strain)
        assert opmax.equilibrium(network, s, resistance=1, solver=solver) == pytest.approx(s)


def test_resistance_is_ndlibs_stubbornness():
    models = pytest.importorskip("ndlib.models.opinions")
    from ndlib.models.ModelConfig import Configuration

    network, rng = opmax.generate_network(40, 120, negative=0), np.random.default_rng(0)
    s, r = (dict(zip(network.labels, rng.uniform(low, 1, 40), strict=True)) for low in (-1, 0.2))
    model, configuration = models.FJModel(network.to_networkx().reverse()), Configuration()
    for node, share in r.items():
        configuration.add_node_configuration("stubbornness", node, share)
    model.set_initial_status(configuration)
    model.status, model.initial_status = dict(s), dict(s)
    model.iteration_bunch(150, progress_bar=False)
    expected = [model.status[node] for node in network.labels]
    assert opmax.equilibrium(network, s, resistance=r) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("lucky", [True, False], ids=["short list", "no short list"])
@pytest.mark.parametrize("names", INFLUENCES, ids="+".join)
@pytest.mark.sampled
def test_seop_is_the_greedy_that_solves_anew(names, lucky, solver, monkeypatch):
    if not lucky:
        monkeypatch.setattr(greedy, "shortlist", lambda tableau: np.zeros(0, dtype=int))
        monkeypatch.setattr(screening, "MAX_CANDIDATES", 2)
    for network, s, budget, options, oracle in cases(names, [*COMMON, "pin_to"], 18):
        plan, picks = (
            seop(network, s, 2 * budget, solver=solver, **options),
            oracle.greedy(2 * budget),
        )
        assert (plan.nodes, plan.benefit) == (
            list(map(str, picks)),
            pytest.approx(oracle.benefit(picks)),
        )
        said = [
            [oracle.expressed(picks[: t + done])[i] for done in (0, 1)] for t, i in enumerate(picks)
        ]
        assert plan.to_frame()[["from", "to"]].to_numpy().ravel() == pytest.approx(
            np.ravel(said), abs=1e-9
        )


@pytest.mark.parametrize(
    ("solver", "highs"), [("direct", False), ("iterative", False), ("direct", True)]
)
@pytest.mark.parametrize("names", INFLUENCES, ids="+".join)
@pytest.mark.lengthy
def test_exact_and_the_bound_hold(names, solver, highs, monkeypatch):
    if highs:
        monkeypatch.setattr("opmax.methods.proofs.enumeration.MOST_WORK", 0)
    for network, s, budget, options, oracle in cases(names, [*COMMON, "pin_to"], 8):
        optimum = oracle.optimum(budget)
        greedy, best = certified_and_exact(network, s, budget, solver=solver, **options)
        assert greedy.upper_bound >= optimum - 1e-10
        assert (best.benefit, best.guarantee) == (pytest.approx(optimum, abs=1e-9), 1)


def test_strength_1_is_a_link_to_a_leader():
    rng = np.random.default_rng(0)
    a, s = abs(random_adjacency(rng, 12)), rng.uniform(-1, 1, 12)
    plan = seop(Network.from_scipy(a), s, 3, pin_to=1, strength=1)
    linked = np.pad(a, (0, 1))
    linked[list(map(int, plan.nodes)), 12] = 1
    assert plan.after == pytest.approx(Campaign(linked, np.r_[s, 1]).before - 1)
    endless = seop(Network.from_scipy(a), s, 3, strength=float("inf"))
    assert endless.benefit == seop(Network.from_scipy(a), s, 3).benefit


@pytest.mark.parametrize("solver", SOLVERS)
def test_siop_with_resistance_is_the_linear_programs_optimum(solver):
    for network, s, budget, options, oracle in cases(["resistance"], COMMON, 12):
        plan = siop(network, s, budget, solver=solver, **options)
        assert plan.benefit == pytest.approx(oracle.linear_program(budget), abs=1e-8)


@pytest.mark.parametrize("solver", SOLVERS)
def test_whole_people_are_chosen_as_by_brute_force(solver):
    for network, s, budget, options, oracle in cases([], [*COMMON, "resistance"], 9, 48):
        gains, sets = oracle.whole_moves(), map(list, subsets(oracle.allowed))
        best = max(gains[chosen].sum() for chosen in sets if oracle.costs[chosen].sum() <= budget)
        plan = siop(network, s, budget, per_node=True, solver=solver, **options)
        assert (plan.benefit, plan.spent <= budget) == (pytest.approx(best), True)
        assert set(plan.to_frame()["to"]) <= {-1, 1}


@pytest.mark.parametrize("prices", ["random", "whole", "equal", "tied to gains", "some free"])
def test_the_knapsack_is_an_integer_solvers_optimum(prices):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        gains = rng.pareto(2, 60) + 0.1
        costs = {
            "random": rng.uniform(0.1, 5, 60),
            "whole": 1.0 * rng.integers(1, 6, 60),
            "equal": np.full(60, 0.7),
            "tied to gains": gains.round(1) + 0.5,
            "some free": 1.0 * rng.integers(0, 4, 60),
        }[prices]
        chosen = knapsack.best_knapsack(gains, costs, budget := rng.uniform(5, 30))
        within = LinearConstraint(costs, ub=budget)
        best = milp(
            -gains, constraints=within, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}
        )
        assert (gains[chosen].sum(), costs[chosen].sum() <= budget) == (
            pytest.approx(-best.fun),
            True,
        )


def test_a_knapsack_too_even_to_finish_says_so(monkeypatch, caplog):
    monkeypatch.setattr(knapsack, "MOST_STATES", 50)
    costs = np.random.default_rng(0).uniform(1, 2, 40)
    assert 19.9 < costs[knapsack.best_knapsack(costs, costs, 20)].sum() <= 20
    assert "is within" in caplog.text


def test_a_baseline_moves_whole_people_too():
    plan = siop(files_network(), files.S, 3, per_node=True, method="io")
    assert (plan.nodes, plan.spent) == (list(map(str, np.argsort(files.S)[:3])), 3)


def files_network():
    return Network.from_scipy(files.A)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_given_plan_is_scored_in_its_order_beside_our_own(solver):
    for network, s, _, options, oracle in cases(
        [], [*COMMON, "pin_to", "resistance", "strength"], 12
    ):
        nodes = oracle.allowed[::-2]
        plan, cost = (
            seop(network, s, plan=nodes, solver=solver, **options),
            oracle.costs[nodes].sum(),
        )
        curve = [oracle.overall(nodes[:count]) for count in range(len(nodes) + 1)]
        assert plan.curve["overall"].tolist() == pytest.approx(curve)
        assert plan.own_benefit == pytest.approx(oracle.benefit(oracle.greedy(cost * (1 + 1e-12))))
    for network, s, _, options, oracle in cases([], [*COMMON, "resistance"], 12):
        nodes = oracle.allowed[::-2]
        plan = siop(network, s, plan=nodes, solver=solver, **options)
        assert plan.benefit == pytest.approx(oracle.whole_moves()[nodes].sum())
        assert plan.own_benefit == pytest.approx(oracle.linear_program(plan.spent))
        whole = siop(network, s, plan=nodes, per_node=True, solver=solver, **options)
        assert (whole.benefit, whole.spent) == pytest.approx(
            (plan.benefit, oracle.costs[nodes].sum())
        )


@pytest.mark.parametrize(
    "command", ["iop --budget 2.5", "iop --per-node --budget 3", "eop --strength 2 --budget 3"]
)
@pytest.mark.parametrize("out", ["plan.csv", "plan.xlsx"])
def test_our_own_plan_comes_back_whole_and_can_be_tried_on_stubborn_people(command, out):
    files.write_campaign()
    made = json.loads(cli(command, "net.csv --opinions s.csv --json --out", out).stdout)
    again = f"{command.partition('--budget')[0]} net.csv --opinions s.csv --plan {out}"
    scored = json.loads(cli(again, "--json").stdout)
    assert (scored["benefit"], scored["share"], scored["method"]) == (
        pytest.approx(made["benefit"]),
        pytest.approx(1),
        "plan",
    )
    oracle, nodes = (
        Campaign(files.A, files.S, resistance=0.9, strength=2),
        [int(step["node"]) for step in made["plan"]],
    )
    moved = files.S.copy()
    moved[nodes] = [step["to"] for step in made["plan"]]
    left = (
        oracle.benefit(nodes)
        if "eop" in command
        else oracle.overall(opinions=moved) - oracle.before
    )
    assert f"a benefit of {left:.4f}" in cli(again, "--resistance 0.9").stdout


def test_a_budget_cuts_a_given_plan_short_and_that_is_said():
    files.write_campaign()
    result = cli(
        "eop net.csv --opinions s.csv --json --budget 2 --certify --plan", write("p", "7\n3\n5\n")
    )
    answer = json.loads(result.stdout)
    assert [step["node"] for step in answer["plan"]] == ["7", "3"]
    assert answer["upper_bound"] >= Campaign(files.A, files.S).optimum(2)
    assert 'Left out 1 node of the plan ("5")' in result.stderr


def test_resistances_come_from_a_file_on_every_command():
    files.write_campaign()
    write("r.csv", "node,stubbornness\n0,0.9\n1,0.2\n")
    r, options = np.r_[0.9, 0.2, [0.5] * 10], "--resistance r.csv --fill-resistance 0.5 --json"
    z = averaged_with_resistance(files.A, files.S, r)
    assert json.loads(cli("equilibrium net.csv --opinions s.csv", options).stdout)[
        "overall"
    ] == pytest.approx(z.sum())
    ranking = json.loads(cli("rank net.csv", options).stdout)["ranking"]
    assert sum(row["contribution"] * files.S[int(row["node"])] for row in ranking) == pytest.approx(
        z.sum()
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            "eop --budget 1 --resistance 0",
            "The resistance is 0. Give a finite number, from 0.001 to 1",
        ),
        ("iop --budget 1 --resistance 1.5", "The resistance is 1.5"),
        ("iop --budget 1 --resistance nan", "The resistance is nan"),
        ("iop --budget 1 --resistance 0,5", "is no number"),
        ("iop --budget 1 --resistance costs.csv", "is not in [0.001, 1]"),
        ("iop --budget 1 --resistance 0.5 --fill-resistance 1", "is for a file"),
        ("eop --budget 1 --strength -1", "The strength is -1"),
        ("eop --budget 1 --strength 0", "The strength is 0"),
        ("iop --budget 1 --strength 1", "No such option"),
        ("iop --budget 1.5 --per-node", "whole number"),
        ("eop", "The budget is missing"),
        ("eop --plan unknown.txt", 'the network has no "99"'),
        ("iop --plan twice.txt", '"1" more than once'),
        ("eop --plan good.txt --exclude good.txt", "excluded"),
        ("eop --plan good.txt --method exact", "--plan does not go with the method exact"),
        ("eop --budget 1 --method plan", "scores a given plan"),
    ],
)
def test_bad_values_and_combinations_are_named(options, message):
    files.write_campaign()
    for name, content in {"unknown": "1\n99\n", "twice": "1\n2\n1\n", "good": "1\n2\n"}.items():
        write(f"{name}.txt", content)
    assert message in refused(options, "net.csv --opinions s.csv")


def test_the_library_names_bad_plans_too():
    for plan, message in (
        (["1", 1], "more than once"),
        (["x"], "lacks"),
        ({"1": 3}, "from -1 to 1"),
    ):
        with pytest.raises(OpmaxError, match=message):
            siop(files_network(), files.S, plan=plan)


@pytest.mark.lengthy
def test_a_config_takes_the_same_options():
    files.write_campaign()
    write("r.csv", "".join(f"{i},0.7\n" for i in range(12)))
    write("p.txt", "4\n2\n")
    write("c.yaml", "problem: eop\ndatasets: [net.csv]\nopinions: [s.csv]\nrepeats: 1\nplan: p.txt")
    table = opmax.run("c.yaml", overrides={"resistance": [None, 0.2, "r.csv"], "strength": 3})
    for row, r in zip(table.to_dict("records"), (None, 0.2, 0.7), strict=True):
        oracle = Campaign(files.A, files.S, resistance=r, strength=3)
        ours, given = oracle.benefit(oracle.greedy(2)), oracle.benefit([4, 2])
        assert (row["benefit"], row["vs_plan"]) == pytest.approx(
            (ours, ours / given if given > 0 else np.nan), nan_ok=True
        )
    cli("report results/c")
    opmax.run(
        "c.yaml",
        "people",
        overrides={
            "problem": "iop",
            "plan": None,
            "per_node": True,
            "budget": 3,
            "methods": "siop",
        },
    )
    best = np.sort(Campaign(files.A, files.S).whole_moves())[::-1]
    assert pd.read_csv("people/curves.csv")["benefit"].tolist() == pytest.approx(
        np.r_[0, best[:3].cumsum()]
    )
    for setting, message in {
        "resistance=[0.5,0]": "The resistance is 0",
        "resistance=true": 'resistance is "True"',
        "per_node=true": "does not apply",
        "methods=seop": 'the method "plan"',
        "curve_points=5": "need a budget",
    }.items():
        assert message in refused("run c.yaml --set", setting)


def test_a_users_own_method_may_still_be_called_plan():
    opmax.register_method("eop", "plan", lambda problem, rng: [5])
    assert seop(files_network(), files.S, 1, method="plan").nodes == ["5"]
