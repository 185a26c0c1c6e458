"""An input file's content, with the notes and facts collected while reading it."""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any, TypeVar

from opmax.errors import OpmaxError
from opmax.formats.questions import Choice, Question, Undecided
from opmax.formats.tables.cells import label_in
from opmax.messages import Message
from opmax.notes import Note, Notice, notices
from opmax.runtime.memory import require_memory
from opmax.wording import listed, printable, quoted

Result = TypeVar("Result")
MAX_BYTES = 8 * 2**30
# Typical names of the sheets and archive members that hold edges, and of those that hold nodes.
_EDGE_PART = re.compile(r"(?i)(?<![a-z])(edge|link|tie|arc|relation)(s|_?list)?(?![a-z])|^out\.")
_NODE_PART = re.compile(r"(?i)(?<![a-z])(node|vertice|attribute|opinion)(s|_?list)?(?![a-z])")
_OF_NODES = ("column", "node attribute")


class FileError(OpmaxError):
    """A refusal of a file. `cause` is the message without the file's name."""

    def __init__(self, name: str, line: str, cause: str) -> None:
        super().__init__(name, line, cause)
        self.cause = Message(cause).with_text(printable)

    @property
    def _message(self) -> Message:
        return f"{self.args[0]}{self.args[1]}: " + self.cause

    @property
    def _files(self) -> list[str]:
        return [self.args[0]]


@dataclass
class Findings:
    """What one attempt at reading has found, and the FILE::PART parts that are still unused."""

    parts: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)  # Shown by `inspect`.
    ignored: list[tuple[str, list[str]]] = field(default_factory=list)  # A noun, and the names.
    sides: str = ""  # What an opinion table's words or scale say of "for" and "against".
    may_be_header: Any = None  # The first edge's ends, and the --header that would skip it.
    aside: Question | None = None  # Asked only if the user is prompted anyway.
    sheets: list[str] = field(default_factory=list)  # A workbook's sheets, if none was chosen.
    first_rows: tuple[list[str], ...] = ()  # A table's first rows, to show in questions.


