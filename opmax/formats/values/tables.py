"""Tables with one number a node: opinions, prices and audience weights."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from opmax.declaring import number
from opmax.errors import counted, money, quoted
from opmax.formats.source import Source
from opmax.formats.tables.cells import FaultyCell, NumberColumn, label_in, may_have_thousands
from opmax.formats.tables.layout import Layout, check_comments
from opmax.formats.values.converting import open_values
from opmax.formats.values.layout import find_layout
from opmax.model.columns import is_summary
from opmax.model.values import RANGES, span
from opmax.model.words import (
    UNANSWERED,
    Vocabulary,
    agreement_scale,
    as_number,
    recoded_numbers,
    recoding_notes,
    spelling,
)
from opmax.options import NodeFile, Reading


@dataclass(frozen=True)
class NodeTable:
    """The values by label. `unanswered` has the line and the cell of each node that gave none."""

    source: Source
    values: dict[str, float]
    unanswered: dict[str, tuple[int, str]]


class _Entry(NamedTuple):
    line: int
    label: str
    cell: str


def read_node_table(file: NodeFile, reading: Reading, known: Collection[str]) -> NodeTable:
    """Read the values of a file whose kind is in RANGES. `known` are the network's labels."""
    if file.range:
        number(file.range[0], "The low end of --opinion-range", -1e100)
        least = file.range[0] + max(abs(file.range[0]), 1) * 1e-9
        number(file.range[1], "The high end of --opinion-range", least)
    layout = find_layout(open_values(file, reading), file, known)
    text = layout.table.text
    text.check_parts_used()
    entries = _without_summaries(_entries(layout), file.kind, known, text)
    check_comments(layout, known, text.notes)
    recoded = set(map(spelling, file.recode or ()))
    silent = {
        e.label: (e.line, e.cell) for e in entries if spelling(e.cell) in UNANSWERED - recoded
    }
    answered = [entry for entry in entries if spelling(entry.cell) not in UNANSWERED - recoded]
    if silent:
        text.notes.append(f"found {counted(len(entries) - len(answered), 'unanswered cell')}")
    values = _one_each(answered, _numbers(answered, file, layout), file, text)
    return NodeTable(text, values, {k: v for k, v in silent.items() if k not in values})


def _entries(layout: Layout) -> list[_Entry]:
    entries, (node, place) = [], layout.columns
    for row in layout.table.rows(layout.first_line):
        if row.cells == layout.header or re.search(r"(^|, )dtype: ", " ".join(row.cells)):
            continue  # The second is the last line of a printed Series.
        if len(row.cells) > layout.width:
            layout.check_surplus(row)
        try:
            entries.append(_Entry(row.line, label_in(row.cell(node)), row.cell(place)))
        except ValueError as cause:
            raise layout.table.text.error(f"{cause}.", row.line) from None
    return entries


def _without_summaries(
    entries: list[_Entry], kind: str, known: Collection[str], text: Source
) -> list[_Entry]:
    """A row that adds up or averages the others is never a node, unless the network has it."""
    numbers = [as_number(entry.cell) or 0.0 for entry in entries]
    is_total = kind != "opinion" and len(entries) > 3 and numbers[-1] > max(numbers[:-1])
    is_total = is_total and math.isclose(numbers[-1], sum(numbers[:-1]), rel_tol=1e-6)
    kept = []
    for entry in entries:
        if entry.label not in known and (
            is_summary(entry.label) or (is_total and entry is entries[-1])
        ):
            text.notes.append(
                f"warning: skipped the summary row {quoted(entry.label)} on line {entry.line}"
            )
        elif not entry.label:
            raise text.error("the node is missing. Fill it in, or remove the row.", entry.line)
        else:
            kept.append(entry)
    return kept


