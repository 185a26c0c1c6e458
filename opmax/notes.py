"""What opmax has to say about an input, beside its result."""

from typing import NamedTuple


class Note(NamedTuple):
    """A phrase, without a capital or a full stop. A warning says that the result may be wrong."""

    text: str
    is_warning: bool = False

    def __str__(self) -> str:
        return f"warning: {self.text}" if self.is_warning else self.text
