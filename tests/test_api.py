import inspect
import pickle
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import opmax
from opmax import Network, OpmaxError
from tests.conftest import ROOT, edges_of

PAIR = Network.from_scipy([[0, 1], [-0.5, 0]], labels=["x", "y"])


def test_from_scipy_leaves_the_callers_matrix_alone(caplog):
    matrix = sparse.csr_matrix([[5.0, 4], [-2, 0]])
    network = Network.from_scipy(matrix)
    assert edges_of(network) == {("0", "1"): 1, ("1", "0"): -0.5}
    assert matrix.toarray().tolist() == [[5, 4], [-2, 0]]
    assert "dropped 1 self-loop; divided the weights by 4" in caplog.text


def test_from_pandas_finds_its_columns_and_keeps_whole_numbers_whole():
    frame = pd.DataFrame({"Rating": [2, -1], "To": [2.0, 10.0], "From": [10, 2], "time": [7, 8]})
    network = Network.from_pandas(frame)
    assert (network.labels, edges_of(network)) == (("2", "10"), {("10", "2"): 1, ("2", "10"): -0.5})
    named = Network.from_pandas(frame, source="To", target="From", weight="time", weight_scale=10)
    assert edges_of(named) == {("2", "10"): 0.7, ("10", "2"): 0.8}


def test_networkx_there_and_back():
    graph = nx.MultiGraph([("b", 1, {"weight": 0.5}), (1, "b", {"weight": -0.25})])
    graph.add_node("alone")
    network = Network.from_networkx(graph, duplicates="sum")
    assert network.labels == ("b", "1", "alone")
    assert edges_of(network) == {("b", "1"): 0.25, ("1", "b"): 0.25}
    again = Network.from_networkx(network.to_networkx())
    assert (again.labels, edges_of(again)) == (network.labels, edges_of(network))


@pytest.mark.parametrize("opinions", [[1, -1], {"y": -1, "x": 1}, pd.Series({"y": -1, "x": 1})])
def test_opinions_by_position_or_by_label(opinions):
    assert opmax.equilibrium(PAIR, opinions) == pytest.approx([1 / 7, -5 / 7])


def test_networks_and_plans_can_be_pickled():
    network, plan = pickle.loads(pickle.dumps((PAIR, opmax.seop(PAIR, [1, -1], 1))))
    assert opmax.seop(network, [1, -1], 1).to_frame().equals(plan.to_frame())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: opmax.siop(PAIR, [0, 0], -1), "budget is"),
        (lambda: opmax.siop(PAIR, [0, 0], float("nan")), "budget is nan"),
        (lambda: opmax.siop(PAIR, [0, 0], "3"), "budget is"),
        (lambda: opmax.seop(PAIR, [0, 0], True), "budget is"),
        (lambda: opmax.seop(PAIR, [0, 0], 1.5), "whole number"),
        (lambda: opmax.seop(PAIR, [0, 0], 1, pin_to=2), "from -1 to 1"),
        (lambda: opmax.seop(PAIR, [0, 0], 1, costs=[1, -1]), 'cost of "y" is -1'),
        (lambda: opmax.seop(PAIR, [0, 0], 1, exclude=["z"]), '"z"'),
        (lambda: opmax.seop(PAIR, [0, 0], 1, method="iot"), 'Did you mean "iots"'),
        (lambda: opmax.seop(PAIR, [0, 0], 1, solver="fast"), "direct, iterative"),
        (lambda: opmax.seop(nx.Graph(), [], 1), "from_networkx"),
        (lambda: opmax.equilibrium(PAIR, [0, 1.5]), 'opinion of "y" is 1.5'),
        (lambda: opmax.equilibrium(PAIR, [0, np.nan]), 'opinion of "y" is nan'),
        (lambda: opmax.equilibrium(PAIR, [0]), "for 2 nodes"),
        (lambda: opmax.equilibrium(PAIR, {"x": 0}), 'no opinion for 1 node: "y"'),
        (lambda: opmax.equilibrium(PAIR, {"x": 0, "y": 0, "z": 0}), 'lacks: "z"'),
        (lambda: opmax.equilibrium(PAIR, pd.Series([0, 0])), "no opinion for 2 nodes"),
        (lambda: opmax.equilibrium(PAIR, "uniform"), "must be numbers"),
        (lambda: Network.from_scipy(np.ones((2, 3))), "square"),
        (lambda: Network.from_scipy(np.zeros((0, 0))), "no nodes"),
        (lambda: Network.from_scipy([[0, np.inf], [0, 0]]), "weight inf"),
        (lambda: Network.from_scipy(np.eye(2), labels=[1, "1"]), "Two nodes"),
        (lambda: Network.from_scipy(np.eye(2), labels=["x"]), "1 labels for 2"),
        (lambda: Network.from_pandas(pd.DataFrame({"a": [1], "b": [2]})), "source="),
        (
            lambda: Network.from_networkx(nx.Graph([(1, 2, {"weight": 1}), (2, 3)])),
            "the weight is missing",
        ),
        (lambda: opmax.load_network("alhpa"), 'Did you mean "alpha"'),
        (lambda: opmax.register_method("iop", "rand", print), "built in"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(OpmaxError, match=re.escape(words)):
        call()


@pytest.mark.parametrize("order", [[0, 0], [2], [-1], [0.5], ["x"], None])
def test_a_registered_method_must_return_positions(order):
    opmax.register_method("eop", "careless", lambda problem, rng: order)
    with pytest.raises(OpmaxError, match="distinct node positions"):
        opmax.seop(PAIR, [0, 0], 1, method="careless")


@pytest.mark.parametrize("name", sorted(set(opmax.__all__) - {"__version__"}))
def test_every_public_name_is_in_the_reference_with_all_its_parameters(name):
    assert f"::: opmax.{name}\n" in (ROOT / "docs/api.md").read_text("utf-8")
    thing = getattr(opmax, name)
    functions = [thing]
    if inspect.isclass(thing):
        members = inspect.getmembers(thing, inspect.isroutine)
        promised = r"from_\w+|to_\w+|plot|start"
        functions = [member for key, member in members if re.fullmatch(promised, key)]
    for function in functions:
        listed = re.search(r"(?s)Parameters\n-+\n(.*?)\n\n|$", inspect.getdoc(function))[1] or ""
        described = re.findall(r"\w+", re.sub(r"(?m)^ .*", "", listed))
        assert sorted(described) == sorted(set(inspect.signature(function).parameters) - {"self"})


def test_other_libraries_objects_are_refused_with_the_remedy():
    graph = pytest.importorskip("igraph").Graph.Ring(3)
    with pytest.raises(opmax.OpmaxError, match=r"not igraph's Graph.*to_networkx\(\)"):
        opmax.Network.from_networkx(graph)
    assert opmax.Network.from_networkx(graph.to_networkx()).n_edges == 6
    with pytest.raises(opmax.OpmaxError, match="Expected a pandas DataFrame, not a list"):
        opmax.Network.from_pandas([(1, 2)])


def test_no_weight_named_uses_a_graphs_weights_and_says_so(caplog):
    graph = pytest.importorskip("networkx").DiGraph([(0, 1, {"weight": 0.5})])
    assert opmax.Network.from_networkx(graph, weight=False).adjacency[0, 1] == 1
    assert opmax.Network.from_networkx(graph, weight="weight").adjacency[0, 1] == 0.5
    assert not caplog.text
    assert opmax.Network.from_networkx(graph, weight=None).adjacency[0, 1] == 0.5
    assert "weight=False" in caplog.text
