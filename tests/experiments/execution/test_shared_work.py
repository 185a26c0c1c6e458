"""Work that is shared between budgets or between configs gives what separate runs give."""

import os
import threading
import weakref

import pandas as pd
import pytest

import opmax
from opmax.experiments.execution import worker
from opmax.experiments.execution.reference_solvers import dense_algorithm_2
from tests.conftest import ROOT, cli, write
from tests.experiments.execution.long_run import start
from tests.oracles import algorithm_2

CONFIG = "problem: {}\ndatasets: [demo]\nopinions: [uniform]\nrepeats: 2\ncurve_points: 0\n"


@pytest.fixture
def solved(monkeypatch):
    """The budget of each plan that is worked out."""
    budgets, solve = [], worker.plan_from_choice

    def counting(method, problem, choice):
        budgets.append(problem.budget)
        return solve(method, problem, choice)

    monkeypatch.setattr(worker, "plan_from_choice", counting)
    return budgets


def benefits(folder, budget=None):
    runs = pd.read_csv(f"{folder}/runs.csv")
    runs = runs if budget is None else runs[runs["budget"] == budget]
    return runs.set_index(["method", "repeat"])["benefit"].to_dict()


@pytest.mark.parametrize("problem", ["iop", "eop"])
@pytest.mark.usefixtures("blank_pictures")
def test_a_small_budget_is_read_off_the_plan_for_a_large_one(problem, solved):
    write("c.yaml", CONFIG.format(problem))
    opmax.run("c.yaml", "both", overrides={"budget": [4, 15]})
    assert set(solved) == {15}
    opmax.run("c.yaml", "alone", overrides={"budget": 4})
    assert benefits("both", 4) == pytest.approx(benefits("alone"), rel=1e-9)


def test_with_prices_each_budget_gets_its_own_plan(solved):
    write("c.yaml", CONFIG.format("eop") + "methods: [seop]\ncosts: p.csv\nbudget: [4, 15]")
    write("p.csv", "node,cost\n" + "".join(f"{node},{1 + node % 4}\n" for node in range(600)))
    opmax.run("c.yaml", "both")
    assert set(solved) == {4, 15}


def test_reuse_takes_the_runs_that_match_and_no_others(solved):
    write("c.yaml", CONFIG.format("eop") + "methods: [seop]\nbudget: 5")
    cli("run c.yaml --out all/first")
    solved.clear()
    cli("run c.yaml --out all/more --reuse all --set repeats=3")
    assert len(solved) == 1
    cli("run c.yaml --out all/other --reuse all --set seed=9")
    assert len(solved) == 3
    cli("run c.yaml --out alone --set repeats=3")
    assert benefits("all/more") == benefits("alone")


@pytest.mark.parametrize("timed", [None, 3, 25])
def test_the_dense_yardstick_makes_every_pick_however_few_it_times(timed):
    network = opmax.generate_network(150, 900)
    s = opmax.sample_opinions(network, "uniform")
    found = dense_algorithm_2(network, s, 25, timed_picks=timed)
    assert found.nodes == algorithm_2(network.adjacency.toarray(), s, 25)
    assert found.benefit == pytest.approx(opmax.seop(network, s, 25).benefit)


@pytest.mark.parametrize("key", ["methods", "opinions"])
def test_a_users_function_is_never_called_from_another_thread(key):
    callers = set()

    def method(problem, rng):
        callers.add(threading.current_thread())
        return [0]

    def distribution(network, rng):
        callers.add(threading.current_thread())
        return rng.random(network.n_nodes)

    config = {"problem": "eop", "datasets": ["demo"], "budget": 2, "repeats": 4, "curve_points": 0}
    own = {"methods": ["seop", method], "opinions": [distribution]}
    opmax.run(config | {key: own[key]}, "out")
    assert callers == {threading.current_thread()}


def test_a_finished_network_is_let_go_with_its_set_up():
    seen, alive = [], []

    def spy(problem, rng):
        problem.start().gains([0])
        seen.extend([weakref.ref(problem.network), weakref.ref(problem.system.inverse)])
        alive.append(sum(it() is not None for it in seen))
        return [0]

    datasets = {"g": {"generate": {"nodes": 400, "degree": 4, "seed": "repeat"}}}
    config = {"problem": "eop", "datasets": datasets, "opinions": ["uniform"], "curve_points": 0}
    opmax.run(config | {"methods": [spy], "budget": 1, "repeats": 6}, "out")
    assert alive == [2] * 6


@pytest.mark.lengthy
@pytest.mark.skipif(not hasattr(os, "wait4"), reason="needs a process's peak memory")
def test_memory_does_not_grow_with_fresh_networks():
    def peak(repeats):
        config = ROOT / "tests/cases/runs/fresh_networks.yaml"
        run = start(f"run {config} --set repeats={repeats} --out {repeats}")
        _, status, usage = os.wait4(run.pid, 0)
        assert status == 0
        return usage.ru_maxrss

    assert peak(50) < 1.15 * peak(10)
