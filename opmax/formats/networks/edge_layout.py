"""Finding the source, target and weight columns of an edge list."""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from opmax.errors import OpmaxError, first_few, listed, quoted
from opmax.formats.networks.edge_header import (
    find_header,
    header_in_comment,
    is_count_line,
    names_both_ends,
)
from opmax.formats.source import Source
from opmax.formats.tables.layout import (
    Layout,
    by_number,
    check_choice,
    named_positions,
    parse_columns,
    split_title,
    usual_width,
)
from opmax.formats.tables.rows import Row, Table, open_table
from opmax.model.columns import HEADINGS, ends_among, is_bookkeeping, matching, plain
from opmax.model.fields import DIRECTIONS, FEW, Fields, chosen_relation, ignoring
from opmax.model.words import SIGNS, Vocabulary, as_number, spelling
from opmax.options import Reading

NO_EDGES = "there are no edges. Give one a row, as source, target and weight."
# Seconds since 1970, from 1985 on. No weight is as large.
EARLIEST_TIME = 4.7e8


@dataclass
class EdgeLayout(Layout):
    """`columns` are the source, the target, and then those whose product is the weight.

    `direction` is the column that says which rows are undirected, and `only` a column and the
    relation that a row must have in it.
    """

    direction: int | None = None
    only: tuple[int, str] | None = None


def find_layout(text: Source, reading: Reading) -> EdgeLayout:
    """The layout of an edge list."""
    chosen = parse_columns(reading.columns)
    check_choice(chosen, "--columns", (2, 3, 4), "the source, the target, and any weight and sign")
    names = [] if by_number(chosen) else chosen
    table = open_table(
        text, 2, (lambda cells: bool(named_positions(names, cells))) if names else names_both_ends
    )
    rows = table.sample()
    header = find_header(table, rows, chosen, Vocabulary(reading.recode, SIGNS))
    data = split_title(rows, header, text.notes)
    if not data:
        for _ in table.rows():  # A fault in the quoting is the better thing to report.
            pass
        raise text.error(NO_EDGES, header.line + 1 if header else 1)
    if not header and is_count_line(table, data, bool(chosen)):
        data = data[1:]
    headings = header.cells if header else header_in_comment(table, data[0], names)
    if names and not headings:
        raise text.error(
            f"no header has the columns {first_few(names)}; this row has "
            f"{first_few(rows[0].cells)}. Correct --columns, or give numbers.",
            rows[0].line,
        )
    try:
        layout = _Columns(table, headings, data, reading).layout(chosen, is_row=header is not None)
    except OpmaxError as error:
        raise text.doubt(str(error), (header or data[0]).line) from None
    layout.width = usual_width(headings, data, layout.columns)
    return layout


def _are_times(cells: Iterable[str]) -> bool:
    return all((as_number(cell) or 0) > EARLIEST_TIME for cell in cells)


