"""FILE::PART, --format, --encoding, --labels, --recode and `inspect`, and further kinds of file."""

import io
import json
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.io import savemat

import opmax
from opmax import Network, OpmaxError, load_network
from opmax.cli import main
from tests.conftest import ROOT, cli, edges_of, refused, write
from tests.formats.readings import RING, internal, ring

CASES = ROOT / "tests/cases/files"
NET = "mill,dock,1\ndock,inn,-1\ninn,mill,1\n"
SAME_AS_THE_RING = {
    "R's matrix": '"mill" "dock" "inn"\n"mill" NA 1 NA\n"dock" NA NA -1\n"inn" 1 NA NA\n',
    "a matrix under a title": (
        "Who trusts whom\n\nname;inn;mill;dock\nmill;;x;1\ndock;-1,0;;x\ninn;x;1;\n"
    ),
    "a matrix with totals": (
        ",MILL,DOCK,INN,Sum\nmill,0,1,0,1\ndock,0,0,-1,-1\ninn,1,0,0,1\nTotal,1,1,-1,1\n"
    ),
    "a matrix of signs": ",mill,dock,inn\nmill,,+,\ndock,,,-\ninn,+,,\n",
    "a printed frame": (
        "      mill  dock  inn\nmill     0     1    0\ndock     0     0   -1\ninn      1     "
        "0    0\n"
    ),
    "DL with embedded labels": (
        "dl n=3 labels embedded\ndata:\nmill dock inn\nmill 0 1 0\ndock 0 0 -1\ninn 1 0 0\n"
    ),
    "DL without a diagonal": (
        "DL N=3 DIAGONAL ABSENT\nLABELS:\nmill\ndock\ninn\nDATA:\n1 0\n0 -1 1 0\n"
    ),
    "DL's embedded edges": (
        "DL n=3\nformat = edgelist1\nlabels embedded:\ndata:\nmill dock\ndock inn -1\ninn mill\n"
    ),
    "D3": (
        '{"nodes": [{"name": "mill"}, {"name": "dock"}, {"name": "inn"}], "links": [{"source": '
        '0, "target": 1, "value": 1}, {"source": 1, "target": 2, "value": -1}, {"source": 2, '
        '"target": 0, "value": 1}]}'
    ),
    "NumPy's scalars": (
        "mill dock {'weight': np.float64(1.0)}\ndock inn {'weight': np.int64(-1)}\ninn mill "
        "{'weight': 1, 'id': 3}\n"
    ),
    "an unknown header": "who,whom,how much\n" + NET,
    "words without a header": "mill dock Trust\ndock inn DISTRUST\ninn mill trust\n",
    "a size line": "3 3 3\n" + NET.replace(",", " "),
}


@pytest.mark.parametrize("form", SAME_AS_THE_RING)
def test_further_forms_of_the_ring(form):
    assert edges_of(load_network(write("f", SAME_AS_THE_RING[form]))) == RING


def test_nodes_called_like_headings_are_nodes():
    assert load_network(write("f", "node1,node2\nnode2,node3\n")).n_edges == 2


def test_lists_of_neighbours():
    expected = {("a", "b"): 1, ("a", "c"): 1, ("b", "c"): 1}
    for content in ("a: b, c\nb: c\nc:\n", "a b c\nb c\nc\n"):
        assert edges_of(load_network(write("f", content))) == expected


