"""From a column's cells to one number a node, on the model's scale."""

import math
import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from opmax.errors import counted, first_few, listed, money, quoted
from opmax.formats.networks.edges import FEW
from opmax.formats.questions import Blank, Choice, numbers_for
from opmax.formats.source import Source
from opmax.formats.tables.cells import FaultyCell, NumberColumn, is_word, may_have_thousands
from opmax.formats.tables.headings import is_summary
from opmax.formats.tables.recoding import NO_VALUE, UNANSWERED, Recoding, as_number, spelling
from opmax.formats.values.likert import likert_scale
from opmax.model.values import RANGES, span
from opmax.options import NodeFile

MOST_CODES = 12
_DECIMALS = [
    Choice({"decimal": "comma"}, "1.200 is 1200"),
    Choice({"decimal": "point"}, "1,200 is 1200"),
]


class Entry(NamedTuple):
    """One row of a node table."""

    line: int
    label: str
    cell: str


def about_nodes(entries: list[Entry], known: Collection[str], text: Source) -> list[Entry]:
    """Less the rows that name nobody, and those that add up or average the others."""
    numbers = [as_number(entry.cell) or 0.0 for entry in entries] if text.kind != "opinion" else []
    is_total = len(numbers) > 3 and numbers[-1] > max(numbers[:-1])
    is_total = is_total and math.isclose(numbers[-1], sum(numbers[:-1]), rel_tol=1e-6)
    kept, nameless = list[Entry](), list[Entry]()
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
    entries: list[Entry], file: NodeFile, text: Source, separator: str
) -> dict[str, float]:
    """The value of each node that has one."""
    cells = {entry.cell: entry.line for entry in reversed(entries)}  # Each with its first line.
    cells = dict(sorted(cells.items(), key=lambda pair: pair[1]))
    scale = likert_scale(cells) if file.kind == "opinion" else {}
    recoding = Recoding(file.recode, scale)
    silent = {cell for cell in cells if spelling(cell) in UNANSWERED - recoding.words.keys()}
    answers = {cell: line for cell, line in cells.items() if cell not in silent}
    numbers = np.array(
        _numbers(answers, file, text, NumberColumn(file.kind, separator, recoding, file.decimal))
    )
    is_code = np.array([not is_word(cell) for cell in answers], dtype=bool)
    numbers[is_code] = recoding.decoded(numbers[is_code])
    if file.range and (
        placed := [c for c in answers if spelling(c) in scale.keys() - recoding.words.keys()]
    ):
        raise text.error(
            f"{quoted(placed[0])} has its own place in [-1, 1]. "
            "Leave out --opinion-range, or give it a number with --opinion-recode.",
            cells[placed[0]],
        )
    _check_scale(numbers, list(answers.values()), file, text)
    recoding.report(text)
    if file.range:
        low, high = file.range
        text.note(f"mapped [{low:g}, {high:g}] onto [-1, 1]")
        numbers = np.clip(2 * (numbers - low) / (high - low) - 1, -1, 1)
    elif (
        file.kind == "opinion"
        and is_code.all()
        and not file.recode
        and len(numbers) > 1
        and numbers.min() >= 0
    ):
        text.note(
            "no opinion is negative; if 0 is against, and not neutral, say --opinion-range 0 1"
        )
    value = {
        cell: x for cell, x in zip(answers, numbers.tolist(), strict=True) if not math.isnan(x)
    }
    if file.kind == "opinion":
        worded = (c for c in value if is_word(c) or as_number(c) in recoding.codes)
        text.found.sides = _sides({cell: value[cell] for cell in worded}, file)
    answered = [entry for entry in entries if entry.cell in value]
    if len(answered) < len(entries):
        text.note(f"found {counted(len(entries) - len(answered), 'unanswered cell')}")
    return _one_each(answered, value, file, text)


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
    cells: dict[str, int], file: NodeFile, text: Source, column: NumberColumn
) -> list[float]:
    """Each distinct cell's number. All the unknown words are asked about at once."""
    has_decimal = file.kind in ("cost", "audience weight") and not file.decimal
    marked = [cell for cell in cells if not cell.isdecimal()]
    # 1.200 beside 800 is more likely 1200 than 1.2, unless another cell shows decimals.
    if has_decimal and 0 < len(marked) < len(cells) and all(map(may_have_thousands, marked)):
        doubt = (
            f"beside whole numbers, the mark in {quoted(marked[0])} may mean decimals or thousands."
        )
        raise text.ask(doubt, _DECIMALS, cells[marked[0]], detail=True)
    numbers, unknown = [], dict[str, str]()
    for cell, line in cells.items():
        try:
            numbers.append(column.read(cell))
        except FaultyCell as cause:
            raise text.error(f"{cause}.", line) from None
        except ValueError as cause:
            if has_decimal and re.fullmatch(r"[\d.,]+", cell):
                raise text.ask(f"{cause}.", _DECIMALS, line, detail=True) from None
            if (
                file.kind != "opinion"
                or not (is_word(cell) or len(cells) <= FEW)
                or len(unknown) == FEW
            ):
                option = f"--{file.kind.split()[0]}-columns"
                raise text.error(
                    f"{cause}. Write a number, or choose the columns with {option}.", line
                ) from None
            unknown.setdefault(spelling(cell), cell)
    if words := list(unknown.values()):
        low, high = file.range or RANGES[file.kind]
        choice = numbers_for(
            words, f"a number from {low:g} to {high:g} for each, or NA for no answer", (low, high)
        )
        raise text.ask(
            f"these answers need numbers: {listed(words, FEW)}.",
            [choice],
            cells[words[0]],
            detail=True,
        )
    return numbers


