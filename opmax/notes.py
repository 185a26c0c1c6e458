"""What opmax has to say about an input, beside its result."""

import logging
from collections.abc import Iterable
from typing import NamedTuple

WARNING = "warning: "
LONGEST_LINE = 160


class Note(NamedTuple):
    """A phrase, without a capital or a full stop. A warning says that the result may be wrong."""

    text: str
    is_warning: bool = False

    def __str__(self) -> str:
        return WARNING + self.text if self.is_warning else self.text

    def log(self) -> None:
        """Tell the user."""
        level = logging.WARNING if self.is_warning else logging.INFO
        logging.getLogger("opmax").log(level, "%s", self.text)


def notices(file: str, content: str, notes: Iterable[Note | str]) -> list[Note]:
    """Lines on what a file holds and how it was read. A warning always has a line of its own."""
    phrases = [content, *map(str, notes)]
    warnings = [phrase for phrase in phrases if phrase.startswith(WARNING)]
    lines = [phrase for phrase in phrases if phrase not in warnings]
    if len("; ".join(lines)) <= LONGEST_LINE:
        lines = ["; ".join(lines)]
    return [Note(f"{file}: {line}.", line in warnings) for line in lines + warnings]
