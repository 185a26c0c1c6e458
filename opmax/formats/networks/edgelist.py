"""Edge lists: one edge a row."""

from array import array
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from opmax.errors import counted, quoted
from opmax.formats.networks import bulk
from opmax.formats.networks.edge_columns import choosing, chosen_columns, find_ends
from opmax.formats.networks.edges import FEW, EdgeList, Field
from opmax.formats.networks.konect import heed_comments
from opmax.formats.networks.sample import NO_EDGES, Sample
from opmax.formats.networks.weights import DIRECTIONS, MUTUAL
from opmax.formats.questions import Changes
from opmax.formats.source import Source
from opmax.formats.tables.cells import FAULTY, is_number, label_in
from opmax.formats.tables.headings import matching
from opmax.formats.tables.layout import Layout, by_number, column_title, parse_columns, usual_width
from opmax.formats.tables.recoding import Recoding, spelling
from opmax.model.labels import Numerals
from opmax.options import Reading

# Below this size, reading row by row is quicker than loading pandas.
BULK_BYTES = 200_000


def read_edge_list(text: Source, reading: Reading) -> EdgeList:
    """The edges, with the other columns as their fields."""
    sample = Sample.for_reader(text, reading)
    table, headings, chosen = sample.table, sample.headings, chosen_columns(sample)
    ends, by_place = (chosen[:2], None) if chosen else find_ends(sample)
    weights = (
        chosen[2:]
        if chosen
        else matching(headings, "weight")[:1]
        if by_place is None
        else [by_place]
    )
    used, numbered = ends + weights, by_number(parse_columns(reading.columns))
    width = usual_width(headings, sample.rows, used)
    layout = Layout(table, sample.rows[0].line, width, headings, used, "--columns", numbered)

    count = max(len(headings) or max(len(row.cells) for row in sample.rows), max(used) + 1)
    titles = [column_title(i, headings) for i in range(count)]
    names = {
        i: str(i + 1) if titles.count(titles[i]) > 1 else titles[i]
        for i in range(count)
        if i not in ends
    }
    kept = [i for i in names if i in weights or _may_matter(sample, i)]
    text.ignore([names[i] for i in names if i not in kept], "column")
    text.found.facts["Separator"] = {" ": "blanks", "\t": "tabs"}.get(
        table.separator, quoted(table.separator)
    )
    text.found.facts["Columns"] = "{} as the source, {} as the target".format(
        *(quoted(titles[i]) for i in ends)
    )

    edges, columns = text.once(
        (layout.first_line, *ends, *kept, numbered, repr(reading.recode)),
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
    return heed_comments(edges, layout)


def _may_matter(sample: Sample, column: int) -> bool:
    """Whether a further column could bear on the weights: not an index, nor free text or dates."""
    cells = {row.cell(column) for row in sample.rows}
    if sample.reading.columns and not sample.table.text.found.parts:
        return column in matching(sample.headings, "relation")
    if sample.headings[column : column + 1] == [""]:
        return False
    return len(cells) <= FEW or (bool(sample.headings) and any(map(is_number, cells)))


def _read(layout: Layout, further: list[int], reading: Reading) -> tuple[EdgeList, list[Field]]:
    text = layout.table.text
    regular = len(text.data) >= BULK_BYTES and not (text.is_csv and FAULTY.encode() in text.data)
    edges, fields = (bulk.read(layout, further) if regular else None) or _row_by_row(
        layout, further, Recoding(reading.recode)
    )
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
                try:
                    if not cell and not recoding.is_missing(""):
                        raise ValueError(f"the {role} is missing. {_MISSING_END}")
                    numbers[cell] = labels.setdefault(label_in(cell), len(labels))
                except ValueError as cause:
                    raise text.error(f"{cause}.", row.line) from None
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