class _Columns:
    """A table's columns, called by their headings or else by their numbers."""

    def __init__(
        self, table: Table, headings: list[str], data: list[Row], reading: Reading
    ) -> None:
        self.table, self.headings, self.data, self.recode = table, headings, data, reading.recode
        count = len(headings) or max(len(row.cells) for row in data)
        # Advice must work when it is followed, so it uses headings only if they all can be typed.
        usable = len(set(headings)) == count and not any(
            "," in h or (h.isdigit() and h != "0" and "0" not in headings) for h in headings
        )
        self.names = [headings[i] if usable and headings[i] else str(i + 1) for i in range(count)]

    def layout(self, chosen: list[str], is_row: bool) -> EdgeLayout:
        text, picked = self.table.text, named_positions(chosen, self.headings) or []
        picked = [int(part) - 1 for part in chosen] if by_number(chosen) else picked
        ends, by_place = (picked[:2], None) if picked else self._ends(is_row)
        fields, only = self._fields(ends, thorough=not picked or bool(text.parts)), None
        if text.parts and (kind := fields.relation()):
            only = (
                self.names.index(kind),
                chosen_relation(part := text.parts.pop(0), fields.values[kind]),
            )
            text.notes.append(f"kept only the relation {quoted(part)}")
            fields = replace(fields, values={k: v for k, v in fields.values.items() if k != kind})
        columns = picked or ends + [self.names.index(name) for name in fields.weights(by_place)]
        types = [
            i
            for i in matching(self.headings, "relation")
            if spelling(self.data[0].cell(i)) in DIRECTIONS
        ]
        direction = next(iter(types), None)
        self._account(columns, [direction, only[0] if only else None])
        return EdgeLayout(
            self.table,
            self.data[0].line,
            columns,
            0,
            "--columns",
            self.headings,
            by_number(chosen),
            direction,
            only,
        )

    def _ends(self, is_row: bool) -> tuple[list[int], str | None]:
        """The source and the target, and the name of any column that is the weight by its place."""
        headings, found = self.headings, ends_among(self.headings)
        if all(found):
            for role, places in zip(("source", "target"), found, strict=True):
                # Only the usual headings compete: "source" beside "source id" is just that.
                usual = [i for i in places if plain(headings[i]) in HEADINGS[role][:4]]
                if (
                    len(rivals := usual or [i for i in places if not matching([headings[i]], role)])
                    > 1
                ):
                    raise OpmaxError(
                        f"{first_few(headings[i] for i in rivals)} could each be the {role}. "
                        f"Choose with --columns."
                    )
            ends = [found[0][0], found[1][0]]
            if is_row or sorted(ends) != [0, 1] or matching(headings, "weight"):
                return ends, None
            return ends, self._weight_at(2)
        first = int(bool(headings) and not headings[0])
        weight = self._weight_at(first + 2)
        if (
            is_row
            and len(headings) > first + 3
            and not matching(headings[first + 2 : first + 3], "weight")
        ):
            raise OpmaxError(
                f"cannot tell the source and the target among {listed(headings)}. "
                f"Choose with --columns FROM,TO[,WEIGHT]."
            )
        if headings:
            roles = "source, target and weight" if weight else "source and target"
            self.table.text.notes.append(
                f"took the columns {first_few(headings[first : first + 2 + bool(weight)])} "
                f"as {roles}"
            )
        return [first, first + 1], weight

    def _weight_at(self, place: int) -> str | None:
        if place >= len(self.names) or (self.headings and is_bookkeeping(self.headings[place])):
            return None
        cells = [row.cell(place) for row in self.data]
        if not self.headings and _are_times(cells):
            raise OpmaxError(
                "the third column looks like times. Say --columns 1,2 to leave it out, "
                "or --columns 1,2,3 if it is the weight."
            )
        weighted = self.headings or cells[0] or any(as_number(cell) is not None for cell in cells)
        return self.names[place] if weighted else None

    def _fields(self, ends: list[int], thorough: bool) -> Fields:
        others = [i for i in range(len(self.names)) if i not in ends]
        values = {i: {row.cell(i) for row in self.data} for i in others}
        # The first negative sign, or a second relation, may come late in the file.
        telling = [
            i
            for i in others
            if (len(values[i]) <= FEW and not _are_times(values[i]))
            or matching([self.names[i]], "weight")
        ]
        alone = len(others) == 1 and (not self.headings or matching(self.headings, "weight"))
        if thorough and telling and not alone and len(self.data) > FEW:
            values |= zip(
                telling, self.table.distinct(telling, self.data[0].line, FEW + 1), strict=True
            )
        for i in others:
            values[i] -= set(self.headings[i : i + 1])  # A header may be repeated.

        def advice(names: Sequence[str]) -> str:
            parts = [*(self.names[end] for end in ends), *names]
            if any(part not in self.headings for part in parts):
                parts = [str(self.names.index(part) + 1) for part in parts]
            return f"--columns {shlex.quote(','.join(parts))}"

        return Fields({self.names[i]: values[i] for i in others}, self.recode, advice)

    def _account(self, columns: list[int], also_used: list[int | None]) -> None:
        def name(i: int) -> str:
            return self.headings[i] if i < len(self.headings) and self.headings[i] else str(i + 1)

        text, roles = self.table.text, ("source", "target", "weight", "sign")
        unused = [name(i) for i in range(len(self.names)) if i not in (*columns, *also_used)]
        text.facts["Separator"] = {" ": "blanks", "\t": "tabs"}.get(
            self.table.separator, quoted(self.table.separator)
        )
        text.facts["Columns"] = ", ".join(
            f"{quoted(name(i))} as the {role}" for i, role in zip(columns, roles, strict=False)
        )
        text.notes.extend(ignoring(unused, "column"))
