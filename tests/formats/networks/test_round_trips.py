"""Random signed networks, written by the real writers in their default settings."""

import json
import pickle
from functools import partial
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import io, sparse

from opmax import OpmaxError, load_network
from opmax.formats import guard
from opmax.formats.questions import Undecided
from tests.conftest import edges_of

NAMES = ["mill", "dock", "inn", "Zoe", "x7", "NA_", "o'hare", "p.q", "farm", "yard", "well", "gate"]
SEEDS = range(24)


class Case:
    """A network in which every node has an edge. Nodes are words, or numbers from 0."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        size = int(rng.choice([2, 3, 3, 4, 4, 5, 8, 12]))
        sizes = [1, rng.integers(1, 6, (size, size)), rng.integers(1, 1000, (size, size)) / 1000][
            seed % 3
        ]
        present = rng.random((size, size)) < rng.choice([0.1, 0.4, 1])
        present[range(size), np.roll(range(size), 1)] = True
        self.a = present * sizes * rng.choice([-1, 1], (size, size)) * (1 - np.eye(size, dtype=int))
        self.names = (
            list(range(size)) if seed % 2 else [str(n) for n in rng.permutation(NAMES)[:size]]
        )
        self.rows = [
            (self.names[i], self.names[j], self.a[i, j].item())
            for i, j in rng.permutation(np.argwhere(self.a))
        ]
        self.graph = nx.DiGraph()
        self.graph.add_weighted_edges_from(self.rows)
        self.frame = pd.DataFrame(self.a, self.names, self.names)
        self.edges = nx.to_pandas_edgelist(self.graph)
        self.numbered = [(i, j, self.a[i, j]) for i, j in np.argwhere(self.a)]

    def expected(self, labels):
        """`labels` is "names", "unweighted", or a pattern for the node's number from 0 or 1."""
        names = [
            str(n) if labels in ("names", "unweighted") else labels.format(i, i + 1)
            for i, n in enumerate(self.names)
        ]
        a = 1.0 * (self.a != 0) if labels == "unweighted" else self.a / max(abs(self.a).max(), 1)
        return pytest.approx({(names[i], names[j]): a[i, j] for i, j in np.argwhere(a)})

    def igraph(self, named=False):
        graph = igraph.Graph.Weighted_Adjacency(self.a.tolist())
        if named:
            graph.vs["name"] = list(map(str, self.names))
        return graph


def sheet(rows, path):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    book.save(path)


def dump(data, path):
    Path(path).write_text(json.dumps(data))


def by_networkx(write):
    return "", "names", lambda c, p: write(c.graph, p)