@pytest.mark.parametrize("rows", [300, 150_000])
def test_a_sign_or_a_relation_that_comes_late_is_still_seen(rows):
    body = "".join(f"{i},{i + 1},0.5,trust\n" for i in range(rows))
    assert "--columns from,to,weight,view" in refused(
        "rank", write("f", f"from,to,weight,view\n{body}1,0,1,foe\n")
    )
    write("g", f"from,to,weight,type\n{body.replace('trust', 'kin')}1,0,1,debt\n")
    assert '"debt", "kin"' in refused("rank g")
    assert edges_of(load_network("g::debt")) == {("1", "0"): 1}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2 1289241911\n2 3 1289241999\n", "looks like times"),
        (",a,b,c\na,0,1,1\nb,1,0,1\n", "an edge list or an adjacency matrix"),
        ("from,to,weight\na,b,\n", "the weight is missing"),
        ("王筈表エゲジウ,b,1\n".encode("cp932"), "--encoding"),
        ("a,b,1\nb,c,-\n", '"-" may mean distrust or no tie'),
        ("a,b,good\nb,c,bad\n", "--recode good=NUMBER --recode bad=NUMBER"),
        (",x,y,z,w,v\na,1,0,0,1,0\nb,0,1,1,0,1\nc,1,1,0,0,0\n", "Two-mode"),
        ("a likes b\nb likes c\nc hates a\n", "--columns 1,3,2 --recode likes=NUMBER"),
        ("id,a,b,c\n1,x,y,1\n2,y,z,2\n", "cannot tell the source and the target"),
        ("dl nr=2 nc=3\ndata:\n1 0 1\n0 1 0\n", "two-mode"),
        ("dl n=2 nm=2\nmatrix labels:\nlike,esteem\ndata:\n0 1 0 0\n0 0 1 0\n", '"esteem", "like"'),
    ],
    ids=range(11),
)
def test_split_evidence_is_not_guessed_at(content, message):
    assert message in refused("rank", write("f", content))


def test_parts_of_archives_and_of_matlab_files():
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.write(CASES / "two_sheets.xlsx", "data/book.xlsx")
        archive.writestr("README", "about")
    assert load_network("a.zip::book.xlsx::trust").n_edges == 20
    with tarfile.open("a.tar.bz2", "w:bz2") as tar:
        for name, content in (("k/README", b"about"), ("k/out.k", NET.encode())):
            (member := tarfile.TarInfo(name)).size = len(content)
            tar.addfile(member, io.BytesIO(content))
    assert edges_of(load_network("a.tar.bz2::out.k")) == RING
    a = np.array([[0, 1, 0], [0, 0, -1], [1, 0, 0]])
    savemat("m.mat", {"before": a.T, "after": a, "s": [0.5, 0, -1]})
    assert '"before", "after"' in refused("rank m.mat")
    assert edges_of(load_network("m.mat::after")) == ring(1, 2, 3)
    assert internal("m.mat::after", "m.mat::s")[0] == {"1": 0.5, "2": 0, "3": -1}


def test_a_real_file_wins_over_a_part_and_an_idle_part_is_an_error():
    write("n.csv", "a,b,1\n")
    assert 'has no part "x"' in refused("rank n.csv::x")
    assert edges_of(load_network(write("n.csv::x", NET))) == RING


def test_an_encoding_is_for_the_files_that_are_not_unicode():
    opinions = write("s.csv", "茶馆,1\n书店,0\n码头,-1\n")
    assert internal(CASES / "gbk.csv", opinions, "--encoding gbk")[0] == {
        "茶馆": 1,
        "书店": 0,
        "码头": -1,
    }
    assert "no encoding" in refused("rank", CASES / "gbk.csv", "--encoding gbkk")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--format matrx", 'Did you mean "matrix"'),
        ("--format matrix", "no square matrix"),
        ("--format gml", "not readable as GML"),
        ("--format npz", "not readable as a SciPy"),
        ("--labels name", "Leave out --labels"),
        ("--recode foe", "is not WORD=NUMBER"),
        ("--recode foe=nan", "finite"),
    ],
)
def test_bad_controls(options, message):
    assert message in refused("rank", write("n.csv", NET), options)


def test_a_recoding_that_meets_nothing_is_pointed_out():
    assert 'found no "fo" to recode' in cli("rank", write("n", NET), "--recode fo=-1").stderr


def test_a_config_has_the_same_controls():
    write("n.csv", "from,to,sign\nŁódź,b,yes\nb,c,no\n".encode("cp1250"))
    write("s.csv", "Łódź,hot\nb,cold\nc,cold\n".encode("cp1250"))
    config = {
        "problem": "iop",
        "budget": 1,
        "repeats": 1,
        "curve_points": 0,
        "methods": "siop",
        "datasets": [
            {
                "file": "n.csv",
                "encoding": "cp1250",
                "format": "edgelist",
                "recode": {"yes": 1, "no": -1},
            }
        ],
        "opinions": [{"file": "s.csv", "recode": {"hot": 1, "cold": -1}}],
    }
    # g is (1/2, 3/4, 1/4), so the budget goes to b.
    assert opmax.run(write("c.yaml", json.dumps(config)))["benefit"][0] == pytest.approx(0.75)
    write(
        "c.yaml",
        f"problem: iop\ndatasets: ['{CASES}/two_sheets.xlsx::trust']\nrepeats: 1\ncurve_points: 0",
    )
    assert opmax.run("c.yaml")["dataset"][0] == "two_sheets-trust"


