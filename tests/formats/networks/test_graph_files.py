import sys

import networkx as nx
import pytest

from opmax import OpmaxError, load_network
from opmax.datasets.wiki import read_elections, read_requests
from opmax.formats.source import Source
from tests.conftest import ROOT, edges_of, refused, write

MARKET = "%%MatrixMarket matrix coordinate {} {}\n% a comment\n4 4 2\n2 1 0.5\n3 2 -1\n"


def test_matrix_market_keeps_every_node_and_takes_no_edge_from_its_size_line():
    network = load_network(write("m", MARKET.format("real", "general")))
    assert (network.labels, edges_of(network)) == (tuple("1234"), {("2", "1"): 0.5, ("3", "2"): -1})
    symmetric = load_network(write("m", MARKET.format("integer", "symmetric")))
    assert edges_of(symmetric) == edges_of(network) | {("1", "2"): 0.5, ("2", "3"): -1}


@pytest.mark.parametrize("save", [nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek])
@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph])
def test_what_networkx_writes(save, kind):
    graph = kind([("Zoë", "x y", {"weight": 0.5}), ("x y", "007", {"weight": -1.0})])
    graph.add_node("alone")
    save(graph, "graph")
    network = load_network("graph")
    assert set(network.labels) == set(graph)
    assert edges_of(network) == {(a, b): w for a, b, w in graph.to_directed().edges(data="weight")}


def test_pajek_with_both_kinds_of_line():
    text = '% note\n*Vertices 4\n1 O\'x 0.1 0.2\n2 "y z"\n'
    text += "*Edges\n1 2 -1\n*Arcs\n2 3\n3 1 0.5 c Blue\n*Arcslist\n4 1 2\n"
    assert edges_of(load_network(write("p.net", text))) == {
        ("O'x", "y z"): -1, ("y z", "O'x"): -1, ("y z", "3"): 1,
        ("3", "O'x"): 0.5, ("4", "O'x"): 1, ("4", "y z"): 1,
    }  # fmt: skip


def test_gml_with_repeats_and_a_weight_of_another_name():
    edges = "edge [source 1 target 2 mood 1] edge [source 1 target 2 mood -0.5]"
    path = write("g.gml", f'graph [ directed 1 node [id 1 label "é"] node [id 2] {edges} ]')
    assert edges_of(load_network(path, columns="mood")) == {("é", "2"): -0.5}
    assert edges_of(load_network(path)) == {("é", "2"): -0.5}  # No other field has signs.


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MARKET.format("real", "general").replace("0.5", "nan"), "line 4"),
        (MARKET.format("real", "general").replace("0.5", "0,5"), "line 4"),
        (MARKET.format("real", "general").replace("4 4 2", "4 5 2"), "not square"),
        (MARKET.format("real", "general").replace("4 4 2", "4 4 3"), "Matrix Market"),
        (
            MARKET.format("real", "general").replace("4 4", "9000000000000 9000000000000"),
            "GB of memory",
        ),
        ("*vertices 2\n*arcs\n1 3 1\n", 'line 3: "3" is not a vertex'),
        ("*vertices 2\n*arcs\n1 2 nan\n", "line 3: the weight"),
        ("*vertices 2\n", "no edges"),
        ("<graphml><graph", "not readable as GraphML"),
        ('<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml/>', "entities"),
    ],
    ids=range(10),
)
def test_faults(content, message):
    assert message in refused("rank", write("graph", content))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert '"excel" extra' in refused("rank", ROOT / "tests/cases/files/hidden.xlsx")


def listed(edges):
    return [
        (edges.labels[i], edges.labels[j], w)
        for i, j, w in zip(edges.sources, edges.targets, edges.weights, strict=True)
    ]


def test_the_elections_dump():
    when = b"2004-09-14 16:26:00"
    lines = [b"# header", b"E\t1", b"T\t" + when, b"U\t30\tcut\xc3", b"N\t-1\tUNKNOWN"]
    lines += [
        b"V\t%s\t%s\t%s\tname" % (vote, voter, when)
        for vote, voter in [(b"1", b"3"), (b"0", b"4"), (b"-1", b"5")]
    ]
    edges = read_elections(source := Source("dump", b"\r\n".join(lines)))
    assert (listed(edges), list(map(str, source.found.notes))) == (
        [("3", "30", 1), ("5", "30", -1)],
        ["dropped 1 neutral vote"],
    )


def test_the_requests_dump():
    record = "SRC:{}\nTGT:{}\nVOT:{}\nRES:1\nYEA:2013\nDAT:\nTXT:ok\u2028SRC:no\x0bVOT:1\n\n".format
    text = record(" a ", "b", 1) + record("", "b", 1) + record("c", "b", 0) + record("b:1", "a", -1)
    edges = read_requests(source := Source("dump", text.encode()))
    assert listed(edges) == [("a", "b", 1), ("b:1", "a", -1)]
    assert list(map(str, source.found.notes)) == [
        "dropped 1 neutral vote",
        "dropped 1 unsigned vote",
    ]
    with pytest.raises(OpmaxError, match="line 3"):
        read_requests(Source("dump", record("a", "b", "yes").encode()))