FROM_0, FROM_1 = "{0}", "{1}"
# The file's ending, how its nodes are labelled, and the writer.
WRITERS = {
    **{
        f"networkx {name}": by_networkx(getattr(nx, f"write_{name}"))
        for name in ("edgelist", "weighted_edgelist", "graphml", "gexf", "gml", "pajek")
    },
    "networkx adjlist": ("", "unweighted", lambda c, p: nx.write_adjlist(c.graph, p)),
    "networkx node_link": ("", "names", lambda c, p: dump(nx.node_link_data(c.graph), p)),
    "pandas edges": ("", "names", lambda c, p: c.edges.to_csv(p)),
    "pandas edges, no index": ("", "names", lambda c, p: c.edges.to_csv(p, index=False)),
    "pandas unnamed edges": ("", "names", lambda c, p: pd.DataFrame(c.rows).to_csv(p)),
    "pandas unnamed edges, no index": (
        "",
        "names",
        lambda c, p: pd.DataFrame(c.rows).to_csv(p, index=False),
    ),
    "pandas edges in a workbook": (".xlsx", "names", lambda c, p: c.edges.to_excel(p)),
    "pandas edges in Parquet": ("", "names", lambda c, p: c.edges.to_parquet(p)),
    "pandas records": ("", "names", lambda c, p: c.edges.to_json(p, orient="records")),
    "pandas matrix": ("", "names", lambda c, p: c.frame.to_csv(p)),
    "pandas matrix, shuffled": ("", "names", lambda c, p: c.frame.iloc[::-1].to_csv(p, sep="\t")),
    "pandas matrix with blanks": ("", "names", lambda c, p: c.frame.where(c.frame != 0).to_csv(p)),
    "pandas matrix, no index": ("", "names", lambda c, p: c.frame.to_csv(p, index=False)),
    "pandas matrix, no header": ("", "names", lambda c, p: c.frame.to_csv(p, header=False)),
    "pandas matrix, bare with blanks": (
        "",
        FROM_0,
        lambda c, p: c.frame.where(c.frame != 0).to_csv(p, header=False, index=False),
    ),
    "pandas matrix in a workbook": (".xlsx", "names", lambda c, p: c.frame.to_excel(p)),
    "numpy savetxt": ("", FROM_0, lambda c, p: np.savetxt(p, c.a)),
    "numpy savetxt of edges": ("", FROM_0, lambda c, p: np.savetxt(p, c.numbered)),
    "numpy save": (".npy", FROM_0, lambda c, p: np.save(p, c.a)),
    "numpy save of edges": (".npy", FROM_0, lambda c, p: np.save(p, c.numbered)),
    "numpy savez": (".npz", FROM_0, lambda c, p: np.savez(p, c.a)),
    "scipy save_npz": (".npz", FROM_0, lambda c, p: sparse.save_npz(p, sparse.csr_array(c.a))),
    "scipy mmwrite": (".mtx", FROM_1, lambda c, p: io.mmwrite(p, sparse.coo_array(c.a))),
    "scipy mmwrite, dense": (".mtx", FROM_1, lambda c, p: io.mmwrite(p, c.a)),
    "scipy savemat": (".mat", FROM_1, lambda c, p: io.savemat(p, {"A": c.a, "n": len(c.a)})),
    "scipy savemat, sparse in a struct": (
        ".mat",
        FROM_1,
        lambda c, p: io.savemat(
            p, {"P": {"A": sparse.csc_array(1.0 * c.a), "name": "x"}}, do_compression=True
        ),
    ),
    "openpyxl edges": (".xlsx", "names", lambda c, p: sheet(c.rows, p)),
    "openpyxl matrix": (".xlsx", FROM_0, lambda c, p: sheet(c.a.tolist(), p)),
    "igraph graphml": ("", "n{0}", lambda c, p: c.igraph().write_graphml(p)),
    "igraph gml": ("", FROM_0, lambda c, p: c.igraph().write_gml(p)),
    "igraph pajek": ("", FROM_1, lambda c, p: c.igraph().write_pajek(p)),
    "igraph ncol": ("", "names", lambda c, p: c.igraph(named=True).write_ncol(p)),
    "igraph adjacency": (
        "",
        FROM_0,
        lambda c, p: c.igraph().write_adjacency(p, attribute="weight"),
    ),
}


def written(writer, seed):
    ending, labels, write = WRITERS[writer]
    write(case := Case(seed), path := f"net{seed}{ending}")
    return path, case.expected(labels), len(case.a)


def readings(path, **options):
    """What the file is read as or, if it is asked about, what each choice that is offered gives."""
    try:
        return [load_network(path, **options)], False
    except Undecided as undecided:
        choices = [c for c in undecided.questions[0].choices if not c.preview.startswith("fails")]
        return [load_network(path, **c.options) for c in choices if not c.has_blanks], True


@pytest.fixture(autouse=True)
def _one_fork_a_test(monkeypatch):
    """A test's first file is parsed in a child process, as ever. A fork for each would be slow."""
    in_child = guard._in_child

    def once(*arguments):
        monkeypatch.setattr(guard, "_in_child", lambda work, *limits: work())
        return in_child(*arguments)

    monkeypatch.setattr(guard, "_in_child", once)


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.sampled
def test_a_file_is_read_back_equal_or_else_a_choice_leads_there(writer):
    for seed in SEEDS[: 8 if writer.startswith("openpyxl") or "workbook" in writer else None]:
        path, expected, size = written(writer, seed)
        networks, asked = readings(path)
        # Only a table of a few rows can be in doubt, or one under pandas's header of numbers.
        assert not asked or size <= 4 or "unnamed" in writer or "edges" in writer, seed
        if "unnamed" in writer and "say --header 1" in str(networks[0].notes):
            networks, _ = readings(path, header=1)  # Its "0,1,2" could well be an edge.
        assert expected in map(edges_of, networks), seed