def test_frames_follow_the_rule_for_files_wherever_signs_are_at_stake():
    frame = pd.DataFrame(
        [(*ends, abs(w), w) for ends, w in RING.items()], columns=["from", "to", "weight", "sign"]
    )
    with pytest.raises(OpmaxError, match=r"weight=\['weight', 'sign'\]"):
        Network.from_pandas(frame.assign(weight=[1, 2, 3]))
    assert edges_of(Network.from_pandas(frame, weight=["weight", "sign"])) == RING
    worded = frame.assign(sign=["pal", "foe", "pal"]).drop(columns="weight")
    assert edges_of(Network.from_pandas(worded, recode={"pal": 1})) == RING
    assert set(edges_of(Network.from_pandas(frame, weight=False)).values()) == {1}


SERIES = pd.Series({"mill": 0.5, "dock": 0.0, "inn": -1.0})
VALUES = {
    "Series": SERIES.to_csv,
    "named Series": SERIES.rename("view").to_csv,
    "printed Series": lambda path: write(path, repr(SERIES)),
    "JSON": SERIES.to_json,
    "Parquet": SERIES.to_frame("opinion").to_parquet,
    "unknown headings": lambda path: write(path, "view,note,shop\n0.5,x,mill\n0,,dock\n-1,y,inn"),
    "on its side": lambda path: SERIES.to_frame().T.to_csv(path, index=False),
}


@pytest.mark.parametrize("form", VALUES)
def test_values_as_pandas_writes_them(form):
    VALUES[form]("s.txt")
    assert internal(write("n.csv", NET), "s.txt")[0] == dict(SERIES)


def test_a_scale_of_seven_points_and_ones_own_words():
    write("n.csv", NET)
    write("s.csv", "mill,Agree\ndock,Somewhat disagree\ninn,Strongly agree\n")
    assert internal("n.csv", "s.csv")[0] == pytest.approx({"mill": 2 / 3, "dock": -1 / 3, "inn": 1})
    assert "Leave out --opinion-range" in refused(
        "equilibrium n.csv --opinions s.csv --opinion-range 1 7"
    )
    write("s.csv", "mill,never\ndock,3\ninn,99\n")
    options = "--opinion-range 1 5 --opinion-recode never=1 --opinion-recode 99=5"
    assert internal("n.csv", "s.csv", options)[0] == {"mill": -1, "dock": 0, "inn": 1}


def test_a_stranger_is_blamed_on_the_file_that_brought_it():
    write("c.csv", "mill,1\ndock,1\ninn,1\nghost,7\n")
    command = [
        "iop",
        write("n.csv", NET),
        "--opinions",
        CASES / "op.csv",
        "--budget 1 --costs c.csv",
    ]
    assert refused(*command).startswith('Error: c.csv names 1 node ("ghost")')


def test_inspect_shows_the_reading_in_words():
    write("n.csv", "from;to;rating;date\nmill;dock;-5;May\ndock;café;10;June\n".encode("cp1252"))
    shown = cli("inspect n.csv").stdout
    for part in (
        "Format       an edge list",
        "Windows-1252",
        'Weights      "rating"',
        'ignored the column "date"',
        "mill distrusts dock, -0.5",
        "dock trusts café, 1",
        "3 nodes, 2 edges, 1 negative",
    ):
        assert part in shown
    assert "dock distrusts mill" in cli("inspect n.csv --reverse").stdout
    result = CliRunner().invoke(main, ["inspect", str(CASES / "numbered_header.csv")])
    assert "First lines  0,1,2" in result.stdout
    assert "may be a header" in result.stderr