def _check_scale(numbers: np.ndarray, lines: list[int], file: NodeFile, text: Source) -> None:
    low, high = file.range or RANGES[file.kind]
    if not len(outside := np.flatnonzero((numbers < low) | (numbers > high))):
        return
    value, line = numbers[outside[0]], lines[outside[0]]
    if file.kind != "opinion":
        raise text.error(
            f"the {file.kind} {money(value)} is not {span(file.kind)}. Fix the row.", line
        )
    codes = sorted(set(numbers[~np.isnan(numbers)].tolist()))
    doubt = f"the opinion {value:g} is outside [{low:g}, {high:g}], so what is the file's scale?"
    raise text.ask(doubt, _scales(codes, file), line, detail=True)


def _scales(codes: list[float], file: NodeFile) -> Iterator[Choice]:
    """The scales that these distinct answers could be on, the likeliest first."""
    inner = [code for code in codes if not re.fullmatch(r"-?9+[789]?|-[78]+", f"{code:g}")]
    width = inner[-1] - inner[0] if inner else 0
    far = [
        code
        for code in codes
        if width and not inner[0] - width / 2 <= code <= inner[-1] + width / 2
    ]
    if file.range:
        width, far = 1, [code for code in codes if not file.range[0] <= code <= file.range[1]]
    if 0 < len(far) <= 3 and not (file.recode and set(far) & set(file.recode.values())):
        rest = [code for code in codes if code not in far]
        scale = (
            {} if file.range or -1 <= rest[0] <= rest[-1] <= 1 else {"range": (rest[0], rest[-1])}
        )
        missing = {f"{code:.15g}": "NA" for code in far}
        yield Choice({**scale, "recode": missing}, f"{', '.join(missing)} is no answer")
    span = (codes[0], codes[-1]) if len(codes) > 1 else (min(codes[0], 0), max(codes[0], 0))
    yield Choice({"range": span}, f"{span[0]:,g} is fully against, and {span[1]:,g} fully for")
    yield Choice({"range": Blank("LO HI", span)}, "a scale that is wider than the answers")
    if len(codes) <= MOST_CODES and not file.recode:
        about = "codes for groups, each with an opinion of its own"
        yield numbers_for(
            (f"{code:.15g}" for code in codes), about, file.range or RANGES["opinion"]
        )


def _one_each(
    entries: list[Entry], value: dict[str, float], file: NodeFile, text: Source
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
