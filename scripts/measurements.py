"""The benchmark's measurements. Each runs in a fresh process, so that peak memory is its own."""

import copy
import json
import logging
import math
import resource
import signal
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from functools import partial
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from click.testing import CliRunner

import opmax
from opmax.experiments.execution.reference_solvers import dense_algorithm_2, one_solve
from opmax.linalg.types import Vector
from scripts.against_release import HUBLESS, without_hubs
from scripts.stiff_networks import STIFF
from scripts.swaps import gain_by_swaps
from scripts.writers import WRITERS

Result = TypeVar("Result")
Figures = dict[str, Any]
BUDGET, EDGES_A_NODE = 200, 10


def apart(measurement: Callable[..., Figures], *arguments: object) -> Figures:
    """The figures of `measurement`, and the peak memory of the process that took them."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_peak, measurement, *arguments).result()


def _with_peak(measurement: Callable[..., Figures], *arguments: object) -> Figures:
    logging.getLogger("opmax").setLevel(logging.ERROR)
    figures = measurement(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return figures | {"gb": peak * (1 if sys.platform == "darwin" else 1024) / 1e9}


def _timed(work: Callable[[], Result]) -> tuple[float, Result]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def _case(name: str | int) -> tuple[opmax.Network, Vector]:
    """A data set, a shape without hubs, or so many generated nodes, with uniform opinions."""
    if name in HUBLESS:
        network = without_hubs(str(name))
    elif isinstance(name, str):
        network = opmax.load_network(name)
    else:
        network = opmax.generate_network(name, EDGES_A_NODE * name)
    return network, opmax.sample_opinions(network, "uniform")


def dense(name: str) -> Figures:
    """Dense Algorithm 2."""
    run = dense_algorithm_2(*_case(name), BUDGET)
    return {"seconds": run.seconds, "nodes": run.nodes}


def cold_seop(name: str) -> Figures:
    """The median of several calls, each on a copy of the network that has no set-up yet."""
    (network, opinions), seop = _case(name), opmax.seop
    # Only the nodes are kept, since a plan would keep its network's set-up in memory.
    calls = [_timed(lambda: seop(copy.copy(network), opinions, BUDGET).nodes) for _ in range(7)]
    return {"seconds": median(call[0] for call in calls), "nodes": calls[0][1]}


def greedy(problem: opmax.Problem, rng: object) -> Any:
    """SEOP as a user would write it."""
    state = problem.start()
    while (gains := state.gains()).max() > 0:
        state.pick(gains.argmax())
    return state


def cold_greedy(name: str) -> Figures:
    """The median of three cold calls of `greedy`."""
    network, opinions = _case(name)
    plan = partial(opmax.seop, opinions=opinions, budget=BUDGET, method=greedy)
    calls = [_timed(lambda: plan(copy.copy(network)).nodes) for _ in range(3)]
    return {"seconds": median(call[0] for call in calls), "nodes": calls[0][1]}


def some_gains(name: str) -> Figures:
    """A cold campaign's gains for 50 nodes, one of three picks, and the yardstick solve."""
    network, opinions = _case(name)

    def best_of_50(problem: opmax.Problem, rng: object) -> Any:
        nodes = np.argsort(-problem.contribution)[:50]
        return nodes[np.argsort(-problem.start().gains(nodes))]

    def three_picks(problem: opmax.Problem, rng: object) -> Any:
        state = problem.start()
        for node in np.argsort(-problem.contribution)[:3]:
            state.pick(node)
        return state

    def cold(method: Any, budget: int) -> float:
        return _timed(lambda: opmax.seop(copy.copy(network), opinions, budget, method=method))[0]

    return {
        "seconds": cold(best_of_50, 1),
        "three picks": cold(three_picks, BUDGET),
        "solve": median(one_solve(network, opinions) for _ in range(7)),
    }


