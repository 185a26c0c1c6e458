"""Asking always ends, every question about a table has a way out, and no cap changes a reading."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import sparse
from scipy.io import savemat

from opmax import OpmaxError, load_network
from opmax.cli import main
from opmax.formats import unpacking
from opmax.formats.decision import MOST_CHOICES, Decider
from opmax.formats.networks.read import read_network
from opmax.formats.questions import Undecided
from opmax.formats.unpacking import read_file
from opmax.formats.values import node_rows
from opmax.options import Reading
from tests.conftest import ROOT, cli, edges_of, refused, write
from tests.formats.awkward_tables import awkward, junk
from tests.formats.ordinary_tables import ordinary
from tests.formats.readings import choices, internal, ties

WAY_OUT = "Or say how to read its rows:"


@pytest.fixture(autouse=True)
def _files(_sandbox):
    shutil.copytree(ROOT / "tests/cases/reading", ".", dirs_exist_ok=True)


@pytest.mark.parametrize("first", range(0, 1200, 300))
@pytest.mark.lengthy
def test_any_table_ends_in_a_network_a_question_or_a_refusal(first):
    def reader(source, reading):
        attempts.append(reading)
        assert len(attempts) <= 150, seed
        return read_network(source, reading)

    endings = set()
    for seed in range(first, first + 300):
        (text, options), attempts = junk(seed), []
        try:
            with Decider() as decider:
                decider.read(read_file(write("t.csv", text)), Reading(**options), reader)
            endings.add("network")
        except Undecided as undecided:
            assert len(undecided.questions[0].choices) <= MOST_CHOICES
            assert WAY_OUT in str(undecided)
            endings.add("question")
        except OpmaxError:
            endings.add("refusal")
    assert len(endings) == 3


@pytest.mark.parametrize("first", range(0, 600, 200))
def test_the_way_out_reaches_the_true_reading(first):
    for seed in range(first, first + 200):
        case = awkward(seed)
        try:
            network = load_network(write("t.csv", case.text), **case.way_out)
        except Undecided as undecided:  # Nominations under no headings are several relations.
            assert "several relations" in str(undecided), seed
            network = load_network("t.csv", recode={"*": 1}, **case.way_out)
        assert edges_of(network) == case.edges, seed


@pytest.mark.parametrize("seed", range(30))
def test_the_way_out_reaches_a_node_tables_true_reading(seed):
    case, rng = ordinary(seed), np.random.default_rng(seed)
    above = ["Members, as of May", "a;b;c", "1;2;0.5"][: seed % 4]
    rows = [f"{value};{rng.integers(9)};{node}" for node, value in case.opinions.items()]
    write("n.csv", case.network)
    write("o.csv", "\n".join([*above, *rows]))
    network = "n.csv" if "none headings" in case.about else "n.csv --header 1"
    options = f"--opinion-header {len(above)} --opinion-columns 3,1"
    assert internal(network, "o.csv", options)[0] == case.opinions


def read(arguments):
    """The edges, and all that is said."""
    return ties(arguments), cli("rank", arguments).stderr


def offered(arguments):
    said = refused("inspect --no-input", arguments)
    return [" ".join(words) for words, _ in choices(said)], said


def test_a_survey_of_many_questions_gets_a_prompt_answer():
    menu, said = offered("many_questions.csv --format nominations")
    assert (len(menu) <= MOST_CHOICES, WAY_OUT in said) == (True, True)
    people = ["Ada", "Bo", "Cy", "Di"]
    expected = {(a, b): 1 for a in people for b in people if a != b}
    columns = ",".join(["1", *map(str, range(4, 51))])
    assert (
        ties(f"many_questions.csv --format nominations --columns {columns} --recode *=1")
        == expected
    )


def test_relations_are_asked_about_however_many_there_are():
    menu, said = offered("many_waves.net")
    assert "There are 45 more like these, up to many_waves.net::round51" in said
    assert "many_waves.net::round1" in menu
    last = {("Ashby", "Colne"), ("Colne", "Ashby"), ("Brook", "Colne"), ("Colne", "Brook")}
    assert ties("many_waves.net::round51") == dict.fromkeys(last, 1)


def test_the_ends_and_the_respondent_may_stand_in_any_column():
    filler = "".join(f"note{letter}," for letter in "abcdefghijklmn")
    rows = [f"{f'x{i},' * 14}{i},{i % 5 + 1},{(i + 1) % 5 + 1}" for i in range(1, 6)]
    write("t.csv", "\n".join([f"{filler}pupil,friend1,friend2", *rows]))
    expected = {(str(i), str((i + k) % 5 + 1)): 1 for i in range(1, 6) for k in (0, 1)}
    assert ties("t.csv") == expected


def test_the_respondent_may_come_last():
    found = ties("name_last.csv")
    assert [pair for pair in found if found[pair] < 0] == [
        ("Ben", "David"),
        ("Carla", "Ben"),
        ("David", "Anna"),
    ]
    assert (len(found), found["Anna", "Carla"]) == (11, 1)


@pytest.mark.parametrize(
    ("file", "choice", "count", "edge"),
    [
        ("square.csv", "--format nominations", 10, ("5", "6")),
        ("misspelt_matrix.csv", "--format matrix", 4, ("inn", "dok")),
        ("calls_duration.csv", "--columns source,target", 5, ("1", "2")),
    ],
)
def test_a_table_that_is_not_accounted_for_is_asked_about(file, choice, count, edge):
    assert choice in offered(file)[0]
    found = ties(f"{file} {choice}")
    assert (len(found), set(found.values()), edge in found) == (count, {1}, True)


def test_waves_in_the_headings_get_a_warning_with_the_way_to_one():
    (option,) = re.findall("two waves, say (.*)\\.", read("waves_in_headings.csv")[1])
    first = [("1", "2"), ("1", "3"), ("2", "1"), ("3", "4"), ("4", "1"), ("4", "2")]
    assert ties("waves_in_headings.csv " + option.replace("'", "")) == dict.fromkeys(first, 1)


def test_pajeks_labels_on_ties_are_read():
    assert ties("edge_label.net") == {("mill", "dock"): 1, ("dock", "inn"): -1, ("inn", "mill"): 1}


def test_a_warning_stays_once_the_question_is_answered():
    assert 'merged the ties of every "room"' in read("two_classes.csv --columns from,to,linked")[1]


def test_where_no_choice_is_right_the_way_out_is():
    for file in ("survey_named_twice.csv", "signs_before_ends.csv"):
        assert WAY_OUT in offered(file)[1]
    assert "1  id   type  group1  group2" in offered("signs_before_ends.csv")[1]
    found = ties("signs_before_ends.csv --header 1 --columns 3,4,2 --recode riv=-1 --recode all=1")
    assert found == {("1", "2"): -1, ("2", "3"): 1, ("3", "1"): 1, ("4", "1"): -1, ("2", "4"): 1}
    assert ties("survey_named_twice.csv::village=1 --columns id,talk*") == {
        ("2", "3"): 1,
        ("3", "2"): 1,
    }


def test_a_menu_lists_only_what_works():
    menu = choices(said := offered("relations_workbook.xlsx")[1])
    assert (1 < len(menu) <= MOST_CHOICES, "fails" in said) == (True, False)
    for words, _ in menu:
        file = [] if "::" in words[0] else ["relations_workbook.xlsx"]
        cli("rank", *file, *(Path(word.replace("NUMBER", "1")) for word in words))


def test_empty_cells_between_tabs_stay_where_they_are():
    rows = ["pupil\ttalk1\ttalk2\tage", "1\t2\t3\t40", "2\t3\t\t56", "3\t1\t\t47", "4\t1\t2\t44\n"]
    write("t.tsv", "\n".join(rows))
    assert set(ties("t.tsv")) == {tuple(pair) for pair in ("12", "13", "23", "31", "41", "42")}


def test_the_key_is_the_column_that_matches_most_nodes():
    recodes = "--opinion-recode Red=1 --opinion-recode Blue=-1"
    opinions, said = internal("key_ties.csv", "key_people.csv", recodes)
    assert (opinions["Dame Ada Fenn"], '"display_name" as the node' in said) == (1, True)


@pytest.mark.parametrize("ids", [(1, 4, 2, 3), (2, 0, 7, 1)])
def test_a_heading_does_not_settle_the_key_against_a_column_with_every_node(ids):
    write("n.csv", "from,to\n0,1\n1,2\n2,3\n3,0\n")
    write("o.csv", "index,id,opinion\n" + "".join(f"{i},{x},0.{i}\n" for i, x in enumerate(ids)))
    menu, said = offered("n.csv --opinions o.csv")
    assert '"id" lacks nodes that "index" has.' in said
    assert "--opinion-columns index,opinion" in menu
    by_index, _ = internal("n.csv", "o.csv", "--opinion-columns index,opinion")
    assert by_index == {"0": 0, "1": 0.1, "2": 0.2, "3": 0.3}
    # With a fill, the nodes may well be lacking, so the heading counts, and there is a warning.
    by_id, said = internal("n.csv", "o.csv", "--fill-opinion 0")
    assert (by_id[str(ids[3])], 'warning: "id" lacks nodes' in said) == (0.3, True)


def test_further_header_rows_are_no_answers():
    menu, said = offered("q_ties.csv --opinions q_survey2.csv")
    assert "--opinion-columns ResponseId,Q1 --opinion-range LO HI" in menu
    assert "ImportId" not in said.partition(WAY_OUT)[0]


def test_ids_from_1_are_the_rows_of_a_bare_matrix():
    files = "bare_matrix.csv --opinions bare_matrix_people.csv"
    assert offered(files)[0][0] == "--opinion-columns ID,support"
    found = json.loads(cli("eop", files, "--opinion-columns ID,support --budget 1 --json").stdout)
    assert (found["plan"][0]["node"], round(found["benefit"], 4)) == ("2", 1.4862)


def test_a_star_that_matches_nothing_is_pointed_out():
    recodes = "--opinion-recode 2=1 --opinion-recode 3=-1 --opinion-recode *=0"
    said = internal("codes_ties.csv", "codes.csv", recodes)[1]
    assert re.search(r'"\*" matched nothing.*list each code', said)


def test_ties_that_are_never_returned_get_a_hint():
    assert "--undirected" in read("mutual_ties.csv")[1]
    assert "--undirected" not in read("codes_ties.csv")[1]


def test_json_of_another_shape_has_one_name():
    said = CliRunner().invoke(main, "inspect dict_of_dicts.json").output
    assert re.search("Format +JSON\n(?s:.*)this is JSON, but not node-link", said)


def test_a_wide_survey_is_cut_once_and_every_column_is_accounted_for(monkeypatch):
    cuts, usual = [], node_rows.open_table
    monkeypatch.setattr(node_rows, "open_table", lambda *given: cuts.append(1) or usual(*given))
    answers = np.random.default_rng(0).integers(1, 6, (30, 300))
    rows = [["id", *(f"q{i}" for i in range(300))], *np.c_[1000:1030, answers]]
    write("s.csv", "\n".join(",".join(map(str, row)) for row in rows))
    write("n.csv", "from,to\n" + "".join(f"{i},{i + 1}\n" for i in range(1000, 1029)))
    menu, said = offered("n.csv --opinions s.csv")
    assert (len(cuts), len(menu)) == (1, MOST_CHOICES)
    assert "292 more like these, up to --opinion-columns id,q299" in said


def test_a_dense_matlab_file_gets_advice_that_can_be_followed(monkeypatch):
    monkeypatch.setattr(unpacking, "RATIO_FLOOR", 2**20)
    savemat("dense.mat", {"A": np.eye(1000, k=1)}, do_compression=True)
    assert "save the matrix as a sparse one" in refused("rank dense.mat")
    savemat("sparse.mat", {"A": sparse.eye(1000, k=1)}, do_compression=True)
    assert load_network("sparse.mat").n_edges == 999


def test_a_config_in_another_encoding_is_advised_no_option():
    said = refused("run", write("c.yaml", "title: Сеть доверия\nproblem: iop".encode("cp1251")))
    assert ("UTF-8" in said, "--encoding" in said) == (True, False)


def test_a_column_of_a_few_codes_is_no_key():
    write("n.csv", "from,to\n" + "".join(f"{i},{i + 2}\n" for i in range(1, 60)))
    write("o.csv", "grade,view\n" + "".join(f"{9 + i % 4},0.{i}\n" for i in range(70)))
    assert "no column has just the network's labels" in offered("n.csv --opinions o.csv")[1]
