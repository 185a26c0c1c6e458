"""Files in which only a heading, or only some edges, tell distrust from trust."""

import re
import shlex

import pytest

from tests.conftest import ROOT, cli, refused, write

CASES = ROOT / "tests/cases/reading"


def counts(*arguments):
    printed = cli("inspect", *arguments, "--no-input").stdout
    return tuple(map(int, re.search(r"(\d+) nodes, (\d+) edges, (\d+) negative", printed).groups()))


def first_choice(*arguments):
    return " ".join(shlex.split(refused("inspect", *arguments, "--no-input").splitlines()[1]))


@pytest.mark.parametrize(
    ("name", "options"),
    [("wide_comment.tsv", ""), ("wide_header.tsv", "--format nominations --header 1")],
)
def test_headings_that_span_columns_are_asked_about(name, options):
    assert counts(CASES / name, options, first_choice(CASES / name, options)) == (5, 13, 5)


@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_a_comment_that_heads_a_column_of_enemies_is_asked_about(separator):
    rows = [
        "#shop friend enemy",
        "mill dock inn",
        "dock inn forge",
        "inn forge mill",
        "forge mill dock",
    ]
    path = write("shops.txt", "\n".join(rows).replace(" ", separator))
    assert counts(path, first_choice(path)) == (4, 8, 4)


def test_a_comment_that_heads_nothing_is_no_reason_to_ask():
    rows = "# Buyers, and neither friends nor enemies\nmill dock inn\ndock inn\ninn mill dock"
    assert counts(write("shops.txt", rows)) == (3, 5, 0)


def test_numbered_nominees_under_no_heading_are_not_dropped():
    path = write("class.csv", "id,friends,,enemies\n1,2,3,4,5\n2,1,4,5\n3,5,,1,2\n4,3,1\n5,4,,3\n")
    options = "--format nominations --header 1"
    assert counts(path, options, first_choice(path, options)) == (5, 14, 6)


def test_an_unheaded_column_of_notes_is_named_as_ignored():
    path = write(
        "shops.csv", "shop,pal1,pal2\nmill,dock,inn,new here\ndock,inn,mill\ninn,mill,dock\n"
    )
    assert 'ignored the column "4"' in cli("inspect", path, "--format nominations").stdout


def test_a_kind_that_only_some_edges_have_is_asked_about():
    path = CASES / "some_kinds.gexf"
    assert first_choice(path) == "--recode rival=NUMBER --recode =NUMBER"
    assert counts(path, "--recode rival=-1 --recode =1") == (4, 4, 2)
    assert counts(write("friends.gexf", path.read_text().replace("rival", "friend"))) == (4, 4, 0)
    table = write("ties.csv", "source,target,kind\nmill,dock,\ndock,inn,rival\ninn,mill,\n")
    assert first_choice(table) == "--recode rival=NUMBER --recode =NUMBER"


def test_stacked_matrices_are_refused_as_that():
    assert "2 matrices of 5 nodes: if so, save each" in refused("inspect", CASES / "stacked.txt")


def test_a_comma_in_a_graph_files_label_is_no_list_of_nominees():
    result = cli("inspect", CASES / "comma.net", "--recode ally=1 --recode rival=-1")
    assert "warning" not in result.output


def test_opinions_for_a_network_of_row_numbers_need_a_column_of_ids():
    command = "eop", CASES / "rows_net.csv", "--budget 1 --opinions"
    assert "Add a column of ids" in refused(*command, CASES / "rows_op.csv")
    lines = (CASES / "rows_op.csv").read_text().splitlines()
    cli(*command, write("ids.csv", "\n".join(f"{i or 'id'},{it}" for i, it in enumerate(lines))))
