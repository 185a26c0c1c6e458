"""Every form of edge list, through both the row-by-row reader and the bulk one."""

import bz2
import gzip
import io
import lzma
import re
import zipfile

import numpy as np
import pytest

from opmax import OpmaxError, load_network
from opmax.formats import unpacking
from opmax.formats.networks import assembly, bulk, edgelist
from tests.conftest import cli, edges_of, write
from tests.formats.readings import workbook

CLEAN = "1,2,0.5\n2,3,-1\n3,1,0.25\n"
EDGES = {("1", "2"): 0.5, ("2", "3"): -1, ("3", "1"): 0.25}


@pytest.fixture(autouse=True, params=["row by row", "bulk"])
def _reader(request, monkeypatch):
    if request.param == "bulk":
        monkeypatch.setattr(edgelist, "BULK_BYTES", 0)
        monkeypatch.setattr(bulk, "PIECE_BYTES", 12)


def read(content, **options):
    return load_network(write("edges.txt", content), **options)


def zipped(*names, content=CLEAN):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, content)
    return out.getvalue()


def two_files():
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("a.csv", CLEAN)
        archive.writestr("b.csv", CLEAN + "3,4,1\n")
    return out.getvalue()


SAME_AS_CLEAN = {
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": "  1    2  0.5\n  2 \t 3   -1\n  3    1  0.25 \n",
    "padded": '1 , 2 , 0.5\n "2" , "3" , -1\n3, 1, 0.25\n',
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,\n \n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "no final newline": CLEAN.strip(),
    "excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped("folder/", "folder/edges.csv", "__MACOSX/._edges.csv"),
    "xlsx": workbook(
        ["Trust"], [], ["To", "From", "Sign"], [2, 1, 0.5], [3.0, 2, -1], [1, "3", "0,25"]
    ),
    "header": "source,target,weight\n" + CLEAN,
    "header in another order": "VOTE;dst;Src\n0.5;2;1\n-1;3;2\n0.25;1;3\n",
    "header with a known weight only": "rater,ratee,rating\n" + CLEAN,
    "header in a comment": "# Nodes: 3\n# to from sign\n2 1 0.5\n3 2 -1\n1 3 0.25\n",
    "prose in a comment": "# to or from\n" + CLEAN.replace(",", " "),
    "header twice": "from,to,weight\n1,2,0.5\nfrom,to,weight\n2,3,-1\n3,1,0.25\n",
    "index column": ",source,target,weight\n0,1,2,0.5\n1,2,3,-1\n2,3,1,0.25\n",
    "title": "Trust survey, wave 2, 2024\n\nfrom,to,rating\n" + CLEAN,
    "comments": "% made by hand, it's small\n1,2,0.5\n# 5,6,1\n2,3,-1\n3,1,0.25\n#\n",
    "times": CLEAN.replace("\n", ",1289241911.7\n"),
    "dates with a space": "from to weight date\n"
    + CLEAN.replace(",", " ").replace("\n", " 2010-01-08 18:05\n"),
    "quoted text": CLEAN.replace("\n", ',"fine; ""ok"",\n# really"\n'),
    "a note on one row": "1,2,0.5\n2,3,-1,never again\n3,1,0.25\n",
    "spellings": "1,2,+5e-1\n2,3,\u22121.0\n3,1,.25\n",
    "decimal commas": "1;2;0,5\n2;3;-1\n3;1;0,25\n",
    "decimal commas among blanks": "1 2 0,5\n2 3 -1,0\n3 1 0,25\n",
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_an_ordinary_file_gives_the_result_of_its_clean_twin(form):
    network = read(SAME_AS_CLEAN[form])
    assert (network.labels, edges_of(network)) == (("1", "2", "3"), EDGES)


def test_standard_input():
    piped = cli("rank - --json", stdin=gzip.compress(CLEAN.encode()))
    assert piped.stdout == cli("rank", write("edges.csv", CLEAN), "--json").stdout


@pytest.mark.parametrize("columns", ["who,whom,how much", "3,1,2", ["WHO", "whom", "How Much"]])
def test_columns_by_name_or_number(columns):
    header = "whom,how much,who\n" * (columns != "3,1,2")
    assert edges_of(read(header + "2,0.5,1\n3,-1,2\n1,0.25,3\n", columns=columns)) == EDGES


@pytest.mark.parametrize("content", ["a b\nb c\n", "source,target,time\na,b,17\nb,c,18\n"])
def test_two_columns_weigh_1(content):
    assert edges_of(read(content)) == {("a", "b"): 1, ("b", "c"): 1}


@pytest.mark.parametrize(
    "label",
    [
        "007",
        "+7",
        "-0",
        "7.0",
        "7e0",
        "NA",
        "null",
        "True",
        "a#1",
        "Zoë",
        "Doe, J.",
        "Node 7",
        "#tag",
        "1" + "0" * 12,
        "9" * 30,
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_labels_are_text_as_written(label, encoding):
    cell = f'"{label}"' if "," in label or label[0] == "#" else label
    network = read(f"0,7,1\n7,{cell},1\n{cell},0,-1\n".encode(encoding))
    assert edges_of(network) == {("0", "7"): 1, ("7", label): 1, (label, "0"): -1}
    assert ("Windows-1252" in str(network.notes)) == (encoding == "cp1252" and not label.isascii())


@pytest.mark.parametrize("twins", [("Pub", "pub"), ("7", "7.0"), ("é", "e\u0301")])
def test_labels_that_look_alike_stay_apart_with_a_warning(twins):
    network = read("{},x,1\nx,{},1\n".format(*twins))
    assert (network.n_nodes, "look alike" in network.notes[0]) == (3, True)


def test_a_first_row_that_may_be_a_header_is_pointed_out():
    assert "if it is a header" in read("fan,idol\ncafe,pub\npub,cafe\n").notes[0]
    assert read("fan,idol\ncafe,pub\n", columns="fan,idol").labels == ("cafe", "pub")


def test_large_weights_are_divided_and_that_is_said():
    content = "a,b,10\nb,a,-4\nb,b,99\n"
    assert edges_of(read(content)) == {("a", "b"): 1, ("b", "a"): -0.4}
    assert "divided the weights by 10" in read(content).notes
    assert edges_of(read(content, weight_scale=20)) == {("a", "b"): 0.5, ("b", "a"): -0.2}
    assert "kept weights beyond [-1, 1], up to 10" in read(content, weight_scale=1).notes


@pytest.mark.parametrize(
    ("rule", "weight"), [(None, 0.4), ("first", 0.1), ("last", 0.4), ("mean", 0.1), ("sum", 0.3)]
)
def test_repeated_pairs(rule, weight):
    network = read("a,b,0.1\nb,a,1\na,b,-0.2\nc,b,1\na,b,0.4\n", duplicates=rule)
    assert edges_of(network) == pytest.approx({("a", "b"): weight, ("b", "a"): 1, ("c", "b"): 1})
    assert network.notes == (f"merged 2 repeated pairs (the {rule or 'last'} counts)",)


def test_loops_and_zeros_are_dropped_and_counted_and_their_nodes_stay():
    notices = cli("rank", write("e.csv", "a,b,-1\nc,c,1\nd,a,0\n")).stderr
    assert "4 nodes, 1 edge, 1 negative; dropped 1 self-loop; dropped 1 edge of weight 0" in notices


def test_directions():
    reverse = {(b, a): weight for (a, b), weight in EDGES.items()}
    assert edges_of(read(CLEAN, reverse=True)) == reverse
    assert edges_of(read(CLEAN, undirected=True)) == EDGES | reverse
    assert edges_of(read("% sym signed\n% 3 3 3\n" + CLEAN)) == EDGES | reverse
    assert edges_of(read("% asym signed\n" + CLEAN)) == EDGES
    assert edges_of(read("a,b,1\nb,a,-1\n", undirected=True)) == {("a", "b"): -1, ("b", "a"): -1}
    gephi = "Source,Target,Type,Id,Weight\na,b,Undirected,0,1\nb,c,Directed,1,-1\n"
    assert edges_of(read(gephi)) == {("a", "b"): 1, ("b", "a"): 1, ("b", "c"): -1}


@pytest.mark.parametrize(
    ("header", "warned"),
    [("% asym signed", True), ("from,to,sign", True), ("% asym unsigned", False)],
)
def test_signed_without_a_negative_weight_is_warned_of(header, warned):
    assert ("no weight is negative" in str(read(f"{header}\n1,2,1\n2,3,2\n").notes)) == warned


FAULTS = {
    "nan": ("1,2,1\n2,3,NaN\n", {}, r'line 2: the weight "NaN".*--columns'),
    "infinity": ("1,2,1\n\n# note\n2,3,inf\n", {}, "line 4: the weight"),
    "overflow": ("1,2,1\n2,3,1e999\n", {}, "line 2: the weight"),
    "words": ("1,2,n/a\n2,3,1\n", {}, r'line 1: the weight "n/a"'),
    "flags": ("from,to,weight\n1,2,True\n2,3,False\n", {}, "line 2: .*words for weights"),
    "missing weight": ("1,2,1\n2,3\n3,1,1\n", {}, "line 2: the weight is missing"),
    "missing label": ("1,2,1\n,3,1\n", {}, "line 2: the source is missing"),
    "empty": ("", {}, "no edges"),
    "only a header": ("source,target,weight\n", {}, "line 2: there are no edges"),
    "only loops": ("1,1,1\n", {}, "dropped 1 self-loop, so there are no edges"),
    "web page": ("\n<!DOCTYPE html>\n<html>Not found</html>", {}, "line 1: this is a web page"),
    "binary": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), {}, "not text"),
    "cut gzip": (gzip.compress(CLEAN.encode() * 99)[:-12], {}, "cannot be unpacked"),
    "two files": (two_files(), {}, "holds 2 files"),
    "mixed encodings": (
        "é,b,1\n".encode() + "é,c,1\n".encode("cp1252"),
        {},
        "line 2: the encoding",
    ),
    "another code page": ("кафе,b,1\n".encode("cp1251"), {}, "line 1: the encoding"),
    "a column lost": ("target,weight\na,1\nb,1\n", {}, "one value a node"),
    "open quote": ('1,2,1\n2,3,1,"so\n3,1,1\n', {}, "line 2: a quoted cell"),
    "comma in a number": ("from,to,weight\n1,2,1\n2,3,0,5\n", {}, "line 3: 4 cells where 3"),
    "row names": ("from to weight\n1 5 7 0.5\n2 7 5 1\n", {}, "line 2: 4 cells where 3"),
    "date first": ("day from to\nMay 4 1 2\n", {}, "line 2: 4 cells where 3"),
    "thousands": ("a\tb\t1,234\n", {}, "line 1: .*decimals or thousands"),
    "two weights": ("from,to,weight,sign\n1,2,3,-1\n", {}, "could each be the weight"),
    "perhaps a weight": ("from,to,pages\n1,2,0.5\n", {}, "--columns from,to,pages"),
    "perhaps a comment": ("a,#b,1\n#b,a,1\n", {}, "line 2: this may be a comment"),
    "bipartite": ("% bip unweighted\n1 1\n1 2\n", {}, "bipartite"),
    "long line": ("1,2,1\n" + "x" * 2**21, {}, "line 2: the line is longer"),
    "repeat": (
        "# ties\nfrom,to\n1,2\n2,3\n1,2\n",
        {"duplicates": "error"},
        'line 5: the pair "1" -> "2"',
    ),
    "unknown column": (CLEAN, {"columns": "a,b"}, "no header has the columns"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_with_its_file_and_line(fault):
    content, options, message = FAULTS[fault]
    with pytest.raises(OpmaxError, match=f"(?s)^edges.txt.*{message}"):
        read(content, **options)


@pytest.mark.lengthy
def test_a_file_that_unpacks_without_end_is_refused(monkeypatch):
    monkeypatch.setattr(unpacking, "RATIO_FLOOR", 2**20)
    with pytest.raises(OpmaxError, match="the limit for this file"):
        read(bz2.compress(b"1,2,1\n" * 10**6))


def test_a_regular_file_is_not_read_row_by_row(monkeypatch):
    monkeypatch.setattr(edgelist, "BULK_BYTES", 0)
    monkeypatch.delattr(edgelist, "_row_by_row")
    for form in ("header", "tabs", "aligned", "times", "dates with a space", "spellings", "crlf"):
        assert edges_of(read(SAME_AS_CLEAN[form])) == EDGES


LABELS = [
    "0",
    "1",
    "01",
    "17",
    "-3",
    "2.50",
    "NA",
    "a#1",
    "Zoë",
    "Doe, J.",
    "a;b",
    'say "x"',
    "x y",
    "%5",
    "it's",
]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.lengthy
def test_random_networks_in_random_dialects_read_back_equal(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    for _ in range(40):
        labels = pick(LABELS, [str(i) for i in range(0, 3000, 97)])
        pairs = {(pick(*labels), pick(*labels)) for _ in range(rng.integers(3, 25))}
        edges = {
            p: pick(-1, 1) * int(rng.integers(1, 9)) / 8 for p in sorted(pairs) if p[0] != p[1]
        }
        separator, always_quote, extra = (
            pick(",", ";", "\t", " ", "   "),
            pick(True, False),
            pick(0, 1),
        )
        headed, point = pick(True, False), pick(".", ",") if separator == ";" else "."
        order = [*(rng.permutation(3) if headed else range(3)), *[3] * extra]
        heading = [
            pick("source", "FROM", "Src"),
            pick("target", "to", "DST"),
            pick("Weight", "vote"),
            "time",
        ]
        rows = [heading] * headed + [
            [a, b, pick("{}", "{:+.3f}", "{:e}").format(w).replace(".", point), "2020-01-02 03:04"]
            for (a, b), w in edges.items()
        ]
        special = re.compile(rf'^[#%]|["{separator[0]}]')
        lines = [pick("", "# notes, here", "% 1 2 3"), "A title" * headed * pick(0, 1)]
        for row in rows:
            cells = [
                '"' + c.replace('"', '""') + '"' if always_quote or special.search(c) else c
                for c in row
            ]
            lines += [separator.join(cells[i] for i in order), *[""] * pick(0, 0, 0, 1)]
        data = (
            pick("\n", "\r\n", "\r")
            .join(lines)
            .encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))
        )
        assert edges_of(read(pick(bytes, gzip.compress, bz2.compress)(data))) == edges, lines


@pytest.mark.parametrize("key_bits", [15, 17, 20, 21, 63])
def test_edges_are_sorted_as_python_sorts_them_however_few_bits_a_key_has(key_bits, monkeypatch):
    monkeypatch.setattr(assembly, "KEY_BITS", key_bits)
    rng = np.random.default_rng(key_bits)
    (tails, heads), rows = rng.integers(40, size=(2, 500)), rng.permutation(500)
    matrix, origins = assembly.sorted_entries(tails, heads, rows, np.arange(500), 40)
    found = zip(matrix.tocoo().row, matrix.indices, origins, strict=True)
    assert list(found) == sorted(zip(tails, heads, rows, strict=True))


def test_a_network_too_large_for_one_sort_key_is_sorted_all_the_same():
    tails, heads, rows = (
        np.array([2**20, 5, 5, 5]),
        np.array([1, 2**20, 0, 0]),
        np.array([3, 2, 1, 0]),
    )
    for count in (4, 2**23):
        matrix, origins = assembly.sorted_entries(
            tails, heads, rows.copy(), np.arange(count), 2**20 + 1
        )
        assert origins.tolist() == matrix.data.tolist() == [0, 1, 2, 3]
        assert (matrix.tocoo().row.tolist(), matrix.indices.tolist()) == (
            [5, 5, 5, 2**20],
            [0, 0, 2**20, 1],
        )
