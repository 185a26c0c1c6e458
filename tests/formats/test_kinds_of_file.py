"""The small files in tests/cases/files, each of a kind that real files have been met in."""

import json
import shutil
import tracemalloc

import pytest

from opmax import load_network
from tests.conftest import ROOT, cli, edges_of, refused
from tests.formats.readings import RING, internal, ring


@pytest.fixture(autouse=True)
def _files(_sandbox):
    shutil.copytree(ROOT / "tests/cases/files", ".", dirs_exist_ok=True)


def pairs(text, weight=1):
    return {tuple(pair.split("-")): weight for pair in text.split()}


READ = {
    "matrix_row_names.csv": RING,
    "matrix.mat": ring(1, 2, 3),
    "sparse.npz": ring(0, 1, 2),
    "dict_weights.txt": RING,
    "node_link.json": RING,
    "labels.dl": RING,
    "sign_and_weight.graphml": RING,
    "tabs_with_comma_list.tsv": RING,
    "three_tables.csv.zip": {("0", "1"): 1, ("1", "2"): -1},
    "gephi09.gexf": RING,
    "sign_symbols.csv": RING,
    "sign_words.csv": RING,
    "sign_symbols_in_type.csv": RING,
    "comment_header_time.csv": pairs("0-1 1-2 2-0"),
    "count_line.txt": ring(0, 1, 2),
    "count_line_unweighted.txt": pairs("11-12 12-13 13-14"),
    "adjacency_list.txt": pairs("mill-dock mill-inn dock-inn inn-mill inn-dock"),
    "out.dynamic": pairs("2-3"),
    "small_exponent.gml": {("0", "1"): 0.8, ("1", "2"): -0.5, ("2", "0"): 0.00005},
    "default_weight.gexf": {("0", "1"): 0.5, ("1", "2"): -1},
    "mixed_directions.gml": pairs("1-2 2-1", -1) | pairs("2-3"),
    "nested.graphml": pairs("a-b x-y"),
    "noname.graphml": pairs("a-b", -1),
    "plus.mtx": {("2", "1"): 1, ("1", "3"): -1},
    "uint.mtx": {("1", "2"): 1, ("2", "1"): 0.5},
    "project.paj": pairs("a-b", -1),
    "hidden.xlsx": pairs("x-y", -1),
    "two_header_rows.xlsx": pairs("mill-dock dock-inn"),
    "three_tables.csv.zip::edges.csv": {("0", "1"): 1, ("1", "2"): -1},
    "two_relations.net::likes": pairs("mill-dock inn-mill"),
    "layers.gml::knows": pairs("mill-dock"),
    "layers.gml::likes": pairs("mill-dock", -1),
}


@pytest.mark.parametrize("file", READ)
def test_a_network_is_read_as_what_it_is(file):
    assert edges_of(load_network(file)) == READ[file]


@pytest.mark.parametrize("file", ["matrix_bare.txt", "matrix_full.dl"])
def test_a_bare_matrix(file):
    counts = json.loads(cli("rank", file, "--json").stdout)["network"]
    assert counts == {"nodes": 4, "edges": 10, "negative_edges": 4}


CHINESE = {("茶馆", "书店"): 1, ("书店", "码头"): -1}
SETTLED = [
    ("numbered_header.csv", "--header 1", {"header": 1}, ring(11, 12, 13)),
    ("numbered_header.csv", "may be a header", {"columns": "0,1,2"}, ring(11, 12, 13)),
    (
        "two_relations.net",
        '"dislikes", "likes"',
        {"recode": {"likes": 1, "dislikes": -1}, "duplicates": "first"},
        RING,
    ),
    ("gbk.csv", "--encoding", {"encoding": "gbk"}, CHINESE),
    (
        "central_european.csv",
        "--encoding",
        {"encoding": "cp1250"},
        {("Łódź", "Plzeň"): 1, ("Plzeň", "Győr"): -1},
    ),
]


@pytest.mark.parametrize(
    ("file", "question", "answer", "edges"), SETTLED, ids=[s[0] for s in SETTLED]
)
def test_a_doubt_is_asked_about_and_the_answer_settles_it(file, question, answer, edges):
    assert question in refused("rank", file)
    assert edges_of(load_network(file, **answer)) == edges


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("layers.gml", 'several relations: "knows", "likes"'),
        ("lfs_pointer.csv", "this is a Git LFS pointer, not the data"),
        ("errors.xlsx", "the cell B2 holds the error #N/A"),
        ("formula_nohead.xlsx", "the cell C1 holds a formula that was never computed"),
    ],
)
def test_a_refusal_names_its_cause(file, message):
    assert message in refused("rank", file)