def unread_picks(name: str) -> Figures:
    """A whole cold plan of the same picks, as a state that is never read and as a ranking."""
    network, opinions = _case(name)

    def ranking(problem: opmax.Problem, rng: object) -> Any:
        return np.argsort(-problem.contribution * (problem.targets - problem.expressed))

    def state(problem: opmax.Problem, rng: object) -> Any:
        made = problem.start()
        for node in ranking(problem, rng)[:BUDGET]:
            made.pick(node)
        return made

    def cold(method: Any) -> float:
        return _timed(lambda: opmax.seop(copy.copy(network), opinions, BUDGET, method=method))[0]

    turns = [(cold(state), cold(ranking)) for _ in range(5)]
    return dict(zip(("state", "ranking"), map(median, zip(*turns, strict=True)), strict=True))


def from_scipy(*edges: int) -> Figures:
    """The median seconds to take in a matrix of a million nodes, for each number of edges."""
    matrices = [opmax.generate_network(1_000_000, count).adjacency for count in edges]
    take_in = [partial(opmax.Network.from_scipy, matrix) for matrix in matrices]
    turns = [[_timed(work)[0] for work in take_in] for _ in range(5)]
    return {"seconds": list(map(median, zip(*turns, strict=True)))}


def explaining(name: str) -> Figures:
    """A plan's outcome and its stress test, a plain cold plan, and the yardstick solve."""
    network, opinions = _case(name)
    opmax.seop(*_case(2000), 10, solver="iterative")  # So that no one call loads the kernels.
    plain, pins = _timed(lambda: opmax.seop(network, opinions, BUDGET))
    moves = opmax.siop(copy.copy(network), opinions, BUDGET)
    return {
        "plain": plain,
        "solve": median(one_solve(network, opinions) for _ in range(7)),
        "EOP's outcome": _timed(lambda: pins.outcome)[0],
        "IOP's outcome": _timed(lambda: moves.outcome)[0],
        "stress test": _timed(lambda: opmax.stress(pins))[0],
    }


def with_objective(name: str, problem: str, objective: str) -> Figures:
    """A cold plan for an objective, with EOP's pins at 0. Then a plain plan, and one solve."""
    (network, opinions), seop = _case(name), opmax.seop
    solve = opmax.siop if problem == "iop" else partial(seop, pin_to=0)
    plan = partial(solve, opinions=opinions, budget=BUDGET, objective=objective)
    calls = range(3 if network.n_nodes < 10**5 else 1)
    return {
        "seconds": median(_timed(lambda: plan(copy.copy(network)))[0] for _ in calls),
        "plain": median(
            _timed(lambda: seop(copy.copy(network), opinions, BUDGET))[0] for _ in range(3)
        ),
        "solve": median(one_solve(network, opinions) for _ in range(7)),
    }


def generating(model: str) -> Figures:
    """A million nodes with ten edges each."""
    return {"seconds": _timed(lambda: opmax.generate_network(10**6, degree=10, model=model))[0]}


def table_2() -> Figures:
    """All of `opmax run eop`, in one process: imports, loading and figures included."""
    with tempfile.TemporaryDirectory() as folder:
        return {"seconds": _timed(lambda: opmax.run("eop", folder))[0]}


def large(name: str | int) -> Figures:
    """Cold SIOP and SEOP, and the yardstick solve. SEOP's time includes loading its kernels."""
    (network, opinions), siop, seop = _case(name), opmax.siop, opmax.seop
    pairs = [
        (
            one_solve(network, opinions),
            _timed(lambda: siop(copy.copy(network), opinions, BUDGET))[0],
        )
        for _ in range(7 if network.n_nodes < 2e6 else 3)
    ]
    solve, moves = map(median, zip(*pairs, strict=True))
    pins = _timed(lambda: seop(network, opinions, BUDGET))[0]
    return {"nodes": network.n_nodes, "solve": solve, "siop": moves, "seop": pins}


