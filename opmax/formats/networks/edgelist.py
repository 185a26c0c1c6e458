"""Edge lists: one edge a row."""

import re
from array import array
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from opmax.errors import counted, quoted
from opmax.formats.networks.edge_columns import choosing, chosen_columns, find_ends
from opmax.formats.networks.edges import FEW, EdgeList, Field
from opmax.formats.networks.sample import NO_EDGES, Sample
from opmax.formats.networks.weights import DIRECTIONS, MUTUAL
from opmax.formats.questions import Changes
from opmax.formats.source import Source
from opmax.formats.tables.cells import FAULTY, Recoding, as_number, is_number, spelling
from opmax.formats.tables.headings import matching, means
from opmax.formats.tables.rows import Layout, column_title
from opmax.model.labels import Numerals
from opmax.options import Reading

# Below this size, reading row by row is quicker than loading pandas.
BULK_BYTES = 200_000


def read_edge_list(text: Source, reading: Reading) -> EdgeList:
    """The edges, with the other columns as their fields."""
    sample = Sample.for_reader(text, reading)
    table, headings, chosen = sample.table, sample.headings, chosen_columns(sample)
    ends, by_place = (chosen[:2], None) if chosen else find_ends(sample)
    found = matching(headings, "weight")[:1] if by_place is None else [by_place]
    weights = chosen[2:] if chosen else found
    layout = Layout.of(table, headings, sample.rows, ends + weights, "--columns", reading.columns)
    names = _other_columns(sample, layout.used)
    kept = [i for i in names if i in weights or _may_matter(sample, i)]
    text.ignore([names[i] for i in names if i not in kept], "column")
    # Choices that differ only in the weight share one pass through the file.
    edges, columns = text.once(
        (layout.first_line, *ends, *kept, layout.by_number, repr(reading.recode)),
        lambda: _read(layout, kept, reading),
    )
    fields, mutual = dict(zip((names[i] for i in kept), columns, strict=True)), edges.mutual
    for i in matching(headings, "relation"):  # Gephi's Type.
        if i in kept and i not in weights and spelling(sample.rows[0].cell(i)) in DIRECTIONS:
            direction = fields.pop(names[i])
            mutual = np.any([direction.has(word) for word in MUTUAL], axis=0)

    def choose(factors: Sequence[str]) -> Changes:
        places = {name: i for i, name in names.items()}
        return choosing(sample, ends + [places[name] for name in factors])

    edges = replace(
        edges,
        fields=fields,
        mutual=mutual,
        lists_nodes=False,
        chosen=[names[i] for i in weights] if chosen else None,
        by_place=None if by_place is None else names[by_place],
        noun="column",
        separator=table.separator,
        choosing=choose,
    )
    return _heed_comments(edges, layout)


def _other_columns(sample: Sample, used: list[int]) -> dict[int, str]:
    """The name of each column but the two ends, which are noted for `inspect`."""
    count = max(len(sample.headings) or max(len(row.cells) for row in sample.rows), max(used) + 1)
    titles = [column_title(i, sample.headings) for i in range(count)]
    separator, source, target = sample.table.separator, *(quoted(titles[i]) for i in used[:2])
    sample.table.text.found.facts.update(
        Separator={" ": "blanks", "\t": "tabs"}.get(separator, quoted(separator)),
        Columns=f"{source} as the source, {target} as the target",
    )
    others = (i for i in range(count) if i not in used[:2])
    return {i: str(i + 1) if titles.count(titles[i]) > 1 else titles[i] for i in others}


def _may_matter(sample: Sample, column: int) -> bool:
    """Whether a further column could bear on the weights: not an index, nor free text or dates."""
    cells = {row.cell(column) for row in sample.rows}
    if sample.headings[column : column + 1] == [""]:
        return False
    is_group = means(column_title(column, sample.headings), "relation", "group")
    return is_group or len(cells) <= FEW or (bool(sample.headings) and any(map(is_number, cells)))


