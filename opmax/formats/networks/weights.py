"""Which of the edges' fields make the weight: one rule for every format.

Each field is either used or reported as ignored. If a field could change the result and its meaning
is unclear, the user is asked.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from opmax.formats.networks.edges import FEW, EdgeList, Field
from opmax.formats.questions import Choice, numbers_for
from opmax.formats.source import Source
from opmax.formats.tables.cells import Recoding, as_number, spelling
from opmax.formats.tables.headings import HEADINGS, matching, means, plain, words_of
from opmax.linalg.types import Mask
from opmax.options import setting
from opmax.wording import first_few, listed, quoted

MUTUAL = ("undirected", "mutual", "ungerichtet")
DIRECTIONS = {"directed", "gerichtet", *MUTUAL}
# Seconds since 1970, from 1985 on. No weight is as large.
EARLIEST_TIME = 4.7e8


def relation_field(edges: EdgeList) -> str | None:
    """The field that says what kind of tie an edge is."""
    names = list(edges.fields)
    for name in (names[i] for i in matching(names, "relation")):
        if _repeats(edges, name) and set(map(spelling, edges.fields[name].words)) - DIRECTIONS:
            return name
    return None


def _repeats(edges: EdgeList, name: str) -> bool:
    """Whether a field's values repeat across edges, like categories and unlike free text."""
    return len(edges.fields[name].words) <= max(FEW, len(edges.sources) / 2)


def chosen_part(edges: EdgeList, source: Source) -> EdgeList:
    """The edges that FILE::RELATION, or FILE::FIELD=VALUE, keeps."""
    while source.found.parts:
        name, _, value = (part := source.found.parts[0]).partition("=")
        if name not in edges.fields or not value:
            name, value = relation_field(edges) or "", part
        if name not in edges.fields:
            break
        if not (kept := edges.fields[name].has(value)).any():
            known = listed(sorted(edges.fields[name].words))
            raise source.error(f"there is no relation {quoted(value)}. Choose from: {known}.")
        source.note(
            f"kept only {quoted(source.found.parts.pop(0))}, {kept.sum():,} of {len(kept):,} edges"
        )
        edges = edges.only(kept)
        used = (edges.by_place, *(edges.chosen or ()))
        fields = {k: v for k, v in edges.fields.items() if k in used or (k != name and v.words)}
        edges = replace(edges, fields=fields)
        if not edges.lists_nodes:
            edges = edges.among(np.union1d(edges.sources, edges.targets))
    return edges


def are_times(field: Field) -> bool:
    """Whether the field holds timestamps."""
    return len(field.numbers) == len(field.words) > 0 and min(field.numbers) > EARLIEST_TIME


def _zeros(field: Field) -> Mask:
    values, codes = field.coded()
    return np.array([as_number(value) == 0 for value in values])[codes]


def _has_missing_code(field: Field) -> bool:
    """Whether its one negative number is like the -1 or -99 that stands for "unknown"."""
    negative = {f"{number:g}" for number in field.numbers if number < 0}
    return (
        len(negative) == 1 and negative <= {"-1", "-9", "-99", "-999"} and max(field.numbers) > 10
    )


