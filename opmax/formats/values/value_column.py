"""Which column of a node table holds the values: the one headed so, or the only one that can."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from opmax.errors import listed
from opmax.formats.networks.edges import FEW
from opmax.formats.questions import Choice
from opmax.formats.tables.cells import is_number
from opmax.formats.tables.headings import matching, means, plain
from opmax.formats.tables.layout import column_title
from opmax.formats.tables.recoding import UNANSWERED, Recoding, as_number, spelling
from opmax.formats.values.layout import NodeRows
from opmax.formats.values.likert import likert_scale
from opmax.model.values import RANGES
from opmax.options import NodeFile


@dataclass(frozen=True)
class _Content:
    """A column's distinct answers."""

    numbers: list[float]
    words: list[str]
    unknown: list[str]  # The words that have no number.

    def __str__(self) -> str:
        numbers = [f"{number:.10g}" for number in sorted(self.numbers)]
        numbers = numbers if len(numbers) <= 4 else [f"{numbers[0]} to {numbers[-1]}"]
        return ", ".join(numbers + [listed(self.words, 6)] * bool(self.words))


def _content(cells: Collection[str], file: NodeFile) -> _Content:
    answers = [cell for cell in dict.fromkeys(cells) if spelling(cell) not in UNANSWERED]
    words = [cell for cell in answers if not is_number(cell)]
    recoding = Recoding(file.recode, likert_scale(words) if file.kind == "opinion" else {})
    numbers = {
        as_number(cell) for cell in answers if is_number(cell) and not recoding.is_missing(cell)
    }
    known = [recoding.codes.get(number, number) for number in numbers if number is not None]
    return _Content(known, words, [word for word in words if recoding.meaning(word) is None])


def find_value(
    found: NodeRows, key: int | None, name: int | None, file: NodeFile, known: Collection[str]
) -> int:
    """The column, given those of the key and of the names."""
    text, headings, kind = found.table.text, found.headings, file.kind
    others = [i for i in range(len(found.columns)) if i != key]
    headed = [i for i in matching(headings, kind) if i != key]
    if len(others) == 1 or (headed and plain(headings[headed[0]]) != "value"):
        return (headed or others)[0]
    contents = {i: _content(found.columns[i], file) for i in others if i != name}
    low, high = file.range or RANGES[kind]

    def can_be(i: int) -> bool:
        content = contents[i]
        is_text = len(content.unknown) > FEW or any(word in known for word in content.words)
        is_index = headings[i : i + 1] == [""] or means(
            column_title(i, headings), "node", "bookkeeping"
        )
        return bool(content.numbers or content.words) and not is_text and not is_index

    def fits(i: int) -> bool:
        content = contents[i]
        in_range = all(low <= number <= high for number in content.numbers)
        return in_range and (
            not content.unknown or ("*" in (file.recode or {}) and content.unknown != content.words)
        )

    candidates = [i for i in contents if can_be(i)]
    fitting = [i for i in candidates if fits(i)]
    recoded = [i for i in candidates if _has_any(contents[i].words, file.recode or {})]
    if preferred := [i for i in headed + matching(headings, f"likely {kind}") if i in fitting]:
        return preferred[0]
    if not headings and key == 0 and 1 in fitting:
        return 1
    # Without a telling heading, only one column may be possible, or be named by a recode.
    numeric = [i for i in candidates if contents[i].numbers or i in fitting]
    if len(candidates) == 1 or len(recoded) == 1:
        sole = recoded or candidates
    elif len(fitting) == 1 and (numeric == fitting or contents[fitting[0]].words):
        # A column of 0 and 1 is as likely to be a person's sex as their opinion.
        is_flag = set(contents[fitting[0]].numbers) in ({0}, {1}, {0, 1})
        sole = [] if is_flag and kind == "opinion" and not (file.range or file.recode) else fitting
    else:
        sole = []
    if sole and not means(column_title(sole[0], headings), "measure"):
        if rivals := [found.title_of(i) for i in candidates if i != sole[0] and not file.recode]:
            text.warn(f"if the {kind}s are in {rivals[0]}, say --{kind.split()[0]}-columns")
        return sole[0]
    if not candidates:
        raise text.error(f"no column can hold the {kind}s. Give one number a node.")
    # First those that are headed like it, then those that need no scale, then the words.
    candidates.sort(
        key=lambda i: (
            i not in headed + matching(headings, f"likely {kind}"),
            means(column_title(i, headings), "measure"),
            i not in fitting,
            not contents[i].words,
        )
    )
    choices = [choice for i in candidates for choice in _choices(found, key, i, contents[i], file)]
    raise text.ask(f"which column holds the {kind}s?", choices)


def _has_any(words: list[str], recode: Iterable[object]) -> bool:
    return not set(map(spelling, words)).isdisjoint(map(spelling, recode))


def _choices(
    found: NodeRows, key: int | None, column: int, content: _Content, file: NodeFile
) -> Iterator[Choice]:
    """Numbers from 0 to 1 may be opinions as they are, or run from against to for."""
    options, preview = found.choice(key, column), f"{found.title_of(column)} has {content}"
    is_free = file.kind == "opinion" and not (file.range or file.recode or content.words)
    is_share = is_free and all(0 <= number <= 1 for number in content.numbers)
    if is_share:
        yield Choice({**options, "range": (0.0, 1.0)}, f"{preview}, where 0 is against")
    if not is_share or set(content.numbers) - {0, 1}:
        yield Choice(options, preview)