def _read(layout: Layout, further: list[int], reading: Reading) -> tuple[EdgeList, list[Field]]:
    text = layout.table.text
    regular = len(text.data) >= BULK_BYTES and not (text.is_csv and FAULTY.encode() in text.data)
    found = None
    if regular:
        from opmax.formats.networks import bulk

        found = bulk.read(layout, further)
    edges, fields = found or _row_by_row(layout, further, Recoding(reading.recode))
    if layout.table.comments:
        labels = () if isinstance(edges.labels, Numerals) else edges.labels
        layout.check_comments({label for label in labels if label[:1] in "#%"})
    return edges.in_label_order(), fields


def _row_by_row(
    layout: Layout, further: list[int], recoding: Recoding
) -> tuple[EdgeList, list[Field]]:
    text, numbers, labels = layout.table.text, dict[str, int](), dict[str, int]()
    ends, lines, headers = array("i"), array("i"), 0
    columns = [(place, dict[str, int](), array("i")) for place in further]
    for row in layout.table.rows(layout.first_line):
        if row.cells == layout.header and not all(map(is_number, row.cells)):
            headers += 1
            continue
        for role, place in zip(("source", "target"), layout.used, strict=False):
            if (cell := row.cell(place)) not in numbers:  # Each label is checked the first time.
                if not cell and not recoding.is_missing(""):
                    raise text.error(f"the {role} is missing. {_MISSING_END}.", row.line)
                numbers[cell] = labels.setdefault(text.label(cell, row.line), len(labels))
            ends.append(numbers[cell])
        for place, values, codes in columns:
            codes.append(values.setdefault(row.cell(place), len(values)))
        lines.append(row.line)
        layout.check_surplus(row)
    if not lines:
        raise text.error(NO_EDGES, layout.first_line)
    if headers:
        text.note(f"skipped {counted(headers, 'repeated header')}")
    sources, targets = np.asarray(ends).reshape(-1, 2).T
    edges = EdgeList(list(labels), sources, targets, lines=np.asarray(lines))
    return edges, [Field(list(values), np.asarray(codes)) for _, values, codes in columns]


_MISSING_END = (
    "Fix the row, choose the columns with --columns, or say --recode =NA if it names nobody"
)


_DISTRUST = (
    r"(?i)\b(signed|foes?|enem(y|ies)|distrust\w*|hostil\w*|enmity|negative (edge|link|tie)s?)\b"
)


def _heed_comments(edges: EdgeList, layout: Layout) -> EdgeList:
    """The edges as the comments above them say that they are meant, in KONECT's words or plain."""
    table = layout.table
    preamble = "\n".join(c for line, c in table.comments.items() if line < layout.first_line)
    if re.match(r"%\s*bip\b", preamble):
        raise table.text.error(
            "KONECT numbers the two sides of a bipartite network apart, so one id means two "
            "nodes. Give the sides distinct labels and remove this line.",
            1,
        )
    mutual = True if re.match(r"%\s*sym\b", preamble) else edges.mutual
    edges = replace(edges, said_signed=bool(re.search(_DISTRUST, preamble)), mutual=mutual)
    return _at_the_end(edges, layout) if re.match(r"%\s*a?sym\s+dynamic\b", preamble) else edges


def _at_the_end(events: EdgeList, layout: Layout) -> EdgeList:
    """In a dynamic network, +1 adds a link and -1 removes it, at the time in the fourth column."""
    rows = layout.table.rows(layout.first_line)
    changes, times = np.array([[as_number(row.cell(i)) or 0 for i in (2, 3)] for row in rows]).T
    latest = {}
    for i in np.argsort(times, kind="stable"):
        pair = events.sources[i], events.targets[i]
        latest[tuple(sorted(pair)) if events.mutual is True else pair] = i
    layout.table.text.note(f"kept the links that are left after {counted(len(times), 'change')}")
    return events.only(np.isin(np.arange(len(times)), list(latest.values())) & (changes > 0))