@dataclass
class WeightRule:
    """Chooses the fields that make the weight.

    `strict` is true for files. For Python objects it is false, and a doubt gives a note instead of
    a question, unless it affects the signs.
    """

    edges: EdgeList
    source: Source
    recoding: Recoding
    strict: bool = True

    def factors(self) -> list[str]:
        """The fields whose product is the weight."""
        edges, fields = self.edges, self.edges.fields
        if edges.chosen is not None:
            self._check_groups([name for name in fields if name not in edges.chosen], None)
            return list(edges.chosen)
        if edges.by_place and edges.by_place.isdigit() and are_times(fields[edges.by_place]):
            raise self._ask("the third column looks like times.", [[], [edges.by_place]])
        headed = [list(fields)[i] for i in matching(list(fields), "weight")]
        return (
            list(fields) if len(fields) == 1 and (edges.by_place or headed) else self._among(headed)
        )

    def _among(self, headed: list[str]) -> list[str]:
        names = [name for name, field in self.edges.fields.items() if field.words]
        weight = self.edges.by_place or next((name for name in headed if name in names), None)
        others = [name for name in names if name != weight]
        signs = [name for name in others if self._holds_signs(name)]
        if weight is None:
            # Still select an empty weight column, so that it raises an error instead of giving
            # every edge the weight 1.
            return self._without_weight(others, signs) or headed[:1]
        self._check_groups([name for name in others if name not in signs], [weight])
        self._check_zeros(weight, others)
        return self._with_weight(weight, others, signs)

    def _check_zeros(self, weight: str, others: list[str]) -> None:
        """Ask before dropping rows of weight 0, if another field is non-zero in exactly those."""
        fields = self.edges.fields
        if not self.strict or 0 not in fields[weight].numbers or 0 in self.recoding.codes:
            return
        for name in others:
            if 0 in fields[name].numbers and (_zeros(fields[name]) != _zeros(fields[weight])).all():
                chosen = self.edges.choosing([weight])
                choices = [
                    Choice({**chosen, "recode": {"0": -1}}, "those rows are distrust"),
                    Choice(chosen, "those rows are no tie"),
                ]
                text = f"{quoted(name)} has a value just where the weight {quoted(weight)} is 0."
                raise self.source.ask(text, choices)

    def _with_weight(self, weight: str, others: list[str], signs: list[str]) -> list[str]:
        signed = [name for name in others if self._is_signed_number(name)]
        flags = all(isinstance(value, bool) for value in self.edges.fields[weight].values[:2])
        signs = signs + [name for name in signed if flags or means(name, "weight", "relation")]
        if signs and not self._has_negative(weight):
            constant = set(self.edges.fields[weight].words) == {"1"} and self._is_plain_signs(
                signs[0]
            )
            if self._is_recoded(signs[0]) or constant:
                return [weight, signs[0]]
            text = (
                f"{first_few([weight, signs[0]])} could each be the weight, and only one has signs."
            )
            raise self._ask(text, [[weight, signs[0]], [signs[0]], [weight]])
        # Only the usual headings compete: "score" beside "weight" is just a further field.
        usual = [n for n in others if plain(n) in HEADINGS["weight"][:4] and n not in signs]
        if self.strict and usual:
            text = f"{first_few([weight, *usual])} could each be the weight."
            raise self._ask(text, [[name] for name in (weight, *usual)])
        if self.strict and signed and not self._has_negative(weight):
            option = setting("columns", self.edges.choosing(signed[:1]).get("columns"))
            self.source.warn(
                f"the ignored {quoted(signed[0])} has negative numbers",
                "if it is the weight, say " + option,
            )
        return [weight]

    def _without_weight(self, names: list[str], signs: list[str]) -> list[str]:
        relation = relation_field(self.edges)
        numeric = [n for n in names if n != relation and n not in signs and self._may_weigh(n)]
        signs = signs + [n for n in names if self._is_signed_number(n) and n not in signs]
        numeric = [name for name in numeric if self.strict and name not in signs]
        self._check_groups([name for name in names if name not in (*signs, *numeric)], [])
        return self._one_of(signs, numeric) if signs or numeric else []

    def _one_of(self, signs: list[str], numeric: list[str]) -> list[str]:
        """Pick the only candidate if its name or values show it to be the weight, or else ask."""
        fields, candidates = self.edges.fields, signs + numeric
        only = candidates[0]
        is_plain = (signs and not _has_missing_code(fields[only])) or means(only, "likely weight")
        is_known = None not in self._meanings(only) or self._is_recoded(only)
        if len(candidates) == 1 and is_plain and is_known:
            return candidates
        products = [[name, only] for name in candidates[1:] if signs and not fields[only].numbers]
        text = f"{listed(candidates, 4)} may or may not be the weight."
        if self._is_recoded(only):  # The user recoded it, so only the others are in doubt.
            raise self._ask(
                f"{listed(candidates[1:], 4)} may or may not be a weight too.", [[only], *products]
            )
        raise self._ask(text, [*([name] for name in candidates), *products, []])

    def _check_groups(self, names: list[str], weight: list[str] | None) -> None:
        """Ask about ties of several kinds, and about waves or classes in which pairs recur.

        Once the user has named the columns, `weight` is None, and there is only a warning.
        """
        relation = relation_field(self.edges)
        for name in names if self.strict else ():
            field = self.edges.fields[name]
            is_named = name == relation or (means(name, "group") and _repeats(self.edges, name))
            kinds = self._kinds(name) if name == relation else field.words
            if len(kinds) < 2 or (len(field.words) > FEW and not is_named):
                continue
            recurs = self._splits_repeats(field)
            if weight is not None and (doubt := self._doubt_about(name, recurs, weight)):
                raise self.source.ask(doubt, self._group_choices(name, weight))
            if (name == relation and weight is not None) or (
                recurs and not self._is_bookkeeping(name)
            ):
                self.source.warn(
                    f"merged the ties of every {quoted(name)}; "
                    f"FILE::{name}={min(field.words)} would keep one kind"
                )

    def _kinds(self, relation: str) -> list[str]:
        """The kinds of tie. A blank counts as one, unless the others are numbers or mean trust."""
        field = self.edges.fields[relation]
        is_trust = all((self.recoding.meaning(word) or 0) > 0 for word in field.words)
        return field.all_words + [""] * (not (field.is_full or field.numbers or is_trust))

    def _doubt_about(self, name: str, recurs: bool, weight: list[str]) -> str:
        field = self.edges.fields[name]
        # Where every edge has a weight with its sign, the relations need no numbers.
        is_signed = any(self._has_negative(n) and self.edges.fields[n].is_full for n in weight)
        if name == relation_field(self.edges) and (recurs or not (field.numbers or is_signed)):
            return f"{quoted(name)} holds several relations: {listed(self._kinds(name))}."
        if recurs and (name.isdigit() or means(name, "group")) and not are_times(field):
            return (
                f"the same pairs recur for each value of the {self.edges.noun} {quoted(name)} "
                f"({listed(field.all_words, 4)}), as in waves, "
                "or where numbers restart in each group."
            )
        return ""

    def _group_choices(self, name: str, weight: list[str]) -> Iterator[Choice]:
        """Yield the choices. Parts after the fourth come last, so a short menu has the rest."""
        words, is_relation = self.edges.fields[name].all_words, name == relation_field(self.edges)
        if is_relation and not self.edges.fields[name].numbers:
            yield numbers_for(
                self._kinds(name), "a weight for each, such as 1, -1, or NA for no tie"
            )
        parts = [Choice({"parts": (word if is_relation else f"{name}={word}",)}) for word in words]
        yield from parts[:4]
        numeric = [
            [n] for n in self.edges.fields if not weight and n != name and self._may_weigh(n)
        ]
        for factors in (*numeric, weight):
            yield Choice(self.edges.choosing(factors), "all together")
        yield from parts[4:]

    def _splits_repeats(self, field: Field) -> bool:
        """Whether repeated pairs mostly have different values of the field, as in waves."""
        pairs = self.edges.sources.astype(np.int64) * len(self.edges.labels) + self.edges.targets
        values, codes = field.coded()
        distinct, numbers = np.unique(pairs, return_inverse=True)
        within = len(np.unique(numbers * len(values) + codes))
        return 2 * len(values) <= len(pairs) and 2 * (len(pairs) - within) < len(pairs) - len(
            distinct
        )

    def _ask(self, text: str, alternatives: Sequence[list[str]]) -> Exception:
        def about(names: list[str]) -> str:
            return " times ".join(map(quoted, names)) + " as the weight" if names else "no weights"

        choices = [Choice(self.edges.choosing(names), about(names)) for names in alternatives]
        return self.source.ask(text, choices)

    def _may_weigh(self, name: str) -> bool:
        return bool(self.edges.fields[name].numbers) and not self._is_bookkeeping(name)

    def _is_bookkeeping(self, name: str) -> bool:
        """Whether the field holds times or ids. A mere fragment of its name is not enough."""
        field = self.edges.fields[name]
        words = words_of(name)
        known = tuple(HEADINGS["bookkeeping"])
        if means(name, "bookkeeping") or are_times(field):
            return True
        if any(means(word, "weight", "likely weight") for word in words):
            return False
        if min(field.numbers, default=0) < 0 or not words:
            return False
        has_fragment = plain(name).startswith(known) or plain(name).endswith(known)
        counts = all(x % 1 == 0 for x in field.numbers) and (
            len(field.words) > min(FEW, 0.9 * len(self.edges.sources))
        )
        return words[0] in known or words[-1] in known or (has_fragment and counts)

    def _meanings(self, name: str) -> list[float | None]:
        return [
            self.recoding.meaning(word) if (number := as_number(word)) is None else number
            for word in self.edges.fields[name].words
        ]

    def _has_negative(self, name: str) -> bool:
        meanings = [*self._meanings(name), *self.recoding.codes.values()]
        return any(meaning is not None and meaning < 0 for meaning in meanings)

    def _is_signed_number(self, name: str) -> bool:
        field = self.edges.fields[name]
        numeric = len(field.numbers) == len(field.words) > 0
        return numeric and min(field.numbers) < 0 and not self._is_bookkeeping(name)

    def _is_plain_signs(self, name: str) -> bool:
        return set(self._meanings(name)) <= {-1, 0, 1} and -1 in self._meanings(name)

    def _is_recoded(self, name: str) -> bool:
        field = self.edges.fields[name]
        if self.recoding.others is not None and name == relation_field(self.edges):
            return not field.numbers
        return not self.recoding.words.keys().isdisjoint(map(spelling, field.words))

    def _holds_signs(self, name: str) -> bool:
        """Whether the field has nothing but signs, or words of which one means distrust."""
        words = self.edges.fields[name].words
        if self._is_recoded(name):
            return True
        if len(words) > FEW or means(name, "remark"):
            return False
        if words == ["-"] and not means(name, "weight", "relation"):
            return False
        # In free text, a dash may mean "nothing".
        negative = [w for w in words if w != "-" and (self.recoding.meaning(w) or 0) < 0]
        return self._is_plain_signs(name) or bool(negative)
