"""The six real networks, against the results of an independent implementation."""

import json

import numpy as np
import pytest

import opmax
from opmax.datasets.catalog import PAPER
from tests.conftest import cli, edges_of

# With each opinion the sine of its node's label, and a budget of 200. For each network: nodes,
# edges and negative edges; the overall opinion and the benefits of SIOP and SEOP; the largest
# contribution indices; SEOP's first picks.
REFERENCE = {
    "alpha": (
        (3783, 24186, 1536),
        (-10.769627, 277.512298, 445.073289),
        {41: 7.970453, 127: 3.616874, 469: 2.950014, 268: 2.828396, 7600: -2.827129},
        "1 2 7 8 177 14 33 15 27 26",
    ),
    "otc": (
        (5881, 35592, 3563),
        (2.221444, 313.316046, 535.236264),
        {25: 14.554066, 2198: 8.915447, 2498: -6.564172, 3552: 6.102446, 3260: 4.521483},
        "1 2125 7 3744 1810 1566 2942 1899 3828 1352",
    ),
    "elec": (
        (7115, 103689, 22344),
        (-29.220057, 1170.022703, 752.890464),
        {2382: 32.562866, 2227: 19.340487, 5967: 18.951871, 6599: 16.453306, 4788: 14.086914},
        "4607 3645 5801 77 2741 2766 1089 2288 3243 5059",
    ),
    "rfa": (
        (11017, 170335, 37005),
        (20.132109, 994.162139, 1378.570824),
        {3204: 23.500615, 630: 23.358542, 1452: 21.792633, 7747: 19.364154, 7013: 16.933607},
        "5782 1591 190 3841 329 567 1151 994 1415 2685",
    ),
    "slashdot": (
        (82140, 549202, 124130),
        (597.726064, 3730.495192, 2707.381529),
        {41: 248.073318, 636: 236.057762, 33: 201.773223, 770: 155.759874, 660: 136.702273},
        "191 58 8 1120 52 1052 197 1183 2238 530",
    ),
    "epinions": (
        (131828, 840799, 123670),
        (132.486378, 1959.140818, 9372.057924),
        {9221: -76.365788, 38556: -52.985926, 43555: 39.972611, 627: 39.730686, 111569: -37.513238},
        "366 1089 1334 1352 1321 5148 2282 931 655 913",
    ),
}


@pytest.mark.parametrize("name", REFERENCE)
@pytest.mark.sampled
def test_a_real_network_matches_the_reference(name, real):
    network, (counts, totals, leaders, picks) = real(name), REFERENCE[name]
    s = np.sin(np.array(network.labels, dtype=float))
    assert (network.n_nodes, network.n_edges, network.n_negative_edges) == counts
    pins = opmax.seop(network, s, 200)
    found = opmax.equilibrium(network, s).sum(), opmax.siop(network, s, 200).benefit, pins.benefit
    assert found == pytest.approx(totals, abs=1e-6, rel=0)
    top = opmax.rank(network).head(5).astype({"node": int})
    assert dict(top[["node", "contribution"]].to_numpy()) == pytest.approx(leaders, abs=1e-6, rel=0)
    assert pins.nodes[:10] == picks.split()


@pytest.mark.parametrize("name", PAPER)
@pytest.mark.lengthy
def test_the_certificate_proves_most_of_the_optimum(name, real):
    network = real(name)
    plan = opmax.seop(network, opmax.sample_opinions(network, "uniform"), 200, certify=True)
    assert (0.9 if name == "rfa" else 0.95) <= plan.guarantee < 1


def test_the_real_dump_of_the_elections_gives_the_papers_graph(real):
    dump, papers = real("elec-snap"), real("elec")
    assert (dump.n_nodes, dump.n_edges, dump.n_negative_edges) == REFERENCE["elec"][0]
    # The nodes are numbered otherwise, and an index depends on every edge that leads to its node.
    indices = [np.sort(opmax.contribution_index(network)) for network in (dump, papers)]
    assert indices[0] == pytest.approx(indices[1], abs=1e-8)


def test_the_gephi_file_is_otc(sample_file, real):
    network = opmax.load_network(sample_file("formats/bitcoinotc_gephi.csv"))
    assert (network.labels, edges_of(network)) == (real("otc").labels, edges_of(real("otc")))


def test_the_tribes_are_the_same_in_konect_and_pajek(sample_file):
    paths = sample_file("formats/out.ucidata-gama"), sample_file("formats/tribes.net")
    konect, pajek = map(opmax.load_network, paths)
    assert (konect.n_nodes, konect.n_edges, konect.n_negative_edges) == (16, 116, 58)
    vertices = paths[1].read_text("utf-8").partition("*vertices 16")[2].strip().splitlines()[:16]
    names = dict(line.split()[:2] for line in vertices)
    by_name = dict(zip(pajek.labels, opmax.contribution_index(pajek), strict=True))
    assert [by_name[names[n]] for n in konect.labels] == pytest.approx(
        opmax.contribution_index(konect)
    )


def test_tribes_with_enmity_written_as_2_get_a_warning(sample_file):
    assert (
        "says signed, but no weight is negative"
        in cli("rank", sample_file("formats/soc-tribes.edges")).stderr
    )


def test_the_graphml_votes_are_signed_and_mutual(sample_file):
    path = sample_file("formats/netvotes-austria-agri-term.graphml")
    network = opmax.load_network(path)
    assert network.n_edges == 2 * path.read_text("utf-8").count("<edge ")
    assert network.n_negative_edges == 2 * path.read_text("utf-8").count('"e_weight">-')
    assert (network.adjacency != network.adjacency.T).nnz == 0


def test_the_twitter_data_gets_a_plan(sample_file):
    edges, opinions = (sample_file(f"opinions/{name}_twitter.txt") for name in ("edges", "opinion"))
    options = (
        "--undirected --opinion-columns 1,3 --opinion-range 0 1 --repeated last --budget 10 --json"
    )
    answer = json.loads(cli("eop", edges, "--opinions", opinions, options).stdout)
    # Where all trust is mutual and equal, the overall opinion is the sum of the internal ones.
    last = {node: 2 * value - 1 for node, _, value in np.loadtxt(opinions)}
    assert answer["before"] == pytest.approx(sum(last.values()))
    assert (answer["network"]["nodes"], len(answer["plan"])) == (548, 10)


def test_a_named_data_set_is_read_without_recognition(real, monkeypatch):
    def recognizer(*arguments):
        raise AssertionError("a known file was guessed at")

    for name in ("shapes._shape_of", "shapes.find_top", "edgelist.find_ends"):
        monkeypatch.setattr(f"opmax.formats.networks.{name}", recognizer)
    assert real("alpha").n_edges == 24_186
