"""What one cell of a table means: a label, a number, or a word that stands for a number."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from unicodedata import normalize

import numpy as np

from opmax.linalg.types import Vector
from opmax.notes import Note
from opmax.option_spec import MISSING
from opmax.options import Recode
from opmax.wording import counted, first_few, quoted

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
_STAR_MATCHED_NOTHING = (
    '"*" matched nothing, since it stands for words and not for numbers; list each code, as in 1=0'
)
MINUSES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\uff0d", "-") | {"\u2019": "'"}
)


def spelling(word: object) -> str:
    """Normalize a word's case, whitespace, dashes and apostrophes, for comparing."""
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
        """The number for a usual or a recoded word, or None. The wildcard * does not apply."""
        return self._known.get(spelling(word))

    def is_missing(self, word: object) -> bool:
        """Whether the user said that this word or code stands for no value."""
        number = as_number(word)
        meaning = self.words.get(spelling(word)) if number is None else self.codes.get(number)
        return meaning is not None and math.isnan(meaning)

    def read(self, word: object) -> float | None:
        """Like `meaning`, but apply the wildcard *, and record that the word was seen."""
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
        """Record that these missing-value words were seen in place of a node's label."""
        for word in words:
            number = as_number(word)
            self._met[spelling(word) if number is None else f"{number:g}"] = math.nan

    def usual_words(self) -> dict[str, float]:
        """The words met so far that have their usual numbers, which a later * would override."""
        return {self._written[w]: self._met[w] for w in self._written if w not in self.words}

    def dash_is_doubtful(self) -> bool:
        """Whether "-" was taken for a sign with no "+" to show that it does not mean "none"."""
        return "-" in self._met and "+" not in self._met and "-" not in self.words

    def notes(self) -> Iterator[Note]:
        """What was read as what, and a warning for each of the user's words that was never met."""
        groups: dict[str, list[str]] = {}
        met = sorted(self._met.items(), key=lambda pair: -np.nan_to_num(pair[1], nan=-np.inf))
        for word, value in met:
            meaning = "missing" if math.isnan(value) else f"{value:.3g}"
            groups.setdefault(meaning, []).append(self._written.get(word, word))
        said = [f"{first_few(words)} as {meaning}" for meaning, words in groups.items()]
        if between := list(groups.values())[EACH_END:-EACH_END]:
            said[EACH_END:-EACH_END] = [f"{counted(sum(map(len, between)), 'more word')} between"]
        if said:
            yield Note(f"read {', '.join(said)}")
        for word in (*self.words, *(f"{code:g}" for code in self.codes)):
            if word not in self._met:
                yield Note(f"found no {quoted(word)} to recode", is_warning=True)
        if self.others is not None and self._written.keys() <= self.words.keys():
            yield Note(_STAR_MATCHED_NOTHING, is_warning=True)


_SIDES = (
    ("agree", "disagree"), ("support", "oppose"), ("approve", "disapprove"), ("favor", "oppose"),
    ("favour", "oppose"), ("for", "against"), ("pro", "con"), ("pro", "contra"), ("pro", "anti"),
    ("positive", "negative"),
)  # fmt: skip
_STRONG = ("strongly", "completely", "totally", "fully")
_MILD = ("somewhat", "slightly", "mildly", "tend to", "partly")


def likert_scale(answers: Collection[str]) -> dict[str, float]:
    """Map Likert answers to evenly spaced numbers in [-1, 1].

    The scale has three, five or seven points, depending on `answers`. "Agree" implies at least
    five.
    """
    used = set(map(spelling, answers))
    scale = dict.fromkeys(("neutral", "undecided", "neither"), 0.0)

    def phrases(adverbs: tuple[str, ...], *verbs: str) -> set[str]:
        return {p for verb in verbs for a in adverbs for p in (f"{a} {verb}", f"{verb} {a}")}

    for sides in _SIDES:
        seven = bool(used & phrases(_MILD, *sides) and used & set(sides))
        five = sides[0] == "agree" or used & phrases(_STRONG, *sides)
        scale |= {f"neither {sides[0]} {link} {sides[1]}": 0.0 for link in ("nor", "or")}
        for verb, sign in zip(sides, (1.0, -1.0), strict=True):
            if verb not in scale or not used.isdisjoint(phrases(_STRONG + _MILD, sides[0])):
                scale |= dict.fromkeys(phrases(_STRONG, verb), sign)
                scale |= dict.fromkeys(phrases(_MILD, verb), sign / (3 if seven else 2))
                scale[verb] = sign * (2 / 3 if seven else 1 / 2 if five else 1)
    return scale


_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = {
    "point": re.compile(r"[+-]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?"),
    "comma": re.compile(r"[+-]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?"),
}
# How NumPy's savetxt writes a whole number.
_SAVETXT = re.compile(r"[0-9]\.[0-9]{18}e\+[01][0-9]")
# Prefix that marks a workbook's cell without a usable value. The reason follows it.
FAULTY = "\ufdd0"
_FORMULA = re.compile(r"'*(?!-[0-9.]+$)[=+\-@\t\r]")


