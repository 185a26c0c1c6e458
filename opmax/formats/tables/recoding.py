"""Words and codes that stand for numbers: signs, and the user's own."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress

import numpy as np

from opmax.errors import counted, first_few, quoted
from opmax.formats.source import Source
from opmax.linalg.types import Vector
from opmax.option_spec import MISSING
from opmax.options import Recode

_OPPOSITES = (
    ("+", "-"), ("trust", "distrust"), ("trusts", "distrusts"), ("support", "oppose"),
    ("supports", "opposes"), ("positive", "negative"), ("pos", "neg"), ("friend", "foe"),
    ("friends", "foes"), ("ally", "enemy"), ("allies", "enemies"), ("agree", "disagree"),
)  # fmt: skip
SIGNS = {"neutral": 0.0}
SIGNS |= {word: sign for pair in _OPPOSITES for word, sign in zip(pair, (1.0, -1.0), strict=True)}
NO_VALUE = {"", "na", "n/a", "nan", "null", "none", "<na>", "."}
UNANSWERED = NO_VALUE | {"-", "?", "don't know", "do not know", "no answer", "prefer not to say"}
# A note on recoded words shows this many of the highest values, and of the lowest.
EACH_END = 5
MINUSES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\uff0d", "-") | {"\u2019": "'"}
)


def spelling(word: object) -> str:
    """A word without case or stray blanks."""
    return " ".join(str(word).translate(MINUSES).casefold().split())


def as_number(word: object) -> float | None:
    """The finite number that `word` is or spells, if any."""
    with suppress(ValueError, OverflowError):
        number = float(word if isinstance(word, int | float) else spelling(word).replace(",", "."))
        return number if math.isfinite(number) else None
    return None


class Recoding:
    """The user's recoding on top of the `usual` words. NaN stands for a missing value."""

    def __init__(self, recode: Recode | None, usual: Mapping[str, float] = SIGNS) -> None:
        self.words: dict[str, float] = {}
        self.codes: dict[float, float] = {}
        for word, meaning in (recode or {}).items():
            value = math.nan if meaning is None or meaning == MISSING else float(meaning)
            if (code := as_number(word)) is None:
                self.words[spelling(word)] = value
            else:
                self.codes[code] = value
        self.others = self.words.pop("*", None)
        self._known = {**usual, **self.words}
        self._met: dict[str, float] = {}
        self._written: dict[str, str] = {}  # How the file spells each word that was met.

    def meaning(self, word: object) -> float | None:
        """The number for a word that is known by name."""
        return self._known.get(spelling(word))

    def is_missing(self, word: object) -> bool:
        """Whether the user said that this word or code stands for no value."""
        number = as_number(word)
        meaning = self.words.get(spelling(word)) if number is None else self.codes.get(number)
        return meaning is not None and math.isnan(meaning)

    def read(self, word: object) -> float | None:
        """The number for a word that is used, which may be one of "all other words"."""
        written, word, value = str(word), spelling(word), self.meaning(word)
        is_other = word not in self.words and word not in UNANSWERED and as_number(word) is None
        if is_other and self.others is not None:
            value = self.others
        if value is not None:
            self._met[word] = value
            self._written.setdefault(word, written)
        return value

    def decoded(self, numbers: Vector) -> Vector:
        """`numbers` with the user's meaning in place of each code."""
        decoded = numbers.astype(float) if self.codes else numbers
        for code, meaning in self.codes.items():
            if np.any(found := numbers == code):
                decoded[found] = self._met[f"{code:g}"] = meaning
        return decoded

    def mark_used(self, words: Iterable[str]) -> None:
        """Record that these words, which name nobody, were met where a node belongs."""
        for word in words:
            number = as_number(word)
            self._met[spelling(word) if number is None else f"{number:g}"] = math.nan

    def dash_is_doubtful(self) -> bool:
        """Whether "-" was taken for a sign with no "+" to show that it does not mean "none"."""
        return "-" in self._met and "+" not in self._met and "-" not in self.words

    def report(self, source: Source) -> None:
        """Note what was read as what, and warn of the user's words that were never met."""
        groups: dict[str, list[str]] = {}
        met = sorted(self._met.items(), key=lambda pair: -np.nan_to_num(pair[1], nan=-np.inf))
        for word, value in met:
            meaning = "missing" if math.isnan(value) else f"{value:.3g}"
            groups.setdefault(meaning, []).append(self._written.get(word, word))
        said = [f"{first_few(words)} as {meaning}" for meaning, words in groups.items()]
        if between := list(groups.values())[EACH_END:-EACH_END]:
            said[EACH_END:-EACH_END] = [f"{counted(sum(map(len, between)), 'more word')} between"]
        if said:
            source.note(f"read {', '.join(said)}")
        for word in (*self.words, *(f"{code:g}" for code in self.codes)):
            if word not in self._met:
                source.warn(f"found no {quoted(word)} to recode")
