"""Parsing an objective, in any form that a user may write it, into the weights of its terms."""

from collections.abc import Mapping

from opmax.errors import OpmaxError
from opmax.option_spec import number
from opmax.wording import quoted, suggest

MEASURES = ("polarization", "disagreement", "internal_conflict")


TERMS = ("overall", *MEASURES)


def weights_of(objective: object) -> dict[str, float]:
    """The positive weights in a name, a dict, or text such as "overall=1,polarization=3"."""
    pairs: list[tuple[object, object]]
    if isinstance(objective, Mapping):
        pairs = list(objective.items())
    else:
        pairs = list(map(_term, str("overall" if objective is None else objective).split(",")))
    for name, weight in pairs:
        if not str(name).isidentifier():
            raise OpmaxError(
                f"The objective is {quoted(objective)}. Give a name, or weights as in "
                "overall=1,polarization=3."
            )
        if name not in TERMS:
            raise OpmaxError(f"There is no objective {quoted(name)}. {suggest(str(name), TERMS)}")
        number(weight, f"The weight of {name}", 0, 1e12)
    if len(dict(pairs)) < len(pairs) or not any(weight for _, weight in pairs):
        raise OpmaxError("The objective needs a positive weight, and each name once. Correct it.")
    return {str(name): number(weight, "A weight") for name, weight in pairs if weight}


def _term(text: str) -> tuple[object, object]:
    name, equals, weight = text.partition("=")
    try:
        return name.strip(), float(weight) if equals else 1.0
    except ValueError:
        return name.strip(), weight


def is_plain(objective: object) -> bool:
    """Whether it is the paper's objective, the overall opinion alone."""
    return weights_of(objective) == {"overall": 1}
