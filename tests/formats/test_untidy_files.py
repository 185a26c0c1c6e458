"""tests/cases/tables, nodes and formats: each file stands for a kind of fault met in real ones."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import opmax
from opmax import Network, load_network
from tests.conftest import ROOT, cli, edges_of, refused, write
from tests.formats.readings import RING, choices, internal, ties


@pytest.fixture(autouse=True)
def _files(_sandbox):
    for folder in ("tables", "nodes", "formats"):
        shutil.copytree(ROOT / "tests/cases" / folder, ".", dirs_exist_ok=True)


def counts(*arguments):
    result = cli("rank", *arguments, "--json")
    return "/".join(map(str, json.loads(result.stdout)["network"].values())), result.stderr


def spelt(edges):
    return ", ".join(f"{a}>{b} {weight:g}".removesuffix(" 1") for (a, b), weight in edges.items())


# The number of nodes, and each edge with its weight, unless that is 1.
READ = {
    "header_rating_1_to_5.csv": (5, "1>2, 1>3 0.8, 2>3 0.8, 3>4 0.6, 4>5 0.4, 5>1 0.2"),
    "trust_index.csv": (3, "dock>inn -0.2, inn>mill, mill>dock 0.5"),
    "year_heading.csv": (3, "dock>inn -0.2, inn>mill, mill>dock 0.5"),
    "follows.csv": (3, "dock>inn, inn>mill, mill>dock"),
    "v1v2.csv": (4, "1>2, 2>3, 3>1, 4>1"),
    "vertex_beside_source.csv": (3, "dock>inn, inn>mill, mill>dock"),
    "edges_nodes_props.zip": (3, "0>1, 1>2, 2>0"),
    "adjlist_with_header.csv": (6, "1>2, 1>3, 1>4, 2>3, 3>1, 3>5, 4>1, 5>2, 5>4, 6>1"),
    "nodelist.txt": (5, "1>2, 1>3, 1>4, 2>1, 2>3, 3>1, 3>2, 4>1, 5>1, 5>2"),
    "nominations.csv": (5, "11>12, 11>13, 11>14, 12>11, 12>13, 13>12, 14>11, 15>11, 15>12"),
    "wide.csv": (8, "1>2, 1>3, 2>1, 3>1, 3>2, 3>4, 4>3, 5>1, 5>3, 7>1, 8>1"),
    "wide.csv --columns pupil,friend*": (
        8,
        "1>2, 1>3, 2>1, 3>1, 3>2, 3>4, 4>3, 5>1, 5>3, 7>1, 8>1",
    ),
    "likes.csv --columns pupil,like*": (
        4,
        "barn>dock, barn>inn, dock>mill, inn>dock, mill>dock, mill>inn",
    ),
    "likes.csv::dislike": (4, "inn>mill, mill>barn"),
    "likes.csv --recode dislike=-1 --recode *=1": (
        4,
        (
            "barn>dock, barn>inn, dock>mill, inn>dock, inn>mill -1, mill>barn -1, mill>dock, "
            "mill>inn"
        ),
    ),
    "na_target.csv --recode NA=NA": (5, "barn>mill, mill>dock"),
    "siena.txt --recode 9=NA --recode 10=NA": (5, "0>1, 1>0, 2>1, 2>4, 4>0"),
    "waves.dat::4=1 --recode 9=NA": (3, "1>2, 2>3"),
    "sheet_relations.xlsx::pays": (2, "dock>inn"),
    "reordered.csv": (3, "dock>inn -1, inn>dock, inn>mill, mill>dock"),
    "capital_id.json": (3, "a>b, b>c -1"),
    "directed_0.json": (3, "a>b, b>a, b>c -1, c>b -1"),
    "follow.parquet": (3, "a>b, b>c, c>a"),
    "float_ids.parquet": (
        3,
        "10000000000>20000000000, 12345678901>10000000000, 20000000000>12345678901 -1",
    ),
    "extra_uuid.parquet": (3, "a>b, b>c -1, c>a"),
    "binary.parquet": (3, "dock>inn -1, mill>dock"),
    "short_attr.net": (3, "dock>inn -1, mill>dock"),
    "title_line.net": (
        6,
        (
            "bank>mill, bank>pier, dock>inn, forge>dock, forge>inn, forge>mill, inn>bank, "
            "inn>forge, inn>mill, inn>pier, mill>dock, mill>forge, mill>inn, pier>bank, "
            "pier>dock, pier>forge, pier>inn, pier>mill"
        ),
    ),
    "one_line.gml": (2, "mill>dock -1"),
    "nx_quote.net": (4, 'The "Old" Mill>dock, dock>5" nail -1, dock>O\'Neil -1'),
    "minus_vertex.net": (3, "dock>inn, mill>dock, mill>inn"),
    "format_without_equals.dl": (3, "1>2, 2>3 -1, 3>1"),
    "n_without_equals.dl": (3, "1>2, 2>3"),
    "with_string.mat": (5, "1>2, 2>3 -1, 3>1, 3>5, 4>2, 5>4"),
}


@pytest.mark.parametrize("file", READ)
def test_a_network_is_read_without_a_question(file):
    assert (int(counts(file)[0].split("/")[0]), spelt(ties(file))) == READ[file]


BY_ID = {("2", "0"): 1, ("0", "1"): -1, ("1", "3"): 0.5}
EDGES = {
    "partition_first.paj": RING,
    "mixed_case.dl": RING,
    "id_attribute.graphml": RING,
    "name_ids.json": BY_ID,
    "bare_ids.json": BY_ID,
    "dynamic_weight.gexf": {("a", "b"): -1},
    "bytes.npy": {("mill", "dock"): 1, ("dock", "inn"): -1},
}


@pytest.mark.parametrize("file", EDGES)
def test_the_edges_are_the_files_own(file):
    assert edges_of(load_network(file)) == EDGES[file]


NOTED = {
    "na_target.csv": (
        "barn>mill, dock>NA, forge>NA, inn>NA, mill>dock",
        'warning: "NA" is a node; if it names nobody, say --recode NA=NA',
    ),
    "siena.txt": (
        (
            "0>1 0.1, 0>3, 1>0 0.1, 1>2 0.9, 1>3, 2>1 0.1, 2>3, 2>4 0.1, 3>0, 3>1, 3>2, 3>4, 4>0 "
            "0.1, 4>3"
        ),
        "warning: .* --recode 9=NA --recode 10=NA",
    ),
    "twocode.txt": ("1>2 0.5, 2>3, 3>1 0.5, 4>1 0.5, 4>2", "--recode 2=-1"),
    "upper_triangle.G": ("0>1, 0>2 -1, 1>2", "--undirected"),
    "numeric_relations.graphml": (
        "dock>inn, dock>mill, inn>dock, mill>dock",
        'warning: merged the ties of every "type"',
    ),
    "no_directed.json": ("a>b, b>c -1", "read as directed"),
    "times.net": ("dock>inn -1, inn>mill, mill>dock", "ignored the times"),
}


@pytest.mark.parametrize("file", NOTED)
def test_what_cannot_be_told_is_pointed_out(file):
    found, said = spelt(ties(file)), counts(file)[1]
    assert (found, bool(re.search(NOTED[file][1], said))) == (NOTED[file][0], True)


# The words that the choice must have, the numbers for its blanks, and the result.
ASKED = {
    "relation_and_number.csv": ("source,target,type", [1, -1], "3/3/1"),
    "sheet_relations.xlsx": ("sheet_relations.xlsx::visits", [], "3/2/0"),
    "likes.csv": ("dislike=NUMBER", [-1, 1], "4/8/2"),
    "generator.csv": ("generator.csv::class=a", [], "3/4/0"),
    "classes.csv": ("classes.csv::class=B", [], "3/2/0"),
    "waves.dat": ("waves.dat::4=2", [], "3/3/0"),
    "sizes2.txt": ("1", [], "4/6/2"),
    "layer_called_value.json": ("source,target,mood", [], "3/3/1"),
    "two_weights.gexf": ("source,target,Weight", [], "3/2/1"),
    "half_named_relation.net": ("dislikes=NUMBER", [-1, 1], "3/2/1"),
}


@pytest.mark.parametrize("file", ASKED)
def test_one_question_settles_it_and_every_choice_gives_its_preview(file):
    word, numbers, expected = ASKED[file]
    found = {}
    for words, preview in choices(refused("rank", file)):
        blanks = iter([*numbers, *numbers])
        filled = [re.sub("NUMBER", lambda _, b=blanks: str(next(b, 1)), w) for w in words]
        result, said = counts(*([] if "::" in words[0] else [file]), *filled)
        found |= dict.fromkeys(words, result)
        if shown := re.search(r"\d+ nodes, \d+ edges?, \d+ negative", preview):
            assert shown[0] in said
        elif word in words:
            assert result == expected
    assert found[word] == expected or numbers


REFUSED = {
    "twomode.txt": "Two-mode",
    "sizes2.txt": "Two-mode",
    "generator.csv": 'restart in each "class"',
    "dyn.csv": "Gephi's dynamic weights",
    "matrix_cut.net": "1 row of 3",
    "two_mode_matrix.net": "two-mode",
    "thousands.graphml": "decimals or thousands",
    "repeats.npz --duplicates error": '"0" -> "1" is repeated',
    "v4.mat": "MATLAB 4",
    "five_layers.gz": "layers of packing",
    "strict.xlsx": "Strict Open XML",
    "lists.json": "not node-link JSON",
    "op.csv": "with --opinions",
}


@pytest.mark.parametrize("file", REFUSED)
def test_a_refusal_names_the_true_cause(file):
    assert REFUSED[file] in refused("rank", file)


@pytest.mark.parametrize("index", [0, None])
def test_a_matrix_in_a_dataframe_is_read_by_name(index):
    frame = pd.read_csv("reordered.csv", index_col=index)
    assert edges_of(Network.from_pandas(frame)) == edges_of(load_network("reordered.csv"))


FIVE = ["mill", "dock", "inn", "barn", "forge"]
OPINIONS = [
    (
        "net.csv", "parties.csv", "--opinion-recode Red=1 --opinion-recode *=0",
        FIVE, [1, 0, 0, 1, 0],
    ),
    ("net.csv", "stance.csv", "", FIVE, [1, -1, 0, 1, -1]),
    (
        "net.csv", "code99.csv", "--opinion-range 1 5 --opinion-recode 99=NA --fill-opinion 0.1",
        FIVE, [1, -0.5, 0.1, 0.5, -1],
    ),
    ("net.csv", "twokeys.csv", "", FIVE, [0.5, -1, 0.2, 1, 0]),
    ("tg_edges.csv", "tg_nodes.csv", "--opinion-columns row,opinion", "1234", [0.5, -1, 0.2, 1]),
    ("tg_edges.csv", "roworder.txt", "--opinion-columns row,diet", "1234", [0.5, -1, 0.2, 1]),
    (
        "survey_net.csv", "survey_second_header.csv", "--opinion-columns Person,Coffee",
        ["101", "102", "103"], [-1, 1, 0],
    ),
    ("blank.gml", "blank_op.csv", "", FIVE, [1, 0, -1]),
    ("id_attribute.graphml", "op.csv", "", FIVE, [1, 0, -1]),
    ("likes.csv::like", "likes.csv", "", FIVE, [0.5, -0.5, 0, 0.5]),
]  # fmt: skip


@pytest.mark.parametrize(("network", "file", "options", "nodes", "values"), OPINIONS)
def test_opinions_are_read_against_the_network(network, file, options, nodes, values):
    assert internal(network, file, options)[0] == dict(zip(nodes, values, strict=False))


@pytest.mark.parametrize(
    ("arguments", "offered"),
    [
        ("net.csv parties.csv", "Red=NUMBER .*Blue=NUMBER .*Green=NUMBER .*Amber=NUMBER"),
        (
            "net.csv code99.csv",
            "range LO HI --opinion-recode 99=NA --fill-opinion neighbours\n.*1 of 5 nodes",
        ),
        ("net.csv followers.csv", "(?s)id,party --opinion-recode Red=NUMBER.*id,followers"),
        ("d3.json d3.json", "Red=NUMBER .*Blue=NUMBER"),
        ("d3.json d3.json --opinion-columns id,party", "Red=NUMBER .*Blue=NUMBER"),
        ("net.csv twokeys.csv --opinion-columns name,score", "--opinion-columns code,score"),
        ("tg_edges.csv tg_nodes.csv", 'row,opinion\n.*the nodes "1" to "4", in order'),
        ("tg_edges.csv roworder.txt", 'row,diet\n.*the nodes "1" to "4", in order'),
        ("sci_edges.csv sci_nodes.csv", '(?s)"1e\\+05" and "100000" look alike.*--fill-opinion'),
        ("likes.csv parties.csv", "(?s)dislike=NUMBER.*\nparties.csv.*Amber=NUMBER"),
    ],
)
def test_all_that_is_open_is_asked_at_once(arguments, offered):
    assert re.search(offered, refused("eop --budget 1", arguments.replace(" ", " --opinions ", 1)))


def test_opinions_without_a_negative_one_get_a_hint():
    assert "--opinion-range 0 1" in internal("net.csv", "zeroone.csv")[1]


def test_ids_that_are_off_by_one_are_not_matched_in_silence():
    write("m.txt", "from to\n0 1\n1 2\n2 3\n3 0\n")
    write("s.csv", "id,opinion\n1,0.1\n2,0.2\n3,0.3\n4,0.4\n")
    assert "row,opinion" in refused("equilibrium m.txt --opinions s.csv --fill-opinion 0")


def test_names_stand_beside_ids_in_every_output():
    command = "eop ids_edges.csv --opinions ids_nodes.csv --budget 1"
    assert re.search(r"901 +mill", cli(command, "--out p.csv --plot p.svg").stdout)
    assert pd.read_csv("p.csv").iloc[0, [1, -1]].to_dict() == {"node": 901, "name": "mill"}
    assert json.loads(cli(command, "--json").stdout)["plan"][0]["name"] == "mill"
    assert "mill (901)" in Path("p.svg").read_text()
    assert "name" not in cli(command, "--names=").stdout
    assert 'Choose from: "id", "name"' in refused(command, "--names nickname")
    assert "901" not in cli(command, "--exclude", write("x", "mill\n")).stdout
    scored = cli("eop ids_edges.csv --opinions ids_nodes.csv --plan p.csv").stdout
    assert re.search("Share of opmax's at the same cost +100%", scored)


def test_a_graphs_names_reach_the_library():
    network = load_network("capital_id.json")
    assert network.names == ("A", "B", "C")
    assert opmax.rank(network).set_index("node")["name"]["b"] == "B"
    assert opmax.siop(network, [0, 0, 0], 9).to_frame().columns[-1] == "name"


def test_missing_codes_and_other_words_in_the_library_and_in_configs():
    assert load_network("siena.txt", recode={9: None, 10: "NA"}).n_edges == 5
    write(
        "c.yaml",
        "problem: iop\nbudget: 9\nrepeats: 1\ncurve_points: 0\nmethods: siop\n"
        "datasets: [{file: net.csv}]\n"
        "opinions: [{file: parties.csv, fill: 1, recode: {Blue: 0, Green: NA, '*': 1}}]\n",
    )
    dock = opmax.contribution_index(network := load_network("net.csv"))[
        network.labels.index("dock")
    ]
    assert opmax.run("c.yaml")["benefit"][0] == pytest.approx(dock)


def test_inspect_shows_both_files_and_how_they_match():
    shown = cli("inspect ids_edges.csv --opinions ids_nodes.csv").stdout
    for part in ("901 trusts 902", '"id" as the node', "4 of 4 nodes", "mill (901) thinks 0.5"):
        assert part in shown


SHOPS = ["mill", "dock", "inn", "barn", "forge", "pier", "yard", "kiln", "farm", "well"]


def survey(header, row, nodes=SHOPS):
    """A row for each node, in which {0} is the node, and {1} and {2} are two others."""
    rows = (row.format(node, nodes[i - 1], nodes[i - 3]) for i, node in enumerate(nodes))
    return write("t.csv", "\n".join([header, *rows, ""]))


NUMBERED = [str(i) for i in range(1, 11)]


@pytest.mark.parametrize(
    ("header", "row", "nodes", "expected", "said"),
    [
        ("id,friend,enemy", "{0},{1},{2}", NUMBERED, "10/20/10", "as nominations"),
        ("name,friend,foe", "{0},{1},{2}", SHOPS, "10/20/10", "as nominations"),
        ("pupil,age,friend1,friend2", "{0},12,{1},{2}", SHOPS, "10/20/0", 'column "age"'),
        ("id,pick1,pick2,pick3,pick4", "{0},{1},{2},99,99", NUMBERED, "11/30/0", "99=NA"),
        ("wave,i,j,tie", "1,{0},{1},-1", NUMBERED, "10/10/10", '"wave"'),
        ("from,to,weight,type", "{0},{1},-1,{2}", SHOPS, "10/10/10", "merged the ties"),
        ("from,to,weight,comment", "{0},{1},1,enemy", SHOPS, "10/10/0", '"comment"'),
    ],
)
def test_further_columns_are_accounted_for(header, row, nodes, expected, said):
    found, notes = counts(survey(header, row, nodes))
    assert (found, said in notes) == (expected, True)


def test_ends_are_found_by_their_headings_with_id_after_them():
    assert edges_of(load_network(write("t.csv", "alter_id,ego_id\n1,2\n"))) == {("2", "1"): 1}


def test_a_label_that_lists_other_nodes_is_pointed_out():
    assert "names several" in counts(write("t.csv", 'from,to\na,"b, c"\nb,c\nc,a\n'))[1]


@pytest.mark.parametrize(
    ("labels", "keys"),
    [
        (("5", "6", "7"), ("5.0", "6.0", "7.0")),
        (("5", "6", "7"), ("005", "006", "007")),
        (("8", "9", "10"), ("08", "09", "10")),
        (("Mill", "Dock", "Inn"), ("MILL", "DOCK", "INN")),
        (("caf\xe9", "dock", "inn"), ("cafe\u0301", "dock", "inn")),
    ],
)
def test_keys_that_a_spreadsheet_respelt_still_match(labels, keys):
    write("n.csv", "from,to\n{0},{1}\n{1},{2}\n".format(*labels))
    write("o.csv", "id,opinion\n{},0.1\n{},0.2\n{},-0.3\n".format(*keys))
    opinions, said = internal("n.csv", "o.csv")
    assert opinions == dict(zip(labels, [0.1, 0.2, -0.3], strict=True))
    assert "spelt otherwise" in said


@pytest.mark.parametrize("columns", ["name,pagerank,club", "name,growth,size"])
def test_a_number_that_merely_fits_is_not_taken_for_the_opinion(columns):
    last = "Red" if "club" in columns else "40"
    write("o.csv", columns + "".join(f"\n{n},-0.{i},{last}" for i, n in enumerate(FIVE)))
    assert "which column" in refused("equilibrium net.csv --opinions o.csv")


def test_a_recode_chooses_the_column_that_has_its_words():
    write("o.csv", "id,share,club" + "".join(f"\n{n},0.{i},Red" for i, n in enumerate(FIVE)))
    assert set(internal("net.csv", "o.csv", "--opinion-recode Red=1")[0].values()) == {1}


@pytest.mark.parametrize(
    "rest",
    [
        "row labels embedded\ndata:\nmill 7 0.5\ndock 8 -1\ninn 9 0\n",
        "row labels:\nmill dock inn\ndata:\n7 0.5 8 -1 9 0\n",
    ],
)
def test_opinions_come_from_ucinets_table_of_attributes(rest):
    write("n.csv", "from,to\nmill,dock\ndock,inn\n")
    write("a.dat", "DL nr=3 nc=2\ncolumn labels:\nsize opinion\n" + rest)
    assert internal("n.csv", "a.dat")[0] == {"mill": 0.5, "dock": -1, "inn": 0}


def test_gephis_type_is_understood_in_german():
    assert (
        counts(write("t.csv", "Source;Target;Type\na;b;ungerichtet\nc;b;gerichtet\n"))[0] == "3/3/0"
    )


def test_a_matrix_with_a_word_in_its_corner_is_no_adjacency_list():
    rows = [";".join([n, *("01"[m == SHOPS[i - 1]] for m in SHOPS)]) for i, n in enumerate(SHOPS)]
    assert counts(write("t.csv", "\n".join([";".join(["ID", *SHOPS]), *rows])))[0] == "10/10/0"
