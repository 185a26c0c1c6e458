"""From a column's cells to one number a node, on the model's scale."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from opmax.formats.networks.edges import FEW
from opmax.formats.questions import Blank, Choice, numbers_for
from opmax.formats.source import Source
from opmax.formats.tables.cells import (
    NO_VALUE,
    UNANSWERED,
    FaultyCell,
    NumberColumn,
    Recoding,
    as_number,
    is_word,
    likert_scale,
    may_have_thousands,
    spelling,
)
from opmax.formats.tables.headings import is_summary
from opmax.model.values import RANGES, span
from opmax.options import NodeFile, setting
from opmax.wording import counted, first_few, listed, money, quoted

MOST_CODES = 12
_DECIMALS = [
    Choice({"decimal": "comma"}, "1.200 is 1200"),
    Choice({"decimal": "point"}, "1,200 is 1200"),
]


class NodeValue(NamedTuple):
    """One row of a node table."""

    line: int
    label: str
    cell: str


def about_nodes(entries: list[NodeValue], known: Collection[str], text: Source) -> list[NodeValue]:
    """Drop the rows without a node, and the summary rows such as totals and averages."""
    numbers = [as_number(entry.cell) or 0.0 for entry in entries] if text.kind != "opinion" else []
    is_total = len(numbers) > 3 and numbers[-1] > max(numbers[:-1])
    is_total = is_total and math.isclose(numbers[-1], sum(numbers[:-1]), rel_tol=1e-6)
    kept, nameless = list[NodeValue](), list[NodeValue]()
    for entry in entries:
        if entry.label in known:
            kept.append(entry)
        elif is_summary(entry.label) or (is_total and entry is entries[-1]):
            text.warn(f"skipped the summary row {quoted(entry.label)} on line {entry.line}")
        else:
            (nameless if spelling(entry.label) in NO_VALUE else kept).append(entry)
    if nameless:
        text.warn(
            f"skipped {counted(len(nameless), 'row')} without a node, from line {nameless[0].line}"
        )
    return kept


def values_of(
    entries: list[NodeValue], file: NodeFile, text: Source, separator: str
) -> dict[str, float]:
    """The value of each node that has one."""
    lines = {entry.cell: entry.line for entry in reversed(entries)}  # Each cell's first line.
    counts = Counter(entry.cell for entry in entries)
    scale = likert_scale(counts) if file.kind == "opinion" else {}
    recoding = Recoding(file.recode, scale)
    silent = UNANSWERED - recoding.words.keys()
    answers = {cell: lines[cell] for cell in counts if spelling(cell) not in silent}
    numbers = np.array(_numbers(answers, counts, file, text, recoding, separator))
    is_code = np.array([not is_word(cell) for cell in answers], dtype=bool)
    numbers[is_code] = recoding.decoded(numbers[is_code])
    _check_scale(numbers, answers, scale.keys() - recoding.words.keys(), file, text)
    text.found.notes += recoding.notes()
    numbers = _mapped(numbers, is_code, file, text)
    value = {c: x for c, x in zip(answers, numbers.tolist(), strict=True) if not math.isnan(x)}
    worded = {c: value[c] for c in value if is_word(c) or as_number(c) in recoding.codes}
    text.found.sides = _sides(worded, file)
    answered = [entry for entry in entries if entry.cell in value]
    if len(answered) < len(entries):
        text.note(f"found {counted(len(entries) - len(answered), 'unanswered cell')}")
    return _merge_repeated_nodes(answered, value, file, text)


def _mapped(numbers: np.ndarray, is_code: np.ndarray, file: NodeFile, text: Source) -> np.ndarray:
    """The numbers on the model's scale."""
    if file.range:
        low, high = file.range
        text.note(f"mapped [{low:g}, {high:g}] onto [-1, 1]")
        return np.clip(2 * (numbers - low) / (high - low) - 1, -1, 1)
    is_as_written = file.kind == "opinion" and is_code.all() and not file.recode
    if is_as_written and len(numbers) > 1 and numbers.min() >= 0:
        text.note(
            "no opinion is negative",
            "if 0 is against, and not neutral, say " + setting("range", (0, 1), "opinion"),
        )
    return numbers


def _sides(words: dict[str, float], file: NodeFile) -> str:
    """What "for" and "against" are in the file, by its scale or by the words with these values."""
    if file.range and not words:
        return f"{file.range[1]:g} is fully for, and {file.range[0]:g} fully against"
    strongest = sorted(words, key=lambda word: -abs(words[word]))
    sides = {
        "for": [word for word in strongest if words[word] > 0],
        "against": [word for word in strongest if words[word] < 0],
    }
    return ", and ".join(f"{side} is {first_few(some)}" for side, some in sides.items() if some)