def with_options(name: str) -> Figures:
    """Cold plans with a strength or a resistance, a fill and a fit, and their yardsticks."""
    (network, opinions), seop, estimate = _case(name), opmax.seop, opmax.estimate_opinions
    survey = np.where(np.random.default_rng(1).random(len(opinions)) < 0.2, opinions, np.nan)
    seop(*_case(2000), 10, solver="iterative")  # So that no one call pays for loading the kernels.
    calls: dict[str, Callable[[opmax.Network], object]] = {
        "plain": lambda cold: seop(cold, opinions, BUDGET),
        "strength 1": lambda cold: seop(cold, opinions, BUDGET, strength=1),
        "resistance 0.5": lambda cold: seop(cold, opinions, BUDGET, resistance=0.5),
        "fill": lambda cold: estimate(cold, survey, fill="neighbours"),
        # No internal opinions come near to giving these, which is the hard case.
        "fit": lambda cold: estimate(cold, opinions, expressed=True),
    }
    seconds = {key: _timed(partial(call, copy.copy(network)))[0] for key, call in calls.items()}
    return seconds | {"solve": median(one_solve(network, opinions) for _ in range(7))}


def certificate(name: str, limit: float | None) -> Figures:
    """One cold plan with its bound."""
    network, opinions = _case(name)
    seconds, plan = _timed(
        lambda: opmax.seop(network, opinions, BUDGET, certify=True, time_limit=limit)
    )
    return {"seconds": seconds, "guarantee": plan.guarantee}


def swaps(name: str) -> Figures:
    """What swaps add to the greedy plan."""
    return {"share": gain_by_swaps(*_case(name), BUDGET)}


def heavy_guarantees(nodes: int, budget: int, count: int) -> Figures:
    """Guarantees on generated networks with weights of 1,000, half of them without distrust."""
    found = []
    for seed in range(count):
        weights = 1000 * opmax.generate_network(nodes, 4 * nodes, seed=seed).adjacency
        network = opmax.Network.from_scipy(abs(weights) if seed % 2 else weights)
        opinions = np.random.default_rng(seed).uniform(-1, 1, nodes)
        found.append(opmax.seop(network, opinions, budget, certify=True).guarantee or 0)
    return {"median": median(found), "least": min(found)}


def long_plans(name: str, budgets: tuple[int, ...]) -> Figures:
    """Cold SEOP at each budget."""
    network, opinions = _case(name)
    calls = (partial(opmax.seop, copy.copy(network), opinions, budget) for budget in budgets)
    return {"seconds": [_timed(call)[0] for call in calls]}


def compile_kernels() -> Figures:
    """Numba compiles once for each installation, which is no part of a call."""
    return {"seconds": _timed(lambda: opmax.seop(*_case(2000), 10, solver="iterative"))[0]}


