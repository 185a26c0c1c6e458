"""Which of the edges' fields make the weight: one rule for every format.

Each field is used, or named as ignored. Where one could change the result and its meaning is not
plain, we ask.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from opmax.errors import first_few, listed, quoted
from opmax.formats.networks.edges import FEW, EdgeList, Field
from opmax.formats.questions import Choice, numbers_for
from opmax.formats.source import Source
from opmax.formats.tables.headings import HEADINGS, matching, means, plain, words_of
from opmax.formats.tables.recoding import Recoding, as_number, spelling

MUTUAL = ("undirected", "mutual", "ungerichtet")
DIRECTIONS = {"directed", "gerichtet", *MUTUAL}
# Seconds since 1970, from 1985 on. No weight is as large.
EARLIEST_TIME = 4.7e8
MOST_PARTS_OFFERED = 8


def relation_field(edges: EdgeList) -> str | None:
    """The field that says what kind of tie an edge is."""
    names = list(edges.fields)
    for name in (names[i] for i in matching(names, "relation")):
        if len(words := edges.fields[name].words) <= FEW and set(map(spelling, words)) - DIRECTIONS:
            return name
    return None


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


@dataclass
class WeightRule:
    """Files are `strict`. Python's objects get a note for a question, unless signs are at stake."""

    edges: EdgeList
    source: Source
    recoding: Recoding
    strict: bool = True

    def factors(self) -> list[str]:
        """The fields whose product is the weight."""
        edges, fields = self.edges, self.edges.fields
        if edges.chosen is not None:
            return list(edges.chosen)
        if edges.by_place and edges.by_place.isdigit() and are_times(fields[edges.by_place]):
            raise self._ask("the third column looks like times.", [[], [edges.by_place]])
        headed = [list(fields)[i] for i in matching(list(fields), "weight")]
        if len(fields) == 1 and (edges.by_place or headed):
            return list(fields)
        names = [name for name in fields if fields[name].words]
        weight = edges.by_place or next((name for name in headed if name in names), None)
        others = [name for name in names if name != weight]
        signs = [name for name in others if self._holds_signs(name)]
        if weight is None:
            # A weight's column that is wholly empty is an error, and no licence to weigh all 1.
            return self._without_weight(others, signs) or headed[:1]
        self._check_groups([name for name in others if name not in signs], [weight])
        return self._with_weight(weight, others, signs)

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
        if signed and not self._has_negative(weight):
            self._warn_of(signed[0], "has negative numbers")
        return [weight]

    def _without_weight(self, names: list[str], signs: list[str]) -> list[str]:
        fields, relation = self.edges.fields, relation_field(self.edges)
        numeric = [n for n in names if n != relation and n not in signs and self._may_weigh(n)]
        signs = signs + [n for n in names if self._is_signed_number(n) and n not in signs]
        numeric = [name for name in numeric if self.strict and name not in signs]
        self._check_groups([name for name in names if name not in (*signs, *numeric)], [])
        if not (candidates := signs + numeric):
            return []
        only, meanings = candidates[0], self._meanings(candidates[0])
        is_plain = signs or means(only, "likely weight")
        if len(candidates) == 1 and is_plain and (None not in meanings or self._is_recoded(only)):
            return candidates
        products = [[name, only] for name in candidates[1:] if signs and not fields[only].numbers]
        text = f"{listed(candidates, 4)} may or may not be the weight."
        if self._is_recoded(only):  # The user wants it, so the doubt is about the others alone.
            raise self._ask(
                f"{listed(candidates[1:], 4)} may or may not be a weight too.", [[only], *products]
            )
        raise self._ask(text, [*([name] for name in candidates), *products, []])

    def _check_groups(self, names: list[str], weight: list[str]) -> None:
        """Ask about ties of several kinds, and about waves or classes in which pairs recur."""
        relation = relation_field(self.edges)
        # Where every edge has a weight with its sign, the relations need no numbers.
        is_signed = any(self._has_negative(n) and self.edges.fields[n].is_full for n in weight)
        for name in names if self.strict else ():
            field = self.edges.fields[name]
            if not 1 < len(field.words) <= FEW:
                continue
            recurs, words = self._splits_repeats(field), sorted(field.words)
            if name == relation and (recurs or not (field.numbers or is_signed)):
                text = f"{quoted(name)} holds {len(words)} relations: {listed(words)}."
            elif recurs and (name.isdigit() or means(name, "group")) and not are_times(field):
                text = (
                    f"the same pairs recur for each value of the {self.edges.noun} {quoted(name)} "
                    f"({listed(words, 4)}), as in waves, or where numbers restart in each group."
                )
            else:
                if name == relation or (recurs and not self._is_bookkeeping(name)):
                    self.source.warn(
                        f"merged the ties of every {quoted(name)}; "
                        f"FILE::{name}={words[0]} would keep one kind"
                    )
                continue
            raise self.source.ask(text, self._group_choices(name, words, weight))

    def _group_choices(self, name: str, words: list[str], weight: list[str]) -> Iterator[Choice]:
        is_relation = name == relation_field(self.edges)
        if is_relation and not self.edges.fields[name].numbers:
            yield numbers_for(words, "a weight for each, such as 1, -1, or NA for no tie")
        for word in words[:MOST_PARTS_OFFERED]:
            yield Choice({"parts": (word if is_relation else f"{name}={word}",)})
        numeric = [
            [n] for n in self.edges.fields if not weight and n != name and self._may_weigh(n)
        ]
        for factors in (*numeric, weight):
            yield Choice(self.edges.choosing(factors), "all together")

    def _splits_repeats(self, field: Field) -> bool:
        """Whether pairs are repeated, but hardly within one value of the field."""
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

    def _warn_of(self, name: str, reason: str) -> None:
        if self.strict:
            option = f"--columns {self.edges.choosing([name]).get('columns')}"
            self.source.warn(
                f"the ignored {quoted(name)} {reason}; if it is the weight, say {option}"
            )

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
