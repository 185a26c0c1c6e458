import json

import pytest

from tests.conftest import cli, refused, write
from tests.formats.readings import workbook

OPINIONS = {"007": 0.5, "Doe, J.": -1, "é": 0.25}


@pytest.fixture(autouse=True)
def _network(_sandbox):
    write("net.csv", '007,"Doe, J.",1\n"Doe, J.",é,-1\né,007,1\n')


def internal(content, options=""):
    result = cli("equilibrium net.csv --json --opinions", write("s.csv", content), options)
    return {
        row["node"]: row["internal"] for row in json.loads(result.stdout)["opinions"]
    }, result.stderr


FORMS = {
    "plain": 'é,0.25\n007,0.5\n"Doe, J.",-1',
    "header": 'node,opinion\r\né,0.25\r\n007,0.5\r\n"Doe, J.",-1\r\n'.encode("utf-8-sig"),
    "turned round": "Survey\n\nValue;ID\n0,25;é\n0,5;007\n\u22121;Doe, J.\n".encode("utf-16"),
    "unknown header": "who\tstance\né\t.25\n007\t.5\nDoe, J.\t-1\n".encode("cp1252"),
    "blanks": '# node value\né  0.25\n007 +0.5\n"Doe, J." -1e0\n',
    "further columns": 'id,name,age,opinion\n1,é,30,0.25\n2,007,41,0.5\n3,"Doe, J.",52,-1\n',
    "xlsx": workbook([None, "node", "value"], *([None, *row] for row in OPINIONS.items())),
}


@pytest.mark.parametrize("form", FORMS)
def test_opinions_are_matched_by_label_in_every_form(form):
    assert internal(FORMS[form])[0] == OPINIONS


def test_missing_opinions_can_be_filled():
    found, notices = internal("007,0.5\n", "--fill-opinion -0.25")
    assert found == {"007": 0.5, "Doe, J.": -0.25, "é": -0.25}
    assert "gave -0.25 to 2 nodes" in notices


def test_a_stranger_joins_isolated_and_is_counted():
    path = write("s.csv", FORMS["plain"] + "\n7,0.75\n")
    result = cli("equilibrium net.csv --json --opinions", path)
    answer = json.loads(result.stdout)
    assert answer["opinions"][-1] == {"node": "7", "internal": 0.75, "expressed": 0.75}
    assert answer["network"]["nodes"] == 4
    assert "added 1 isolated node" in result.stderr


@pytest.mark.parametrize(("rule", "value"), [("mean", 0.5), ("last", 0.75)])
def test_repeated_nodes(rule, value):
    assert internal(FORMS["plain"] + "\né,0.75", f"--repeated {rule}")[0] == OPINIONS | {"é": value}


def test_a_surveys_scale_and_a_chosen_column():
    content = 'é,2020,3.5\n007,2020,4\n"Doe, J.",2021,1\n'
    assert internal(content, "--opinion-range 1 5 --opinion-columns 1,3")[0] == OPINIONS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("007,0.5\n", 'no opinion for 2 nodes ("Doe, J.", "é"). Say one of:\n  --fill-opinion'),
        ("007,0\né,0\n007,1\n", 'line 3: the node "007" is repeated. Say one of:\n  --repeated'),
        ("007,0\né,4\n", "line 2: the opinion 4 is outside [-1, 1]"),
        ("007,n/a\né,0\n", 'line 1: no opinion for 2 nodes ("007"'),
        ("007,0\né,\n", "line 2: no opinion"),
        ("node,value\n007,1\né,0,5\n", "line 3: 3 cells where 2"),
        ("node,before,after\n007,0,1\n", "--opinion-columns"),
        ("a,0\nb,0\n", "none of its nodes"),
        ("node,value\n", "there are no opinions"),
    ],
    ids=range(9),
)
def test_faults(content, message):
    assert message in refused("equilibrium net.csv --opinions", write("s.csv", content))


def test_prices_and_audiences_have_their_own_range_and_default():
    plan = "iop net.csv --opinions uniform --budget 1"
    assert "line 1: the cost -2 is not" in refused(plan, "--costs", write("c.csv", "é,-2\n"))
    assert "--fill-audience" in refused(plan, "--audience", write("a.csv", "é,250\n"))
    assert "gave 0 to 2 nodes" in cli(plan, "--audience a.csv --fill-audience 0").stderr


@pytest.mark.parametrize(
    "content",
    [
        "Doe, J.\né\n",
        '"Doe, J.",é',
        'why,node\nasked,"Doe, J."\nmoved,é\n',
        "Name\né\nDoe, J.\ngone\n",
    ],
)
def test_exclusions_in_every_form(content):
    result = cli("iop net.csv --opinions uniform --budget 9 --json --exclude", write("x", content))
    assert [step["node"] for step in json.loads(result.stdout)["plan"]] == ["007"]
    assert ('lacks ("gone")' in result.stderr) == ("gone" in content)
