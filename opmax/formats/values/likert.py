"""Opinions for the usual answers of surveys: Likert scales, and plain sides."""

from collections.abc import Collection

from opmax.formats.tables.recoding import spelling

_SIDES = (
    ("agree", "disagree"), ("support", "oppose"), ("approve", "disapprove"), ("favor", "oppose"),
    ("favour", "oppose"), ("for", "against"), ("pro", "con"), ("pro", "contra"), ("pro", "anti"),
    ("positive", "negative"),
)  # fmt: skip
_STRONG = ("strongly", "completely", "totally", "fully")
_MILD = ("somewhat", "slightly", "mildly", "tend to", "partly")


def likert_scale(answers: Collection[str]) -> dict[str, float]:
    """Evenly spaced on three, five or seven points, as `answers` show. "Agree" implies five."""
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
