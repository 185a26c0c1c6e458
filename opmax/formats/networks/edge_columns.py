"""Recognizing an edge list, and finding the columns of its two ends."""

from itertools import combinations

from opmax.errors import first_few, listed
from opmax.formats.networks.edges import Field
from opmax.formats.networks.sample import Fit, Sample
from opmax.formats.networks.weights import are_times
from opmax.formats.questions import Changes, Choice
from opmax.formats.tables.cells import Recoding, as_number, is_entry, is_number
from opmax.formats.tables.headings import headed_ends, matching, means, usual_ends
from opmax.formats.tables.rows import (
    by_number,
    check_choice,
    column_choice,
    named_positions,
    parse_columns,
)

PAIRS_OFFERED = 4  # Any others are for the way out.


def fit_of_edge_list(sample: Sample) -> Fit:
    """Any table is one, unless it is a block of numbers whose first columns name no nodes."""
    if sample.is_headed_as_edges:
        return Fit.PROVEN
    words = Recoding(sample.reading.recode)
    rows = [r.cells for r in sample.rows if len(r.cells) > 1]
    rows = rows[1:] if len(rows) > 2 and not sample.headings else rows  # Less any names.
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
    """The options that choose these columns. Numbers alone would leave the header open."""
    choice = column_choice(columns, sample.headings)
    above = sample.reading.header if by_number(parse_columns(choice)) else None
    return {"columns": choice} | ({"header": above} if above else {})


def chosen_columns(sample: Sample) -> list[int]:
    """The positions that --columns names, if it is given."""
    chosen = parse_columns(sample.reading.columns)
    check_choice(chosen, "--columns", (2, 3, 4), "the source, the target, and any weight and sign")
    if by_number(chosen):
        return [int(part) - 1 for part in chosen]
    if (found := named_positions(chosen, sample.headings)) is None:
        first = sample.table.sample()[0]
        raise sample.table.text.error(
            f"no header has the columns {first_few(chosen)}; this row has "
            f"{listed(first.cells)}. Correct --columns, or give numbers.",
            first.line,
        )
    return found


def find_ends(sample: Sample) -> tuple[list[int], int | None]:
    """The source and the target, and any column that is the weight by its place after them."""
    headings, first = sample.headings, int(sample.headings[:1] == [""])
    if len(headings) == 2 and means(headings[1], "opinion", "cost", "weight"):
        raise sample.table.text.error(
            f"a table of {listed(headings)} has one value a node, and no edges. "
            "Give the network first, and such a table with --opinions."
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
    """The first two columns, and any others that share their nodes where those two do not."""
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