def _numbers(entries: list[_Entry], file: NodeFile, layout: Layout) -> list[float]:
    """Each cell's value, on the model's scale."""
    text, cells = layout.table.text, {entry.cell for entry in entries}
    scale = agreement_scale(cells) if file.kind == "opinion" else {}
    words, swaps = Vocabulary(file.recode, scale), recoded_numbers(file.recode)
    if file.kind != "opinion" and not file.decimal:
        _check_thousands(entries, layout)
    column = NumberColumn(file.kind, layout.table.separator, words, file.decimal)
    low, high = file.range or RANGES[file.kind]
    values, met = [], {}
    for line, _, cell in entries:
        try:
            value = column.read(cell)
        except ValueError as cause:
            raise text.error(f"{cause}{_remedy(cause, cell, file, layout)}.", line) from None
        if value in swaps and words.meaning(cell) is None:
            met[f"{value:g}"] = swaps[value]
            value = swaps[value]
        if file.range and spelling(cell) in scale.keys() - words.own.keys():
            raise text.error(
                f"{quoted(cell)} has its own place in [-1, 1]. "
                f"Leave out --opinion-range, or give it a number with --opinion-recode.",
                line,
            )
        if not low <= value <= high:
            raise text.error(_out_of_range(value, file, layout), line)
        values.append(value)
    text.notes.extend(
        words.notes() + recoding_notes(met, [f"{x:g}" for x in swaps if f"{x:g}" not in met])
    )
    if not file.range:
        return values
    text.notes.append(f"mapped [{low:g}, {high:g}] onto [-1, 1]")
    return [min(max(2 * (value - low) / (high - low) - 1, -1), 1) for value in values]


def _decimal_advice(layout: Layout) -> str:
    option = layout.option.replace("columns", "decimal")
    return f"Say which is the decimal mark: {option} comma or {option} point"


def _check_thousands(entries: list[_Entry], layout: Layout) -> None:
    """1.200 beside 800 is more likely 1200 than 1.2, unless another cell shows decimals."""
    marked = [entry for entry in entries if not entry.cell.isdecimal()]
    whole = len(marked) < len(entries)
    if marked and whole and all(may_have_thousands(entry.cell) for entry in marked):
        cause = (
            f"beside whole numbers, the mark in {quoted(marked[0].cell)} may mean decimals or "
            f"thousands"
        )
        raise layout.table.text.error(f"{cause}. {_decimal_advice(layout)}.", marked[0].line)


def _remedy(cause: ValueError, cell: str, file: NodeFile, layout: Layout) -> str:
    if isinstance(cause, FaultyCell):
        return ""
    if file.kind in ("cost", "audience weight") and re.fullmatch(r"[\d.,]+", cell):
        return f". {_decimal_advice(layout)}"
    mend = (
        "Give its number with --opinion-recode WORD=NUMBER"
        if file.kind == "opinion"
        else "Write a plain number"
    )
    return f". {mend}, or choose the columns with {layout.option}"


def _out_of_range(value: float, file: NodeFile, layout: Layout) -> str:
    if file.kind != "opinion":
        return f"the {file.kind} {money(value)} is not {span(file.kind)}. Fix the row."
    low, high = file.range or RANGES[file.kind]
    other = f", or choose another column with {layout.option}" if layout.width > 2 else ""
    return (
        f"the opinion {value:g} is outside [{low:g}, {high:g}]. Give the file's scale with "
        f"--opinion-range LO HI (such as 0 1, or 1 5 for a survey){other}."
    )


def _one_each(
    entries: list[_Entry], numbers: list[float], file: NodeFile, text: Source
) -> dict[str, float]:
    seen: dict[str, list[float]] = {}
    for (line, label, _), value in zip(entries, numbers, strict=True):
        if label in seen and file.repeated == "error":
            remedy = "Remove the row, or choose --repeated mean or last"
            raise text.error(f"the node {quoted(label)} is repeated. {remedy}.", line)
        seen.setdefault(label, []).append(value)
    if repeats := sum(len(values) > 1 for values in seen.values()):
        text.notes.append(f"took the {file.repeated} for {counted(repeats, 'repeated node')}")
    return {k: sum(v) / len(v) if file.repeated == "mean" else v[-1] for k, v in seen.items()}