def is_number(cell: str) -> bool:
    """Whether the cell is written as a number, with a decimal point or a decimal comma."""
    return bool(_NUMBER.fullmatch(cell.translate(MINUSES)))


def may_have_thousands(cell: str) -> bool:
    """Whether the cell is like 1.200 or 1,200, where the mark may be decimal or thousands."""
    return bool(_THOUSANDS.fullmatch(cell))


def label_in(cell: str) -> str:
    """The label in a cell. Raises ValueError if the cell is faulty or spans several lines."""
    check_cell(cell)
    if "\n" in cell:
        raise ValueError(f"the label {quoted(cell)} runs over several lines. Check its quotes")
    return plain_label(cell)


def plain_label(cell: str) -> str:
    """`label_in` without the checks. It undoes NumPy's savetxt notation and formula escaping."""
    if len(cell) == 24 and _SAVETXT.fullmatch(cell) and float(cell).is_integer():
        return str(int(float(cell)))
    return unguarded(cell)


def likeness(label: str) -> str:
    """A key that ignores typos and spreadsheet changes: case, a final dot, or 7 becoming 7.0."""
    key = (label if label.isascii() else normalize("NFKC", label)).casefold()
    key = f"{float(key):.0f}" if re.fullmatch(r"\d(\.\d+)?e\+\d\d?", key) else key
    return key.removesuffix(".0").rstrip(".")


def count_up(labels: Sequence[str]) -> bool:
    """Whether the labels are 0 to n - 1, or 1 to n, in order."""
    return any(list(labels) == [str(first + i) for i in range(len(labels))] for first in (0, 1))


class FaultyCell(ValueError):
    """A cell that no recoding can mend, such as a workbook's error. The message has the remedy."""


def check_cell(cell: str) -> None:
    """Refuse a workbook's cell that has no value to use."""
    if cell.startswith(FAULTY):
        raise FaultyCell(f"{cell[1:]}. Open the workbook, mend it if need be, and save it again")


def is_entry(cell: str, words: Recoding) -> bool:
    """Whether the cell could be an entry of a matrix."""
    usual = is_number(cell) or spelling(cell) in NO_VALUE or cell.startswith(FAULTY)
    return usual or words.meaning(cell) is not None


def is_word(cell: str) -> bool:
    """Whether the cell is a word that could be recoded, rather than a malformed number."""
    damaged = re.fullmatch(r"[\W\d_]*\d[\W\d_eE]*|[+-]?inf(inity)?", spelling(cell))
    return not damaged and spelling(cell) not in NO_VALUE and not cell.startswith(FAULTY)


def csv_line(cells: Iterable[str]) -> str:
    """One line of the CSV to which another format is converted."""
    return ",".join('"' + cell.replace('"', '""') + '"' if cell else "" for cell in cells) + "\n"


class NumberColumn:
    """Reads the numbers of one column. A bad one raises ValueError with the cause."""

    def __init__(
        self, name: str, separator: str, words: Recoding | None = None, decimal: str | None = None
    ) -> None:
        self.words, self.has_numbers, self._decimal = words, False, decimal
        self._name, self._semicolons = name, separator == ";"
        self._decimal_comma, self._doubtful_point = False, ""

    def read(self, cell: str) -> float:
        """The value of `cell`."""
        check_cell(cell)
        if self.words and (meaning := self.words.read(cell)) is not None:
            return meaning
        if not cell:
            raise ValueError(f"the {self._name} is missing")
        text = cell if cell.isascii() else cell.translate(MINUSES)
        if self._decimal and _GROUPED[self._decimal].fullmatch(text):
            text = text.replace("," if self._decimal == "point" else ".", "")
        if text.startswith(("<[", "<(")):
            raise FaultyCell(f"{quoted(cell)} is one of Gephi's dynamic weights. Export one moment")
        if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
            raise ValueError(f"the {self._name} {quoted(cell)} is not a finite number")
        self.has_numbers = True
        self._check_marks(cell, text)
        return value

    def _check_marks(self, cell: str, text: str) -> None:
        """Refuse a number such as 1,200, unless the column shows what its marks mean."""
        is_doubtful = not self._decimal and may_have_thousands(text)
        if "," in text:
            if is_doubtful and not self._semicolons and not self._decimal_comma:
                raise ValueError(f"the comma in {quoted(cell)} may mark decimals or thousands")
            self._decimal_comma = True
        elif is_doubtful:
            self._doubtful_point = cell
        if self._decimal_comma and self._doubtful_point:
            raise ValueError(
                f"among decimal commas, the point in {quoted(self._doubtful_point)} "
                "may mark decimals or thousands"
            )


def guarded(text: str) -> str:
    """Prevent CSV injection: put an apostrophe before text that a spreadsheet would evaluate."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    """The inverse of `guarded`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