@pytest.mark.parametrize(
    "file", ["two_means_negative.txt", "count_line_unweighted.txt", "adjacency_list_even.txt"]
)
def test_what_cannot_be_told_gets_a_warning(file):
    assert "warning" in cli("rank", file).stderr


def test_the_warnings_options_work():
    assert "warning" not in cli("rank two_means_negative.txt --recode 2=-1 --directed").stderr
    assert edges_of(load_network("two_means_negative.txt", recode={2: -1})) == RING
    assert "4 nodes, 8 edges" in cli("rank adjacency_list_even.txt --format adjlist").stderr


@pytest.mark.lengthy
def test_a_wide_sheet_takes_memory_by_the_cells_in_use(monkeypatch):
    monkeypatch.setattr("opmax.formats.guard.SECONDS", 100)  # Tracing slows the parser down.
    load_network("hidden.xlsx")  # The imports are not what is measured.
    tracemalloc.start()
    edges, peak = load_network("wide.xlsx").n_edges, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (edges, peak < 40e6) == (5000, True)


@pytest.mark.parametrize(
    ("network", "opinions", "names"),
    [
        ("names_not_labels.gml", "op123.csv", "1 2 3"),
        ("names_not_ids.graphml", "op.csv", "mill dock inn"),
    ],
)
def test_opinions_that_match_another_attribute_of_the_nodes(network, opinions, names):
    expected = dict(zip(names.split(), [0.5, 0.1, 1], strict=True))
    assert internal(network, opinions, "--labels name")[0] == expected
    found, said = internal(network, opinions)
    assert (found, 'by their attribute "name"' in said) == (expected, True)


@pytest.mark.parametrize(
    ("network", "file", "options", "expected", "notice"),
    [
        ("net.csv", "likert_words.csv", "", [1, -0.5, 0.5], '"Agree" as 0.5'),
        (
            "net.csv",
            "survey_three_headers.csv",
            "--opinion-columns Shop,Q1 --opinion-range 1 5",
            [1, -0.5, 0.5],
            "2 further header rows",
        ),
        (
            "net.csv",
            "opinions_unanswered.csv",
            "--fill-opinion 0",
            [0.5, 0, 0],
            "2 unanswered cells",
        ),
        ("net0.csv", "opinions_bare.txt", "", [0.5, -0.2, 0.9], "nodes 0 to 2, in order"),
        ("opinions_in_graph.gml", "opinions_in_graph.gml", "", [0.5, -0.2], "2 opinions"),
    ],
)
def test_opinions_as_people_have_them(network, file, options, expected, notice):
    found, said = internal(network, file, options)
    names = ["0", "1", "2"] if network == "net0.csv" else ["mill", "dock", "inn"]
    assert (found, notice in said) == (dict(zip(names, expected, strict=False)), True)


def test_a_bare_list_is_not_guessed_onto_names():
    assert "Put each node's label" in refused("equilibrium net.csv --opinions opinions_bare.txt")


PLAN = "eop trust.csv --opinions opinions.csv --json"


def test_one_typo_excludes_the_others_still():
    result = cli(PLAN, "--budget 11 --exclude exclude_typo.txt")
    assert {"cafe", "pub"}.isdisjoint(step["node"] for step in json.loads(result.stdout)["plan"])
    assert (
        'exclude_typo.txt: warning: ignored 1 label that the network lacks ("grocr")'
        in result.stderr
    )


def test_a_mark_that_may_be_for_thousands():
    command = f"{PLAN} --budget 9999 --costs costs_thousands.csv"
    assert "--cost-decimal comma" in refused(command)
    for mark, dear in (("comma", 1200), ("point", 1.2)):
        plan = json.loads(cli(command, "--cost-decimal", mark).stdout)["plan"]
        assert {step["cost"] for step in plan} == {800, dear}


@pytest.mark.parametrize(
    ("options", "row"),
    [("--costs costs_total_row.csv", "Total"), ("--opinions opinions_average_row.csv", "Average")],
)
def test_a_summary_row_is_never_a_node(options, row):
    result = cli(PLAN, "--budget 9000", options)
    assert json.loads(result.stdout)["network"]["nodes"] == 11
    line = next(line for line in result.stderr.splitlines() if f'"{row}" on line 13' in line)
    assert line.startswith(options.split()[1])


def test_two_sheets_of_one_workbook():
    command = "eop two_sheets.xlsx::trust --opinions two_sheets.xlsx::opinions --json --budget 3"
    assert cli(command).stdout == cli(PLAN, "--budget 3").stdout
    assert "is an input" in refused(command, "--out two_sheets.xlsx")
    assert "two_sheets.xlsx::opinions" in refused(
        "equilibrium trust.csv --opinions two_sheets.xlsx"
    )