OTHERS = {
    "multiline adjacency list": lambda c, p: nx.write_multiline_adjlist(c.graph, p),
    "graph6": lambda c, p: nx.write_graph6(nx.path_graph(5), p),
    "not node-link JSON": lambda c, p: dump(nx.cytoscape_data(c.graph), p),
    "JSON": lambda c, p: c.edges.to_json(p, orient="records", lines=True),
    "pickle": lambda c, p: Path(p).write_bytes(pickle.dumps(c.graph)),
    "pickled Python objects": lambda c, p: (
        np.save(p, sparse.csr_array(c.a)) or Path("file.npy").replace(p)
    ),
    "Feather": lambda c, p: c.edges.to_feather(p),
    "Stata": lambda c, p: c.edges.to_stata(p, version=118),
    "web page": lambda c, p: c.edges.to_html(p),
    "XML": lambda c, p: c.edges.to_xml(p, parser="etree"),
    "DOT": lambda c, p: c.igraph().write_dot(p),
    "LGL": lambda c, p: c.igraph(named=True).write_lgl(p),
    "LEDA": lambda c, p: c.igraph(named=True).write_leda(p),
    "DIMACS": lambda c, p: c.igraph().write_dimacs(p, 0, 1, "weight"),
    "not square": lambda c, p: np.savetxt(p, np.c_[c.a, c.a, c.a][:, 1:] / 7),
}


@pytest.mark.parametrize("name", OTHERS)
def test_a_format_that_is_not_read_is_called_by_its_name(name):
    for case in filter(lambda case: len(case.a) > 3, map(Case, SEEDS[:8])):
        OTHERS[name](case, "file")
        with pytest.raises(OpmaxError, match=name):
            load_network("file")


def with_fields(seed):
    """Edges with further fields, whether their meaning is in doubt, and the true weights."""
    case = Case(seed)
    frame, true = case.edges[["source", "target"]].copy(), case.edges["weight"]
    true = true.where(true.index > 0, -abs(true))
    kinds = [
        ({"weight": 2 * abs(true), "sign": np.sign(true)}, True, 2 * true),
        ({"amount": 2 * abs(true), "stance": np.where(true > 0, "friend", "foe")}, True, 2 * true),
        ({"time": range(len(true)), "tone": true}, False, true),
        ({"pages": range(3, 3 + len(true))}, True, 0 * true + 1),
    ]
    fields, in_doubt, true = kinds[seed % len(kinds)]
    scaled = true / max(abs(true).max(), 1)
    ends = zip(frame["source"].astype(str), frame["target"].astype(str), strict=True)
    return frame.assign(**fields), in_doubt, dict(zip(ends, scaled, strict=True))


def as_graph(write, frame, path):
    write(nx.from_pandas_edgelist(frame, edge_attr=True, create_using=nx.DiGraph), path)


TWINS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "json": partial(as_graph, lambda graph, path: dump(nx.node_link_data(graph), path)),
    **{
        name: partial(as_graph, getattr(nx, f"write_{name}"))
        for name in ("graphml", "gexf", "gml", "edgelist")
    },
}


@pytest.mark.parametrize("twin", TWINS)
def test_every_format_asks_the_same_and_one_choice_gives_the_network(twin):
    for seed in range(12):
        frame, in_doubt, expected = with_fields(seed)
        TWINS[twin](frame, path := f"net.{twin}")
        networks, asked = readings(path)
        assert (asked, pytest.approx(expected) in map(edges_of, networks)) == (in_doubt, True), seed
