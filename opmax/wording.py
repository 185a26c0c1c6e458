"""Numbers, lists and users' text, as messages and tables show them."""

import os
import re
import shlex
from collections.abc import Iterable
from difflib import get_close_matches

# Control characters, those that override the direction of text, and code points that are no text.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff]"
)


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to `word`, or else all of them."""
    known = list(known)
    if nearest := get_close_matches(word.lower(), known, n=1):
        return f'Did you mean "{nearest[0]}"?'
    return f"Choose from: {', '.join(known)}."


def quoted(text: object) -> str:
    """Text from a user, made short and printable for a message."""
    shown = printable(str(text))
    return f'"{shown}"' if len(shown) <= 50 else f'"{shown[:47]}..."'


def printable(text: str) -> str:
    """`text` with control characters escaped, so that it cannot inject terminal sequences."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def first_few(labels: Iterable[object]) -> str:
    """The first three of `labels`, quoted, and how many more there are."""
    return listed(labels, 3)


def listed(names: Iterable[object], most: int = 8) -> str:
    """The first `most` of `names`, quoted, and how many more there are."""
    names = list(names)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + rest


def joined(phrases: Iterable[str], word: str) -> str:
    """Phrases as a sentence lists them.

    >>> joined(["a", "b", "c"], "or"), joined(["a"], "or")
    ('a, b or c', 'a')
    """
    *others, last = phrases
    return f"{', '.join(others)} {word} {last}" if others else last


def type_name(value: object) -> str:
    """The type of `value` for a message, as in "igraph's Graph"."""
    package, name = type(value).__module__.partition(".")[0], type(value).__name__
    return f"a {name}" if package == "builtins" else f"{package}'s {name}"


def counted(count: int, noun: str) -> str:
    """'1 node', '1,200 nodes'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def money(amount: float) -> str:
    """A budget or a price in full: '1,499,990.01'."""
    return f"{amount:,.12g}" if abs(amount) < 1e12 else f"{amount:,.0f}"


def amount(value: float) -> str:
    """One decimal, as in the paper, or four significant digits for a small value."""
    return f"{value:,.1f}" if abs(value) >= 10 else f"{value + 0.0:.4g}"


def percent(share: float) -> str:
    """Whole per cent, with decimals where rounding would claim 0%, 90% or 100% falsely.

    >>> [percent(share) for share in (0.474, 0.899, 0.001, 1)]
    ['47%', '89.9%', '0.1%', '100%']
    """
    value = round(100 * share, 6)
    decimals = next(
        d for d in range(7) if round(value, d) not in (0, 90, 100) or round(value, d) == value
    )
    return f"{value:z,.{decimals}f}%"


def shell_word(word: str) -> str:
    """Quote `word` for the system's shell. On POSIX, control characters are escaped too."""
    if os.name == "nt":
        return word if re.fullmatch(r"[\w@+:./\\-]+", word) else '"' + word.replace('"', '""') + '"'
    if printable(word) == word:
        return shlex.quote(word)
    escaped = printable(word.replace("\\", "\\\\")).replace("'", "\\'")
    # To a shell, \x85 is a byte, and \u0085 the character.
    return "$'" + re.sub(r"(?<!\\)\\x(?=[89])", r"\\u00", escaped) + "'"