@dataclass(frozen=True)
class Source:
    """A file's content, and the name by which messages call it.

    `kind` is that of a node table's values, and empty for a network. A table that opmax made from
    another format `is_csv`, and `has_header` if that format names its columns.
    """

    name: str
    data: bytes = field(repr=False)
    kind: str = ""
    found: Findings = field(default_factory=Findings)
    limit: int = MAX_BYTES
    is_csv: bool = False
    has_header: bool = False
    line_word: str = "line"  # Empty where lines would mean nothing to the user.
    memory: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    def holding(self, data: bytes) -> "Source":
        """The same file with new content, such as after unpacking or decoding."""
        return replace(self, data=data)

    def afresh(self, parts: Sequence[str] = ()) -> "Source":
        """The same file for another attempt, with further parts."""
        return replace(self, found=Findings([*self.found.parts, *parts]))

    def once(self, stage: Hashable, work: Callable[[], Result]) -> Result:
        """Run `work` once, and cache its result and findings for later attempts."""
        found, key = self.found, (stage, self.data, tuple(self.found.parts))
        notes, sheets = len(found.notes), len(found.sheets)
        if key not in self.memory:
            self.memory[key] = work(), found.notes[notes:], found.sheets[sheets:], found.parts[:]
        result, found.notes[notes:], found.sheets[sheets:], found.parts[:] = self.memory[key]
        return result

    def note(self, text: str, remedy: str = "") -> None:
        """Say what was done to the file."""
        self.found.notes.append(Note(Message(text, remedy).with_text(printable)))

    def warn(self, text: str, remedy: str = "") -> None:
        """Say how the reading may be wrong."""
        self.found.notes.append(Note(Message(text, remedy).with_text(printable), is_warning=True))

    def ignore(self, names: Sequence[str], noun: str) -> None:
        """Name the columns or attributes that are not used."""
        if names:
            self.found.notes.append(_ignoring(noun, names))
            self.found.ignored.append((noun, list(names)))

    def notices(self, content: str) -> list[Notice]:
        """Lines that say what the file holds, and how it was read."""
        return notices(self.name, content, self.found.notes)

    def _place(self, line: int | None) -> str:
        return f", {self.line_word} {line}" if line and self.line_word else ""

    def error(self, cause: str, line: int | None = None) -> FileError:
        """An error that names the file and any line."""
        return FileError(self.name, self._place(line), cause)

    def ask(
        self, text: str, choices: Iterable[Choice], line: int | None = None, detail: bool = False
    ) -> Undecided:
        """A question, to be raised. Each choice must settle it."""
        question = Question(self.name, text, tuple(choices), self.kind, self._place(line), detail)
        return Undecided(replace(question, first_rows=self.found.first_rows))

    def label(self, cell: str, line: int | None = None) -> str:
        """The label in a cell. A bad cell raises an error that names the file and any line."""
        try:
            return label_in(cell)
        except ValueError as cause:
            raise self.error(f"{cause}.", line) from None

    def line_at(self, offset: int) -> int:
        """The number of the line that holds this byte."""
        return self.data.count(b"\n", 0, offset) + 1

    def check_size(self, size: int, remedy: str = "unpack it first, or give a part") -> None:
        """Refuse content that, once unpacked, would pass the limits."""
        if size > self.limit:
            raise self.error(
                f"holds more than {self.limit / 2**20:,.0f} MB, the limit for this file. "
                f"Check that it is the right one; if so, {remedy}."
            )
        # Reading makes several copies of the text, and arrays on top.
        require_memory(5 * size, f"Reading {self.name}", "Free some, or use a larger machine.")

    def suits(self, part: str) -> bool | None:
        """Whether a part's name says that it holds what is wanted. None if it says nothing."""
        edges, nodes = (
            bool(words.search(PurePath(part).name)) for words in (_EDGE_PART, _NODE_PART)
        )
        return None if edges == nodes else nodes == bool(self.kind)

    def names_part(self, names: Sequence[str]) -> bool:
        """Whether the next part is one of `names`, and so not meant for what is inside them."""
        return bool(self.found.parts and _matches(self.found.parts[0], names))

    def choose(self, names: Sequence[str], noun: str) -> int:
        """The index of the member or variable that the next part names, or of the obvious one."""
        if not names:
            raise self.error(f"holds no {noun}. Check that it is the right file.")
        places = [i for i, name in enumerate(names) if self.suits(name) or len(names) == 1]
        if self.found.parts and (len(places) != 1 or self.names_part(names)):
            if len(places := _matches(part := self.found.parts.pop(0), names)) != 1:
                raise self.error(
                    f"has no single {noun} {quoted(part)}. Choose from: {listed(names)}."
                )
        elif len(places) != 1:
            choices = (Choice({"parts": (name,)}) for name in names)
            raise self.ask(f"holds {len(names):,} {noun}s: {listed(names)}.", choices)
        elif len(names) > 1:
            self.note(f"took the {noun} {quoted(names[places[0]])}, going by its name")
        if len(names) > 1:
            self.found.facts[noun.capitalize()] = names[places[0]]
        return places[0]

    def or_other_sheet(self, error: OpmaxError) -> OpmaxError:
        """`error`, or the question which sheet is meant, if the user named none of several."""
        if len(self.found.sheets) < 2 or self.found.parts:
            return error
        return self.which_sheet()

    def which_sheet(self) -> Undecided:
        """The question which of a workbook's sheets is meant."""
        choices = [Choice({"parts": (title,)}) for title in self.found.sheets]
        which = f" Which has the {self.kind}s?" if self.kind else ""
        return self.ask(f"holds the sheets {listed(self.found.sheets)}.{which}", choices)

    def check_parts_used(self) -> None:
        """Refuse a FILE::PART part that no reader has used."""
        if self.found.parts:
            sheets = f", or choose from {listed(self.found.sheets)}" if self.found.sheets else ""
            raise self.error(
                f"has no part {quoted(self.found.parts[0])}. Leave it out, with its ::{sheets}."
            )


def _ignoring(noun: str, names: Sequence[str]) -> Note:
    return Note(f"ignored the {noun}{'s' if len(names) > 1 else ''} {listed(names)}")


def ignore_together(sources: Sequence[Source]) -> None:
    """If one table is read for several purposes, report as ignored only the columns none uses."""
    for source in sources:
        readings = [other for other in sources if _table_of(other) == _table_of(source)]
        unused = set.intersection(*(_ignored(other) for other in readings))
        notes = source.found.notes
        for noun, names in source.found.ignored:
            if noun in _OF_NODES and _ignoring(noun, names) in notes:
                still = [name for name in names if name in unused and source is readings[0]]
                place = notes.index(_ignoring(noun, names))
                notes[place : place + 1] = [_ignoring(noun, still)] if still else []


def _table_of(source: Source) -> tuple[object, ...]:
    facts = source.found.facts
    return PurePath(source.name.partition("::")[0]), facts.get("File"), facts.get("Sheet")


def _ignored(source: Source) -> set[str]:
    return {name for noun, names in source.found.ignored if noun in _OF_NODES for name in names}


def _matches(part: str, names: Sequence[str]) -> list[int]:
    """The indices of the names that match: exactly, or else ignoring case, folder or extension."""
    paths = [PurePath(name.casefold()) for name in names]
    exact = [i for i, name in enumerate(names) if name == part]
    return exact or [i for i, p in enumerate(paths) if part.casefold() in (str(p), p.name, p.stem)]
