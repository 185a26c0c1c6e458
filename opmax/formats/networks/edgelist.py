"""Edge lists: one edge a row. Reading one, recognizing one, and finding its two ends."""

import re
from array import array
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from opmax.formats.networks.edges import FEW, EdgeList, Field
from opmax.formats.networks.sample import NO_EDGES, Fit, Sample
from opmax.formats.networks.weights import DIRECTIONS, MUTUAL, are_times
from opmax.formats.questions import Changes, Choice
from opmax.formats.source import Source
from opmax.formats.tables.cells import FAULTY, Recoding, as_number, is_entry, is_number, spelling
from opmax.formats.tables.headings import headed_ends, matching, means, usual_ends
from opmax.formats.tables.rows import (
    Layout,
    by_number,
    check_choice,
    column_choice,
    column_title,
    named_positions,
    parse_columns,
)
from opmax.model.labels import Numerals
from opmax.options import Reading, setting
from opmax.wording import counted, first_few, listed, quoted

# Below this size, reading row by row is quicker than loading pandas.
BULK_BYTES = 200_000
PAIRS_OFFERED = 4  # The user can name any other pair with --columns.


def read_edge_list(text: Source, reading: Reading) -> EdgeList:
    """The edges, with the other columns as their fields."""
    sample = Sample.for_reader(text, reading)
    table, headings, chosen = sample.table, sample.headings, chosen_columns(sample)
    ends, by_place = (chosen[:2], None) if chosen else find_ends(sample)
    found = matching(headings, "weight")[:1] if by_place is None else [by_place]
    weights = chosen[2:] if chosen else found
    layout = Layout.of(
        table, headings, sample.rows, ends + weights, setting("columns"), reading.columns
    )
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
    return _apply_comments(edges, layout)


def _other_columns(sample: Sample, used: list[int]) -> dict[int, str]:
    """The name of each column except the two ends. Also record the layout for `inspect`."""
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

        found = bulk.read_in_bulk(layout, further)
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
                    raise text.error(f"the {role} is missing. " + _MISSING_END + ".", row.line)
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
    "Fix the row, choose the columns with "
    + setting("columns")
    + ", or say "
    + setting("recode", {"": "NA"})
    + " if it names nobody"
)


# KONECT's first line, and SNAP's.
_UNDIRECTED = r"(?mi)\A%\s*sym\b|^#\s*undirected graph\b"
_DIRECTED = r"(?mi)\A%\s*asym\b|^#\s*directed graph\b"
_DISTRUST = (
    r"(?i)\b(signed|foes?|enem(y|ies)|distrust\w*|hostil\w*|enmity|negative (edge|link|tie)s?)\b"
)


def _apply_comments(edges: EdgeList, layout: Layout) -> EdgeList:
    """Apply what the comments above the data say: directed, undirected, signed or dynamic."""
    table = layout.table
    preamble = "\n".join(c for line, c in table.comments.items() if line < layout.first_line)
    if re.match(r"%\s*bip\b", preamble):
        raise table.text.error(
            "KONECT numbers the two sides of a bipartite network apart, so one id means two "
            "nodes. Give the sides distinct labels and remove this line.",
            1,
        )
    edges = replace(
        edges,
        mutual=True if re.search(_UNDIRECTED, preamble) else edges.mutual,
        said_directed=bool(re.search(_DIRECTED, preamble)),
        said_signed=bool(re.search(_DISTRUST, preamble)),
    )
    return _final_links(edges, layout) if re.match(r"%\s*a?sym\s+dynamic\b", preamble) else edges


def _final_links(events: EdgeList, layout: Layout) -> EdgeList:
    """The links that remain in a dynamic network: +1 adds one and -1 removes it.

    The fourth column has the time of each change.
    """
    rows = layout.table.rows(layout.first_line)
    changes, times = np.array([[as_number(row.cell(i)) or 0 for i in (2, 3)] for row in rows]).T
    latest = {}
    for i in np.argsort(times, kind="stable"):
        pair = events.sources[i], events.targets[i]
        latest[tuple(sorted(pair)) if events.mutual is True else pair] = i
    layout.table.text.note(f"kept the links that are left after {counted(len(times), 'change')}")
    return events.only(np.isin(np.arange(len(times)), list(latest.values())) & (changes > 0))


def fit_of_edge_list(sample: Sample) -> Fit:
    """Any table fits, unless it is a block of numbers whose first columns are not node ids."""
    if sample.is_headed_as_edges:
        return Fit.PROVEN
    words = Recoding(sample.reading.recode)
    rows = [r.cells for r in sample.rows if len(r.cells) > 1]
    rows = rows[1:] if len(rows) > 2 and not sample.headings else rows  # Skip a possible header.
    if not rows or not all(is_entry(cell, words) for cells in rows for cell in cells[1:]):
        return Fit.LIKELY
    return Fit.NO if _is_block_of_numbers(rows) else Fit.LIKELY


def _is_block_of_numbers(rows: list[list[str]]) -> bool:
    width = max(map(len, rows))
    without_ids = sum(any(is_number(cell) and not _is_id(cell) for cell in row[:2]) for row in rows)
    if width > 3 and {cell for row in rows for cell in row} <= {"0", "1"}:
        return True
    if width <= 4:
        return min(width, len(rows)) > 2 and without_ids > len(rows) / 2
    pairs = {tuple(row[:2]) for row in rows if row[0] != row[1]}
    is_named = not any(is_number(row[0]) for row in rows)
    return is_named or without_ids > 0 or len(pairs) < 0.7 * len(rows)


