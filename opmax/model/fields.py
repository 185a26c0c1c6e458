"""What to make of the fields that edges have beside their ends: one rule for every format.

A field is a table's column or a graph's attribute. Each is used, or named as ignored. Where one
could change the result and its meaning is not plain, we ask.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from opmax.errors import OpmaxError, first_few, listed, quoted
from opmax.model.columns import HEADINGS, is_bookkeeping, matching, plain
from opmax.model.words import NO_VALUE, SIGNS, Vocabulary, as_number, spelling

# A field with more distinct values than this is neither signs nor relations.
FEW = 40
DIRECTIONS = {"directed", "undirected", "mutual"}


@dataclass(frozen=True)
class Fields:
    """Each field's distinct values: all of them if they are few, or else a sample.

    `advice` words the option that chooses given fields as the weight and the sign. Callers in
    Python get a warning where files get a question (`strict`), unless signs would be lost.
    """

    values: Mapping[str, Collection[object]]
    recode: Mapping[Any, float] | None
    advice: Callable[[Sequence[str]], str]
    strict: bool = True

    def words(self, name: str) -> set[str]:
        """A field's values as they are spelt, less the empty ones."""
        return set(map(spelling, self.values[name])) - NO_VALUE

    def relation(self) -> str | None:
        """The field that says what kind of tie an edge is."""
        names = list(self.values)
        for name in (names[i] for i in matching(names, "relation")):
            if len(words := self.words(name)) <= FEW and words - DIRECTIONS:
                return name
        return None

    def weights(self, by_place: str | None = None) -> list[str]:
        """The fields whose product is the weight. `by_place` stands where a weight belongs."""
        names = [name for name in self.values if self.words(name)]
        headed = [names[i] for i in matching(names, "weight")]
        weight = by_place or next(iter(headed), None)
        signs = [name for name in names if name != weight and self._holds_signs(name, weight)]
        worded = [name for name in signs if self._is_worded(name)]
        if self.relation() not in (weight, *worded):
            self._refuse_relations()
        if weight is None:
            return self._without_weight(names, signs, worded)
        if signs and not self._has_negative(weight):
            if worded and self.words(worded[0]) <= set(Vocabulary(self.recode, {}).own):
                return [weight, worded[0]]
            raise OpmaxError(
                f"{first_few([weight, signs[0]])} could each be the weight, and only the second "
                f"has signs. Say {self.advice([weight, signs[0]])} for their product, or name one."
            )
        # Only the usual headings compete: "score" beside "weight" is just a further field.
        rivals = [n for n in headed if n != weight and plain(n) in HEADINGS["weight"][:4]]
        if self.strict and (rivals := [name for name in rivals if name not in signs]):
            raise OpmaxError(
                f"{first_few([weight, *rivals])} could each be the weight. "
                f"Say {self.advice([weight])}, or name the other."
            )
        return [weight]

    def _without_weight(self, names: list[str], signs: list[str], worded: list[str]) -> list[str]:
        numeric = [
            name
            for name in names
            if self.strict
            and not is_bookkeeping(name)
            and name != self.relation()
            and any(as_number(word) is not None for word in self.words(name))
        ]
        doubts = list(dict.fromkeys([*numeric, *signs]))
        if not doubts or (doubts == worded and len(worded) == 1):
            # A weight's column that is wholly empty is an error, and no licence to weigh all 1.
            empty = [list(self.values)[i] for i in matching(list(self.values), "weight")]
            return worded or empty[:1]
        name = (signs or doubts)[0]
        both = [doubts[0], name] if worded and doubts[0] != name else [name]
        unknown = " (with --recode WORD=NUMBER for its words)" * (name not in (*numeric, *worded))
        raise OpmaxError(
            f"{quoted(both[0])} may or may not be the weight. Say {self.advice(both)}{unknown} "
            f"or, for no weights, {self.advice([])}."
        )

    def _refuse_relations(self) -> None:
        name = self.relation()
        if self.strict and name and len(self.words(name)) > 1 and not self._is_signs_only(name):
            relations = sorted({str(value) for value in self.values[name] if spelling(value)})
            raise SeveralRelations(relations, name)

    def _meanings(self, name: str) -> list[float | None]:
        vocabulary = Vocabulary(self.recode, SIGNS)
        return [
            number if (number := as_number(word)) is not None else vocabulary.meaning(word)
            for word in self.words(name)
        ]

    def _has_negative(self, name: str) -> bool:
        recoded = [
            meaning for word, meaning in (self.recode or {}).items() if as_number(word) is not None
        ]
        return any(x is not None and x < 0 for x in [*self._meanings(name), *recoded])

    def _is_signs_only(self, name: str) -> bool:
        return set(self._meanings(name)) <= {-1, 0, 1} and -1 in self._meanings(name)

    def _is_worded(self, name: str) -> bool:
        words = self.words(name)
        return None not in self._meanings(name) and all(as_number(w) is None for w in words)

    def _holds_signs(self, name: str, weight: str | None) -> bool:
        words, meanings = self.words(name), self._meanings(name)
        about_ties = matching([name], "weight") or matching([name], "relation")
        if words & set(Vocabulary(self.recode, {}).own):
            return True
        if not any(x is not None and x < 0 for x in meanings):
            return False
        if None in meanings or words == {"-"}:  # Free text, in which a dash may mean "nothing".
            negative = {word for word in words if SIGNS.get(word, 0) < 0} - {"-"}
            return len(words) <= FEW and bool(negative or about_ties)
        unclaimed = weight is None and not is_bookkeeping(name)
        return self._is_signs_only(name) or bool(about_ties) or unclaimed


class SeveralRelations(OpmaxError):
    """Ties of several kinds, which may not all mean trust."""

    def __init__(self, relations: list[str], field: str) -> None:
        super().__init__(relations, field)

    def __str__(self) -> str:
        relations, field = self.args
        return (
            f"{quoted(field)} holds {len(relations)} relations: {listed(relations)}. Choose one by "
            f"adding ::{relations[0][:50]} to the file's name, or give each a weight with "
            "--recode WORD=NUMBER (1 for all keeps them as they are)."
        )


def chosen_relation(part: str, relations: Collection[object]) -> str:
    """The spelling of the relation that `part` names."""
    if spelling(part) not in map(spelling, relations):
        known = listed(sorted(map(str, relations)))
        raise OpmaxError(f"there is no relation {quoted(part)}. Choose from: {known}.")
    return spelling(part)


def ignoring(names: Sequence[str], noun: str, weighted: bool = True) -> list[str]:
    """A note on the fields that are not used."""
    if not names:
        return []
    unweighted = "" if weighted else ", and gave every edge the weight 1: none is called a weight"
    return [f"ignored the {noun}{'s' * (len(names) > 1)} {listed(names)}{unweighted}"]
