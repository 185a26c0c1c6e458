"""UCINET's DL language: keywords, and then matrices, edge lists or node lists."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from opmax.formats.networks.edges import Graph
from opmax.formats.networks.matrix import BYTES_A_NODE
from opmax.formats.source import Source
from opmax.formats.tables.cells import NO_VALUE, as_number
from opmax.runtime.memory import require_memory
from opmax.wording import quoted

_WORD = re.compile(r'"([^"\n]*)"|([^\s,"]+)')
_KEYWORD = re.compile(
    r"(?i)\b(?:(n|nm|nr|nc|format|diagonal)\s*=\s*(\w+)"
    r"|(n|nm|nr|nc|format|diagonal)[ \t]+"
    r"(\d+|absent|present|\w+(?:matrix|half|list\d?)|[fuelh][mhl]\d?)\b"
    r"|(?:(row|col|column|matrix|level)\s+)?labels\s*(embedded:?|:))"
)
_FORMS = {
    "fullmatrix": "full",
    "fm": "full",
    "upperhalf": "upper",
    "uh": "upper",
    "lowerhalf": "lower",
    "lh": "lower",
    "edgelist1": "edges",
    "edgelist": "edges",
    "el1": "edges",
    "nodelist1": "nodes",
    "nodelist": "nodes",
    "nl1": "nodes",
}
Entry = tuple[str, str, str, int]  # Two labels, the weight as written, and the matrix's number.


@dataclass
class _Header:
    size: int
    form: str
    diagonal: bool
    embedded: bool
    rows: list[str]
    columns: list[str]
    relations: list[str]


def read_dl(text: Source) -> Graph:
    """Nodes without labels are numbered from 1. Several matrices are several relations."""
    head, *body = re.split(r"(?i)\bdata\s*:", text.data.decode(), maxsplit=1)
    try:
        if not body:
            raise ValueError('it has no "data:"')
        header = _header(head)
        listed = header.form in ("edges", "nodes")
        entries = list((_listed_edges if listed else _matrices)(body[0], header))
        declared = [] if header.embedded and not header.rows else _row_labels(header)
        node = _nodes_by_label(
            [*declared, *(end for entry in entries for end in entry[:2] if end)], header.size
        )
        graph = Graph({name: {} for name in node.values()})
        mutual = header.form in ("upper", "lower")
        for source, target, weight, level in entries:
            relation = {"relation": header.relations[level]} if len(header.relations) > 1 else {}
            if target and (listed or (weight.lower() not in NO_VALUE and as_number(weight) != 0)):
                graph.add_edge(node[source], node[target], mutual, {"weight": weight} | relation)
    except ValueError as cause:
        raise text.error(
            f"not readable as UCINET's DL: {cause}. Export it as fullmatrix or edgelist1."
        ) from None
    return graph


def attribute_rows(text: Source) -> list[list[str]]:
    """The heading and the rows of a table with nodes down the side and attributes along the top."""
    head, body, *_ = *re.split(r"(?i)\bdata\s*:", text.data.decode(), maxsplit=1), ""
    settings, labels = _keywords(head)
    if not labels.get("col") or settings.get("nr") == settings.get("nc"):
        return []
    words, width = _words(body), len(labels["col"]) + ("embedded" in settings)
    rows = [words[i : i + width] for i in range(0, len(words), width)]
    if str(len(rows)) != settings.get("nr") or len(words) % width:
        raise text.error("its entries do not fill nr rows and nc columns. Export it again.")
    if "embedded" in settings or len(labels.get("row", ())) != len(rows):
        return [["node", *labels["col"]] if "embedded" in settings else labels["col"], *rows]
    named = zip(labels["row"], rows, strict=True)
    return [["node", *labels["col"]], *([name, *row] for name, row in named)]


def _nodes_by_label(words: list[str], size: int) -> dict[str, str]:
    """Map each label to its node, ignoring case (as DL does) only if there are over n labels."""
    if len(set(words)) <= size:
        return {word: word for word in words}
    first: dict[str, str] = {}
    nodes = {word: first.setdefault(word.casefold(), word) for word in words}
    if len(first) > size:
        raise ValueError(f"it names {len(first):,} nodes, where n is {size:,}")
    return nodes


def _words(text: str) -> list[str]:
    return [quoted_word or word for quoted_word, word in _WORD.findall(text)]


def _keywords(head: str) -> tuple[dict[str, str], dict[str, list[str]]]:
    """The settings, and the label lists by kind: "row", "col", "mat", "lev" or ""."""
    settings: dict[str, str] = {}
    labels: dict[str, list[str]] = {}
    # Without "=", a keyword counts only before the labels, where it cannot be a node's name. The
    # exception is "diagonal".
    first_label = re.search(r"(?i)labels\s*:|$", head)
    keywords = [
        k
        for k in _KEYWORD.finditer(head)
        if not (
            k[3] and first_label and k.start() > first_label.start() and k[3].lower() != "diagonal"
        )
    ]
    for keyword, end in zip(
        keywords, [*(k.start() for k in keywords[1:]), len(head)], strict=False
    ):
        if keyword[6] == ":":
            labels[(keyword[5] or "").lower()[:3]] = _words(head[keyword.end() : end])
        else:
            settings[(keyword[1] or keyword[3] or "embedded").lower()] = (
                keyword[2] or keyword[4] or ""
            ).lower()
    return settings, labels


def _header(head: str) -> _Header:
    settings, labels = _keywords(head)
    size, count = settings.get("n") or settings.get("nr", ""), settings.get("nm", "1")
    if not size.isdecimal() or not count.isdecimal() or int(count) > 10_000:
        raise ValueError("it gives no number of nodes, n")
    if settings.get("nc", size) != size:
        raise ValueError("it is a two-mode table, with other nodes in its rows than in its columns")
    if (form := settings.get("format", "fm")) not in _FORMS:
        raise ValueError(f"the format {quoted(form)} is not read")
    require_memory(2 * BYTES_A_NODE * int(size), "The network", "Check n")
    rows = labels.get("row") or labels.get("") or labels.get("col", [])
    relations = labels.get("mat") or labels.get("lev") or [str(i + 1) for i in range(int(count))]
    if any(len(labels.get(side, rows)) not in (0, int(size)) for side in ("", "row", "col")):
        raise ValueError(f"it does not have {size} labels (put any that has a blank in quotes)")
    if len(set(rows)) < len(rows) or len(relations) != int(count):
        raise ValueError("a label is repeated, or the matrices do not have one each")
    diagonal = settings.get("diagonal") != "absent"
    return _Header(
        int(size),
        _FORMS[form],
        diagonal,
        "embedded" in settings,
        rows,
        labels.get("col", rows),
        relations,
    )


def _row_labels(header: _Header) -> list[str]:
    return header.rows or [str(number) for number in range(1, header.size + 1)]


def _listed_edges(body: str, header: _Header) -> Iterator[Entry]:
    names, level = _row_labels(header), 0

    def node(word: str) -> str:
        if header.embedded or (not word.isdecimal() and word in header.rows):
            return word
        if not word.isdecimal() or not 0 < int(word) <= header.size:
            raise ValueError(f"{quoted(word)} is not a node number from 1 to {header.size}")
        return names[int(word) - 1]

    for words in filter(None, map(_words, body.split("\n"))):
        if words[0] in "!|":  # The end of one relation's list.
            level += 1
        elif level >= len(header.relations) or (header.form == "edges" and len(words) > 3):
            raise ValueError(f"the row {quoted(' '.join(words))} is one too many, or too long")
        elif header.form == "edges" and len(words) > 1:
            yield node(words[0]), node(words[1]), [*words, "1"][2], level
        else:
            yield node(words[0]), "", "", level
            yield from ((node(words[0]), node(word), "1", level) for word in words[1:])


def _matrices(body: str, header: _Header) -> Iterator[Entry]:
    words, size = iter(_words(body)), header.size

    def take() -> str:
        if (word := next(words, None)) is None:
            raise ValueError("it has too few entries")
        return word

    names = _row_labels(header)
    for level in range(len(header.relations)):
        columns = [take() for _ in range(size)] if header.embedded else header.columns or names
        yield from ((column, "", "", level) for column in columns)
        for i in range(size):
            source = take() if header.embedded else names[i]
            yield source, "", "", level
            for j in {"full": range(size), "upper": range(i, size), "lower": range(i + 1)}[
                header.form
            ]:
                if header.diagonal or i != j:
                    yield source, columns[j], take(), level
    if next(words, None) is not None:
        raise ValueError("it has too many entries")
