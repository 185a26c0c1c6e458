"""What a reader asks where a file could mean several things. decision.py gets the answers.

A choice is just a set of options, so every choice can also be given on the command line. One option
is `parts`: what follows the file's name in FILE::PART, such as a sheet.
"""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from opmax.errors import OpmaxError
from opmax.messages import Message, join
from opmax.option_spec import Placeholder
from opmax.options import NodeFile, Reading, setting, typed_words
from opmax.wording import printable, shell_word

Options = TypeVar("Options", Reading, NodeFile)
UNLIMITED = (-math.inf, math.inf)
WORDS_SHOWN, COLUMNS_SHOWN = 6, 12
Changes = Mapping[str, Any]  # Values for some fields of a Reading or a NodeFile.


@dataclass(frozen=True, repr=False)
class Blank(Placeholder):
    """A value that the user must supply. `stand_in` is used for trial reads until then."""

    stand_in: Any
    limits: tuple[float, float] = UNLIMITED


@dataclass(frozen=True)
class Choice:
    """The options for one way to read a file, and a preview of the result."""

    options: Changes
    preview: str = ""

    @property
    def has_blanks(self) -> bool:
        """Whether the user has to fill something in."""
        values = [*self.options.values(), *self.options.get("recode", {}).values()]
        return any(isinstance(value, Blank) for value in values)


@dataclass(frozen=True)
class Question:
    """A doubt about one file, with the choices that would settle it.

    `kind` says what a node table holds, such as "opinion" or "cost", and is empty for a network. A
    `detail`, such as a column's scale, does not multiply the choices of an earlier question: its
    first choice is added to each of them. `further` holds the choices that were too many to try or
    to show. A table's `first_rows` are shown so that the user can give its header and columns by
    hand instead.
    """

    file: str
    text: str
    choices: tuple[Choice, ...]
    kind: str = ""
    line: str = ""
    detail: bool = False
    further: tuple[Choice, ...] = ()
    first_rows: tuple[list[str], ...] = ()


class Undecided(OpmaxError):
    """Raised with the questions that have no answer yet."""

    def __init__(self, *questions: Question) -> None:
        super().__init__(*questions)
        self.questions = questions

    @property
    def _message(self) -> Message:
        return join("\n", (question_text(question, as_flags) for question in self.questions))

    @property
    def _files(self) -> list[str]:
        return [question.file for question in self.questions]


def numbers_for(
    words: Iterable[str],
    preview: str = "",
    limits: tuple[float, float] = UNLIMITED,
    known: Changes | None = None,
) -> Choice:
    """Return a Choice that recodes each of `words` to a number that the user supplies.

    The `known` words keep their numbers, even if the user answers for the rest with *.
    """
    blank = Blank("NUMBER", 1 if limits == UNLIMITED else limits[1], limits)
    return Choice({"recode": {**dict.fromkeys(words, blank), **(known or {})}}, preview)


def merged(first: Changes, second: Changes) -> Changes:
    """Both sets of options. Recodings and parts add up, and otherwise the second wins."""
    both = {**first, **second}
    if first.get("recode") and "recode" in second:
        both["recode"] = {**first["recode"], **second["recode"]}
    if "parts" in first and "parts" in second:
        both["parts"] = (*first["parts"], *second["parts"])
    return both


def applied(options: Options, changes: Changes) -> Options:
    """`options` with a choice's changes, and stand-ins for any blanks."""
    filled = filled_in(changes, lambda name, blank: blank.stand_in)
    return replace(options, **merged(vars(options), filled))


def filled_in(changes: Changes, value_for: Callable[[str, Blank], Any]) -> Changes:
    """Return `changes` with `value_for(name, blank)` in place of each Blank.

    `name` is the option, or the word that is being recoded.
    """

    def filled(name: str, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: filled(key, inner) for key, inner in value.items()}
        return value_for(name, value) if isinstance(value, Blank) else value

    return filled("", changes)


def flag_words(changes: Changes, kind: str) -> list[str]:
    """The words of a command line that say `changes`, apart from any parts."""
    return [word for it in _given(changes).items() for word in typed_words(*it, kind)]


def _given(changes: Changes) -> Changes:
    return {name: it for name, it in changes.items() if name != "parts" and it is not None}


def as_flags(changes: Changes, question: Question) -> Message:
    """A choice as it is typed: any FILE::PART, and then flags."""
    place = ["::".join([question.file, *changes["parts"]])] if "parts" in changes else []
    settings = [setting(name, value, question.kind) for name, value in _given(changes).items()]
    return join(" ", [*map(shell_word, place), *settings])


def question_text(question: Question, spell: Callable[[Changes, Question], str]) -> Message:
    """The question, its choices as `spell` writes them, and how to give the layout by hand."""
    lead = {0: "", 1: " Say:"}.get(len(question.choices), " Say one of:")
    lines = [f"{question.file}{question.line}: " + question.text + lead]
    for choice in question.choices:
        lines.append("  " + spell(with_few_words(choice.options), question))
        if choice.preview:
            lines.append(f"      {choice.preview}")
    if further := question.further:
        last = spell(further[-1].options, question)
        lines.append(f"There are {len(further):,} more like these, up to " + last + ".")
    if question.first_rows:
        lines += ["Or say how to read its rows:", *numbered_rows(question), *_patterns(question)]
    return join("\n", (Message(line).with_text(printable) for line in lines))


def with_few_words(changes: Changes) -> Changes:
    """The same choice, with * for all but the first few words that need a number."""
    recode = changes.get("recode", {})
    blanks = [word for word in recode if isinstance(recode[word], Blank) and can_be_starred(word)]
    if not (rest := set(blanks[WORDS_SHOWN:])):
        return changes
    kept = {word: meaning for word, meaning in recode.items() if word not in rest}
    return {**changes, "recode": kept | {"*": recode[blanks[0]]}}


def can_be_starred(word: str) -> bool:
    """Whether the wildcard * matches the word in a recoding. It never matches a number."""
    return not re.fullmatch(r"[-+\d.,e]+", word)


def numbered_rows(question: Question, first: int = 0) -> list[str]:
    """A table's first rows under the numbers of its columns, from the column `first` on."""
    width = max(map(len, question.first_rows))
    places = range(first, min(first + COLUMNS_SHOWN, width))
    rows = [[str(i + 1) for i in range(width)], *question.first_rows]
    cells = [[_cut(row[i]) if i < len(row) else "" for i in places] for row in rows]
    sizes = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = [
        f"{number or '':>5}  " + "  ".join(map(str.ljust, row, sizes)).rstrip()
        for number, row in enumerate(cells)
    ]
    return lines if places.stop == width else [f"{lines[0]}  and on to {width:,}", *lines[1:]]


def _cut(cell: str) -> str:
    return cell if len(cell) <= 14 else f"{cell[:13]}…"


def _patterns(question: Question) -> list[str]:
    def pattern(name: str, placeholder: str) -> Message:
        return setting(name, Placeholder(placeholder), question.kind)

    columns = pattern("columns", "NODE,VALUE" if question.kind else "FROM,TO[,WEIGHT]")
    rows = "Give the rows above the data, and the columns: " + pattern("header", "ROWS")
    if question.kind:
        return [rows + " " + columns]
    nominees = pattern("columns", "RESPONDENT,NOMINEE,...")
    return [
        rows + " " + columns,
        "For nominations, add " + setting("format", "nominations") + ", with " + nominees,
        "Other shapes are "
        + setting("format", "matrix")
        + " and "
        + setting("format", "adjlist")
        + ".",
    ]