def _numbers(
    cells: dict[str, int],
    counts: Counter[str],
    file: NodeFile,
    text: Source,
    recoding: Recoding,
    separator: str,
) -> list[float]:
    """Each distinct cell's number. One question covers all the unknown words."""
    has_decimal = file.kind in ("cost", "audience weight") and not file.decimal
    marked = [cell for cell in cells if not cell.isdecimal()]
    # 1.200 beside 800 is more likely 1200 than 1.2, unless another cell shows decimals.
    if has_decimal and 0 < len(marked) < len(cells) and all(map(may_have_thousands, marked)):
        doubt = (
            f"beside whole numbers, the mark in {quoted(marked[0])} may mean decimals or thousands."
        )
        raise text.ask(doubt, _DECIMALS, cells[marked[0]], detail=True)
    column = NumberColumn(file.kind, separator, recoding, file.decimal)
    numbers, unknown = [], dict[str, str]()
    for cell, line in cells.items():
        try:
            numbers.append(column.read(cell))
        except FaultyCell as cause:
            raise text.error(f"{cause}.", line) from None
        except ValueError as cause:
            if has_decimal and re.fullmatch(r"[\d.,]+", cell):
                raise text.ask(f"{cause}.", _DECIMALS, line, detail=True) from None
            if file.kind != "opinion" or not (is_word(cell) or len(cells) <= FEW):
                remedy = "Write a number, or choose the columns with " + file.flag("columns")
                raise text.error(f"{cause}. " + remedy + ".", line) from None
            unknown.setdefault(spelling(cell), cell)
    if words := sorted(unknown.values(), key=lambda word: -counts[word]):
        low, high = file.range or RANGES[file.kind]
        about = f"a number from {low:g} to {high:g} for each, or NA for no answer"
        choice = numbers_for(
            words, about, (low, high), {} if file.range else recoding.usual_words()
        )
        doubt = f"these answers need numbers: {listed(words)}."
        raise text.ask(doubt, [choice], cells[words[0]], detail=True)
    return numbers


def _check_scale(
    numbers: np.ndarray, cells: dict[str, int], likert: set[str], file: NodeFile, text: Source
) -> None:
    """Refuse values outside the scale or, for opinions, ask what the scale is.

    `cells` has the line of each of `numbers`. `likert` has the words with a built-in value.
    """
    if file.range and (placed := [cell for cell in cells if spelling(cell) in likert]):
        raise text.error(
            f"{quoted(placed[0])} has its own place in [-1, 1]. "
            "Leave out "
            + file.flag("range")
            + ", or give it a number with "
            + file.flag("recode")
            + ".",
            cells[placed[0]],
        )
    low, high = file.range or RANGES[file.kind]
    if not len(outside := np.flatnonzero((numbers < low) | (numbers > high))):
        return
    value, line = numbers[outside[0]], list(cells.values())[outside[0]]
    if file.kind != "opinion":
        raise text.error(
            f"the {file.kind} {money(value)} is not {span(file.kind)}. Fix the row.", line
        )
    codes = sorted(set(numbers[~np.isnan(numbers)].tolist()))
    doubt = f"the opinion {value:g} is outside [{low:g}, {high:g}], so what is the file's scale?"
    raise text.ask(doubt, _scales(codes, file), line, detail=True)


def _scales(codes: list[float], file: NodeFile) -> Iterator[Choice]:
    """Yield possible scales. The answers may not reach a scale's ends, so the user gives those."""
    if 0 < len(far := _far_codes(codes, file)) <= 3 and not set(far) & set(
        (file.recode or {}).values()
    ):
        rest = [code for code in codes if code not in far]
        scale = {} if file.range or -1 <= rest[0] <= rest[-1] <= 1 else _scale_for(rest).options
        missing = {f"{code:.15g}": "NA" for code in far}
        yield Choice({**scale, "recode": missing}, f"{', '.join(missing)} is no answer")
    yield _scale_for(codes)
    if len(codes) <= MOST_CODES and not file.recode:
        about = "codes for groups, each with an opinion of its own"
        yield numbers_for(
            (f"{code:.15g}" for code in codes), about, file.range or RANGES["opinion"]
        )


def _far_codes(codes: list[float], file: NodeFile) -> list[float]:
    """Likely missing-value codes: those outside a given range, or else outliers such as 99."""
    inner = [code for code in codes if not re.fullmatch(r"-?9+[789]?|-[78]+", f"{code:g}")] or codes
    margin = (inner[-1] - inner[0]) / 2 or math.inf
    low, high = file.range or (inner[0] - margin, inner[-1] + margin)
    return [code for code in codes if not low <= code <= high]


def _scale_for(codes: list[float]) -> Choice:
    ends = (codes[0], codes[-1]) if len(codes) > 1 else (min(codes[0], 0), max(codes[0], 0))
    about = (
        f"the scale's ends, against and then for (the answers span {codes[0]:,g} to {codes[-1]:,g})"
    )
    return Choice({"range": Blank("LO HI", ends)}, about)


def _merge_repeated_nodes(
    entries: list[NodeValue], value: dict[str, float], file: NodeFile, text: Source
) -> dict[str, float]:
    seen: dict[str, list[float]] = {}
    for line, label, cell in entries:
        if label in seen and file.repeated == "error":
            choices = [Choice({"repeated": rule}, f"its {rule} value") for rule in ("mean", "last")]
            raise text.ask(f"the node {quoted(label)} is repeated.", choices, line, detail=True)
        seen.setdefault(label, []).append(value[cell])
    if repeats := sum(len(values) > 1 for values in seen.values()):
        text.note(f"took the {file.repeated} for {counted(repeats, 'repeated node')}")
    return {k: sum(v) / len(v) if file.repeated == "mean" else v[-1] for k, v in seen.items()}
