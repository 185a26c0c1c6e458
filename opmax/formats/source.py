"""A file's content on its way in, with all that has been found out about it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from opmax.errors import OpmaxError, listed, quoted
from opmax.linalg.memory import require_memory

MAX_BYTES = 8 * 2**30
# Real edge lists pack 3 to 20 times. Past this floor, a ratio in the hundreds is a bomb.
MAX_RATIO, RATIO_FLOOR = 200, 2**27


@dataclass(frozen=True)
class Source:
    """A file's content, and the name by which messages call it.

    The lists and `facts` are shared by every stage of the reading. `parts` has what is left of
    FILE::PART::PART, `notes` is for the notice, `hints` for any error, and `facts` for `inspect`.
    """

    name: str
    data: bytes
    parts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)
    limit: int = MAX_BYTES
    line_word: str = "line"  # Empty for a table that we made, whose lines mean nothing to the user.

    def holding(self, data: bytes) -> "Source":
        """The same file at its next stage."""
        return replace(self, data=data)

    def error(self, message: str, line: int | None = None) -> OpmaxError:
        """An error that says where."""
        place = f", {self.line_word} {line}" if line and self.line_word else ""
        return OpmaxError(" ".join([f"{self.name}{place}: {message}", *self.hints]))

    def doubt(self, message: str, line: int | None = None) -> OpmaxError:
        """An error about a network file that could be read in more than one way."""
        return self.error(f"{message} `opmax inspect` shows how the file is read.", line)

    def line_at(self, offset: int) -> int:
        """The number of the line that holds this byte."""
        return self.data.count(b"\n", 0, offset) + 1

    def check_size(self, size: int) -> None:
        """Refuse content that, once unpacked, would pass the limits."""
        if size > self.limit:
            raise self.error(
                f"holds more than {self.limit / 2**20:,.0f} MB, the limit for this file. "
                "Check that it is the right one; if it is packed, unpack it first."
            )
        # Reading makes several copies of the text, and arrays on top.
        require_memory(5 * size, f"Reading {self.name}", "Free some, or use a larger machine.")

    def choose(self, names: Sequence[str], noun: str) -> int:
        """The place of the member, sheet or variable that the next part names, or the only one."""
        if not names:
            raise self.error(f"holds no {noun}. Check that it is the right file.")
        if len(names) == 1 and not (self.parts and _matches(self.parts[0], names)):
            return 0  # Any part is then meant for what is inside.
        if not self.parts:
            raise self.error(
                f"holds {len(names):,} {noun}s: {listed(names)}. "
                f"Choose one by adding it to the file's name, as in ::{names[0][:80]}"
            )
        if len(found := _matches(part := self.parts.pop(0), names)) != 1:
            raise self.error(f"has no single {noun} {quoted(part)}. Choose from: {listed(names)}.")
        self.facts[noun.capitalize()] = names[found[0]]
        return found[0]

    def check_parts_used(self) -> None:
        """Refuse a part that nothing took."""
        if self.parts:
            raise self.error(f"has no part {quoted(self.parts[0])}. Leave it out, with its ::.")


def _matches(part: str, names: Sequence[str]) -> list[int]:
    """By the whole name or, failing that, without regard to case, folders or the ending."""
    paths = [PurePath(name.casefold()) for name in names]
    exact = [i for i, name in enumerate(names) if name == part]
    return exact or [i for i, p in enumerate(paths) if part.casefold() in (str(p), p.name, p.stem)]