def _is_id(cell: str) -> bool:
    return (number := as_number(cell)) is not None and number >= 0 and number.is_integer()


def choosing(sample: Sample, columns: list[int]) -> Changes:
    """The options that select these columns. A choice by number must fix the header too."""
    choice = column_choice(columns, sample.headings)
    above = sample.reading.header if by_number(parse_columns(choice)) else None
    return {"columns": choice} | ({"header": above} if above else {})


def chosen_columns(sample: Sample) -> list[int]:
    """The positions that --columns names, if it is given."""
    chosen = parse_columns(sample.reading.columns)
    check_choice(
        chosen, setting("columns"), (2, 3, 4), "the source, the target, and any weight and sign"
    )
    if by_number(chosen):
        return [int(part) - 1 for part in chosen]
    if (found := named_positions(chosen, sample.headings)) is None:
        first = sample.table.sample()[0]
        raise sample.table.text.error(
            f"no header has the columns {first_few(chosen)}; this row has "
            f"{listed(first.cells)}. Correct " + setting("columns") + ", or give numbers.",
            first.line,
        )
    return found


def find_ends(sample: Sample) -> tuple[list[int], int | None]:
    """The source and target columns, and any column that is the weight by its position."""
    headings, first = sample.headings, int(sample.headings[:1] == [""])
    if len(headings) == 2 and means(headings[1], "opinion", "cost", "weight"):
        raise sample.table.text.error(
            f"a table of {listed(headings)} has one value a node, and no edges. "
            "Give the network first, and such a table with " + setting("opinions") + "."
        )
    if len(headings) > first + 2 and _is_group(sample, first):
        first += 1
    pairs = headed_ends(headings) or _by_content(sample, first)
    if len(pairs) > 1:
        raise sample.table.text.ask(
            "cannot tell the source and the target.",
            [Choice(choosing(sample, c)) for pair in pairs for c in _with_weights(sample, pair)],
        )
    return list(pairs[0]), first + 2 if _is_weight_by_place(sample, pairs[0], first + 2) else None


def _is_weight_by_place(sample: Sample, ends: tuple[int, int], place: int) -> bool:
    """Under unknown headings the third column is the weight, if nothing but times follow."""
    headings, cells = sample.headings, [row.cell(place) for row in sample.rows]
    if not headings:
        return bool(cells[0]) or any(map(is_number, cells))
    is_known = usual_ends(headings) and (sample.has_header_row or matching(headings, "weight"))
    if is_known or not max(ends) < place < len(headings) or means(headings[place], "bookkeeping"):
        return False
    if means(headings[place], "relation") and not is_number(cells[0]):
        return False
    later = (Field.of(row.cell(i) for row in sample.rows) for i in range(place + 1, len(headings)))
    return (
        not sample.has_header_row or all(map(are_times, later)) or means(headings[place], "weight")
    )


def _is_group(sample: Sample, column: int) -> bool:
    """Whether the column is headed as a wave or a class, and has fewer values than the next two."""
    group, *ends = (len({row.cell(column + i) for row in sample.rows}) for i in range(3))
    return means(sample.headings[column], "group") and group < min(ends)


def _by_content(sample: Sample, first: int) -> list[tuple[int, int]]:
    """Candidate pairs of end columns: the first two, and pairs that share more of their nodes."""
    usual, rows, headings = (first, first + 1), sample.rows, sample.headings
    width = len(headings) or len(rows[0].cells)
    cells = [{row.cell(i) for row in rows} - {""} for i in range(max(width, first + 2))]

    def shared(pair: tuple[int, int]) -> float:
        return len(cells[pair[0]] & cells[pair[1]]) / max(len(cells[pair[0]] | cells[pair[1]]), 1)

    if not headings or len(headings) <= first + 3 or means(headings[first + 2], "weight"):
        # A row may also be a node, a relation and a node.
        worded = width > first + 2 and not any(map(is_number, cells[first + 2]))
        is_triple = worded and shared((first, first + 2)) and not shared(usual)
        return [(first, first + 2), usual] if is_triple else [usual]
    counts_rows = means(headings[first], "bookkeeping") and len(cells[first]) == len(rows)
    best = sorted(combinations(range(first, width), 2), key=shared, reverse=True)
    if not counts_rows and shared(usual) >= shared(best[0]) / 2 > 0:
        return [usual]
    likely = [pair for pair in best if shared(pair) > shared(best[0]) / 2]
    return list(dict.fromkeys([*likely[:PAIRS_OFFERED], usual, (first + 1, first + 2)]))


def _with_weights(sample: Sample, ends: tuple[int, int]) -> list[list[int]]:
    """The ends with each column that may be their weight, and then alone."""
    headings, width = sample.headings, len(sample.headings) or len(sample.rows[0].cells)
    numeric = [i for i in range(width) if all(is_number(row.cell(i)) for row in sample.rows)]
    others = matching(headings, "weight")[:1] or [
        i for i in numeric if not headings or not means(headings[i], "bookkeeping")
    ]
    others += [ends[0] + 1] if ends[1] == ends[0] + 2 and width == 3 else []
    return [*([*ends, i] for i in dict.fromkeys(others) if i not in ends), list(ends)]