def with_solver(shape: str, resistance: float, problem: str, solver: str, most: float) -> Figures:
    """One cold plan for 10 on a stiff network. After `most` seconds, SIGALRM ends the process."""
    network, plan = STIFF[shape](), opmax.siop if problem == "iop" else opmax.seop
    opinions = opmax.sample_opinions(network, "uniform")
    options: Any = {"resistance": resistance, "solver": solver}
    signal.setitimer(signal.ITIMER_REAL, most)
    try:
        return {"seconds": _timed(lambda: plan(network, opinions, 10, **options))[0]}
    except opmax.OpmaxError:
        return {"seconds": math.inf}
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def reading(rows: int, form: str) -> Figures:
    """`load_network` and `pandas.read_csv`, in turns, on a clean edge list in random order."""
    rng = np.random.default_rng(0)
    edges = opmax.generate_network(rows // EDGES_A_NODE, rows).adjacency.tocoo()
    frame = pd.DataFrame(
        {"source": edges.row, "target": edges.col, "weight": edges.data.astype(int)}
    )
    if form == "decimal weights":
        frame["weight"] *= rng.integers(1, 1000, rows) / 1000
    elif form == "text labels":
        frame[["source", "target"]] = "user" + frame[["source", "target"]].astype(str)
    load = opmax.load_network
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        frame.iloc[rng.permutation(rows)].to_csv(path, index=False)
        del frame, edges
        readers: dict[str, Callable[[], object]] = {"opmax": lambda: load(path)}
        readers["pandas"] = partial(_read_csv, path, "python")
        if form == "text labels" and find_spec("pyarrow"):
            readers["arrow"] = partial(_read_csv, path, "pyarrow")
        rounds = [
            [_timed(read)[0] for read in readers.values()]
            for _ in range(3 if form == "text labels" else 7)
        ]
    return dict(zip(readers, map(median, zip(*rounds, strict=True)), strict=True))


def asking(folder: str, columns: str) -> Figures:
    """`opmax inspect` on the survey in `folder`, with or without its column named."""
    from opmax.cli import main

    words = f"inspect net.csv --opinions survey.csv --no-input {columns}".split()
    with chdir(folder):
        seconds, result = _timed(lambda: CliRunner().invoke(main, words))
    if ("which column" in result.output) == bool(columns):
        raise RuntimeError(result.output)
    return {"seconds": seconds}


def write_survey(folder: str, respondents: int = 20_000, items: int = 300) -> Figures:
    """A network, and its members' answers on a scale from 1 to 5."""
    rng, ids = np.random.default_rng(0), np.arange(respondents) + 1000
    ties = pd.DataFrame({"source": np.tile(ids, 3), "target": rng.choice(ids, 3 * respondents)})
    ties.to_csv(Path(folder, "net.csv"), index=False)
    answers = pd.DataFrame(rng.integers(1, 6, (respondents, items)), index=ids).add_prefix("q")
    answers.to_csv(Path(folder, "survey.csv"), index_label="id")
    return {}


def for_resistances(name: str, option: str) -> Figures:
    """A robust plan or one with a resistance range, and the plain plan, each from cold."""
    network, opinions = _case(name)
    method = opmax.siop if option == "robust iop" else opmax.seop
    given: Figures = {"resistance_range": (0.1, 0.9)} if option == "range" else {"robust": True}
    plain = [
        _timed(lambda: method(copy.copy(network), opinions, BUDGET).nodes)[0] for _ in range(3)
    ]
    seconds, _ = _timed(lambda: method(copy.copy(network), opinions, BUDGET, **given))
    return {option: seconds, "plain": median(plain)}


def node_link(edges: int) -> Figures:
    """`load_network` and networkx's own reader, in turns, on a node-link JSON file."""
    import networkx

    graph = opmax.generate_network(edges // EDGES_A_NODE, edges).to_networkx()
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "graph.json")).write_text(json.dumps(networkx.node_link_data(graph)))
        del graph
        readers = {
            "opmax": lambda: opmax.load_network(path),
            "networkx": lambda: networkx.node_link_graph(json.loads(path.read_text())),
        }
        rounds = [[_timed(read)[0] for read in readers.values()] for _ in range(5)]
    return dict(zip(readers, map(median, zip(*rounds, strict=True)), strict=True))


def _read_csv(path: Path, strings: str) -> object:
    """pandas keeps text as Python's strings, as labels are, or in Arrow's if that is installed."""
    with pd.option_context("mode.string_storage", strings):
        return pd.read_csv(path)


def other_format(name: str, edges: int) -> Figures:
    """The time and the memory that `load_network` takes for a format other than an edge list."""
    nodes = round(edges**0.5 * 3) if "matrix" in name else edges // EDGES_A_NODE
    network, load = opmax.generate_network(nodes, edges), opmax.load_network
    with tempfile.TemporaryDirectory() as folder:
        WRITERS[name](network, path := Path(folder, name.split()[-1]))
        seconds = min(_timed(lambda: load(path))[0] for _ in range(2))
        tracemalloc.start()
        load(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return {"seconds": seconds, "bytes": peak}


def exact(name: str | int, budget: int, limit: float) -> Figures:
    """The exact method under a time limit."""
    network, opinions = _case(name)
    seconds, plan = _timed(
        lambda: opmax.seop(network, opinions, budget, method="exact", time_limit=limit)
    )
    return {"seconds": seconds, "guarantee": plan.guarantee}
