"""What opmax has to say beside its result: notes on an input, and warnings."""

import logging
from collections.abc import Iterable
from typing import NamedTuple

from opmax.messages import Message, join

log = logging.getLogger("opmax")
LONGEST_LINE = 160


class Note(NamedTuple):
    """A phrase, without a capital or a full stop. A warning says that the result may be wrong."""

    text: str
    is_warning: bool = False

    def __str__(self) -> str:
        return f"warning: {self.text}" if self.is_warning else str(self.text)


class Notice(NamedTuple):
    """A note on one file, as a line of its own."""

    file: str
    note: Note

    @property
    def message(self) -> Message:
        """The line, without the word "warning"."""
        return f"{self.file}: " + Message(self.note.text) + "."

    def log(self) -> None:
        """Log the notice, as a warning or as information."""
        level = logging.WARNING if self.note.is_warning else logging.INFO
        log.log(level, "%s: %s.", self.file, self.note, extra={"warning": self.message})


def notices(file: str, content: str, notes: Iterable[Note]) -> list[Notice]:
    """Lines on what a file holds and how it was read. A warning always has a line of its own."""
    notes = [Note(content), *notes]
    remarks = [note for note in notes if not note.is_warning]
    if len(one_line := join("; ", (note.text for note in remarks))) <= LONGEST_LINE:
        remarks = [Note(one_line)]
    return [Notice(file, note) for note in (*remarks, *(it for it in notes if it.is_warning))]


def warn(cause: str, remedy: str = "") -> None:
    """Log a warning, which starts in lower case. Its record has the `Message` as `warning`."""
    message = Message(cause, remedy)
    log.warning("Warning: %s", message, extra={"warning": message.capitalized()})
