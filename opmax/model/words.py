"""Words that stand for numbers: signs, answers on a scale, and the user's own."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

from opmax.errors import quoted

_OPPOSITES = (
    ("+", "-"), ("trust", "distrust"), ("trusts", "distrusts"), ("support", "oppose"),
    ("supports", "opposes"), ("positive", "negative"), ("pos", "neg"), ("friend", "foe"),
    ("friends", "foes"), ("ally", "enemy"), ("allies", "enemies"), ("agree", "disagree"),
)  # fmt: skip
SIGNS = {"neutral": 0.0}
SIGNS |= {word: sign for pair in _OPPOSITES for word, sign in zip(pair, (1.0, -1.0), strict=True)}
NO_VALUE = {"", "na", "n/a", "nan", "null", "none", "<na>", "."}
UNANSWERED = NO_VALUE | {"-", "?", "don't know", "do not know", "no answer", "prefer not to say"}
_NEUTRAL = (
    "neutral",
    "undecided",
    "neither",
    "neither agree nor disagree",
    "neither agree or disagree",
)
_STRONG = ("strongly", "completely", "totally", "fully")
_MILD = ("somewhat", "slightly", "mildly", "tend to", "partly")
MINUSES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\uff0d", "-") | {"\u2019": "'"}
)


def spelling(word: object) -> str:
    """A word without case or stray blanks."""
    return " ".join(str(word).translate(MINUSES).casefold().split())


def as_number(word: object) -> float | None:
    """The number that `word` is or spells, if any."""
    with suppress(ValueError, OverflowError):
        return float(word if isinstance(word, int | float) else spelling(word).replace(",", "."))
    return None


def agreement_scale(answers: Collection[str]) -> dict[str, float]:
    """Opinions for the usual answers, evenly spaced on five points, or seven if `answers` have."""
    used = set(map(spelling, answers))

    def phrases(adverbs: tuple[str, ...], verb: str) -> list[str]:
        return [phrase for a in adverbs for phrase in (f"{a} {verb}", f"{verb} {a}")]

    mild = {*phrases(_MILD, "agree"), *phrases(_MILD, "disagree")}
    seven = bool(used & mild and used & {"agree", "disagree"})
    scale = dict.fromkeys(_NEUTRAL, 0.0)
    for verb, sign in (("agree", 1.0), ("disagree", -1.0)):
        scale |= dict.fromkeys(phrases(_STRONG, verb), sign)
        scale |= dict.fromkeys(phrases(_MILD, verb), sign / (3 if seven else 2))
        scale[verb] = sign * (2 / 3 if seven else 1 / 2)
    return scale


class Vocabulary:
    """The meanings of the words in one column. It remembers which were met, for the notice."""

    def __init__(self, recode: Mapping[Any, float] | None, usual: Mapping[str, float]) -> None:
        given = (recode or {}).items()
        self.own = {
            spelling(w): float(x) for w, x in given if as_number(w) is None or spelling(w) == "nan"
        }
        self._meanings = {**usual, **self.own}
        self.met: dict[str, float] = {}

    def meaning(self, word: object) -> float | None:
        """The number for `word`, if it has one."""
        return self._meanings.get(spelling(word))

    def read(self, word: object) -> float | None:
        """The same, for a word that is used."""
        if (value := self.meaning(word)) is not None:
            self.met[spelling(word)] = value
        return value

    def dash_is_doubtful(self) -> bool:
        """Whether "-" was taken for a sign with no "+" to show that it does not mean "none"."""
        return "-" in self.met and "+" not in self.met and "-" not in self.own

    def notes(self) -> list[str]:
        """What was read as what."""
        return recoding_notes(self.met, [word for word in self.own if word not in self.met])


def recoded_numbers(recode: Mapping[Any, float] | None) -> dict[float, float]:
    """The part of a user's recoding that turns numbers into other numbers."""
    pairs = ((as_number(word), float(meaning)) for word, meaning in (recode or {}).items())
    return {number: meaning for number, meaning in pairs if number is not None and number == number}


def recoding_notes(met: Mapping[str, float], idle: Collection[str]) -> list[str]:
    """A note on the recodings that were applied, and a warning for those that never were."""
    pairs = sorted(met.items(), key=lambda pair: -pair[1])[:12]
    notes = [f"read {', '.join(f'{quoted(word)} as {value:.3g}' for word, value in pairs)}"] * bool(
        met
    )
    return notes + [f"warning: found no {quoted(word)} to recode" for word in idle]
