"""Which shape a table has: an edge list, a matrix, an adjacency list or nominations.

Each shape's recognizer says how well it accounts for the cells, without regard to the others.
"""

from dataclasses import replace

from opmax.formats.networks.adjacency_list import fit_of_adjacency_list, headings_in_comment
from opmax.formats.networks.edgelist import fit_of_edge_list
from opmax.formats.networks.matrix import fit_of_matrix
from opmax.formats.networks.nominations import fit_of_nominations
from opmax.formats.networks.sample import Fit, Sample, open_edge_table
from opmax.formats.questions import Choice
from opmax.formats.source import Source
from opmax.formats.tables.cells import Recoding, is_number
from opmax.formats.tables.header import Top, find_top
from opmax.formats.tables.rows import Table, parse_columns
from opmax.options import Reading, setting
from opmax.wording import first_few

RECOGNIZERS = {
    "edgelist": (fit_of_edge_list, "an edge list"),
    "matrix": (fit_of_matrix, "an adjacency matrix"),
    "adjlist": (fit_of_adjacency_list, "an adjacency list"),
    "nominations": (fit_of_nominations, "nominations"),
}


def laid_out(text: Source, reading: Reading) -> Reading:
    """Return `reading` with the table's `format` and `header` filled in, or raise a question."""
    chosen, table = parse_columns(reading.columns), open_edge_table(text, reading)
    shape = reading.format
    if shape is None and chosen:
        shape = "nominations" if "*" in "".join(chosen) else "edgelist"
    if shape == "matrix":
        return reading
    top = Top(reading.header or 0)
    if reading.header is None:
        top = find_top(table, [] if shape == "nominations" else chosen, Recoding(reading.recode))
        top = Top(max(top.rows, 1)) if shape == "nominations" else top
    sample = Sample.of(table, top.rows, reading)
    if shape is None and (shape := _shape_of(sample)) == "matrix":
        return replace(reading, format=shape)

    if top.is_in_doubt:
        _raise_doubt(table, top)
    return replace(reading, format=shape, header=top.rows)


def _raise_doubt(table: Table, top: Top) -> None:
    """Ask whether the first row is an edge if that is a toss-up, and otherwise only warn."""
    text, other = table.text, top.possible if top.likely is None else top.likely
    assert other is not None
    first = table.sample()[min(top.rows, other)]
    cells = first_few(first.cells)
    if top.likely is not None:
        doubt = f"{cells} may be a header, a line of counts, or an edge."
        if first.cells[0] != "0" and first.cells[0].isdigit():
            doubt += " (Two-mode data, with two sets of nodes, is not read.)"
        choices = [Choice({"header": top.rows}, "an edge"), Choice({"header": other}, "no edge")]
        raise text.ask(doubt, choices, first.line)
    if top.rows > other:
        text.warn(f"took {cells} for a header", "if it is an edge, say " + setting("header", other))
    else:
        text.warn(f"took {cells} for an edge", "if it is a header, say " + setting("header", other))
        text.found.may_be_header = first.cells[:2], other


def _shape_of(sample: Sample) -> str:
    fits, text = {name: fit(sample) for name, (fit, _) in RECOGNIZERS.items()}, sample.table.text
    is_doubtful = Fit.DOUBTFUL in fits.values()
    least = Fit.LIKELY if is_doubtful else max(*fits.values(), Fit.POSSIBLE)
    best = sorted((name for name in fits if fits[name] >= least), key=lambda name: -fits[name])
    if not best:
        raise text.ask(_not_square_message(sample), [])
    if "nominations" in best and "adjlist" in best:
        best.remove("adjlist")  # Nominations are an adjacency list with useful headings.
    if len(best) > 1 or is_doubtful:
        titles = " or ".join(RECOGNIZERS[name][1] for name in best)
        raise text.ask(f"this may be {titles}.", [Choice({"format": name}) for name in best])
    if best == ["adjlist"] and (headings := headings_in_comment(sample)):
        choices = [Choice({"format": "nominations", "header": 0}), Choice({"format": "adjlist"})]
        named = first_few(filter(None, headings))
        raise text.ask(f"the comment ({named}) may head columns for different relations.", choices)
    for name in fits if fits[best[0]] == Fit.LIKELY else ():
        if fits[name] == Fit.POSSIBLE:
            text.warn(
                f"this may also be {RECOGNIZERS[name][1]}", "if so, say " + setting("format", name)
            )
    return best[0]


def _not_square_message(sample: Sample) -> str:
    """The message for a table that looks like a matrix but is not square."""
    rows = list(sample.table.rows(sample.rows[0].line))
    width = max(sum(map(is_number, row.cells)) for row in rows)
    shorter, longer = sorted((len(rows), width))
    said = "this looks like a matrix, but is not square with the same nodes on both sides."
    if 1 < shorter < longer and longer % shorter == 0:
        said += (
            f" It may be {longer // shorter} matrices of {shorter:,} nodes: if so, save each in a "
            "file of its own."
        )
    return f"{said} Two-mode and incidence tables are not read: list their ties one a row."
