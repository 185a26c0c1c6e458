"""Resolving a file that could be read in several ways, by trying them.

A reader raises a question, with a choice for each way. The choices are tried, so that a menu lists
only those that work, each with what it really gives. If all give the same network, that is read.
Otherwise the user chooses. With nobody to ask, the first choice is taken provisionally, so that
the other files' questions are found too, and all are reported together.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any, NamedTuple, Self

from opmax.errors import OpmaxError
from opmax.formats.questions import (
    Changes,
    Choice,
    Options,
    Question,
    Undecided,
    applied,
    merged,
)
from opmax.formats.source import FileError, Result, Source
from opmax.model.network import Network, checksum, counts_in_words, edges_in_words

# A menu is this long at most, and the search for it ends after so many choices that fail.
MOST_CHOICES, MOST_FAILURES = 8, 40


class _Trial(NamedTuple):
    """A choice that reads successfully: `first` alone, and `whole` with follow-up answers added."""

    first: Choice
    whole: Choice
    network: str | None  # Its checksum, if it is a network and needs no value from the user.


@dataclass
class Decider:
    """Reads the files of one command. Its `with` block ends by raising any open questions.

    `prompt` asks the user, and returns the chosen options with any values that the user typed.
    `answers` records each question with its answer. `sources` has the findings about each file,
    even if the file was refused.
    """

    prompt: Callable[[Question], Changes] | None = None
    unanswered: list[Question] = field(default_factory=list)
    answers: list[tuple[Question, Changes]] = field(default_factory=list)
    sources: dict[str, Source] = field(default_factory=dict)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        # A later refusal may be due to a provisional answer, so the questions come first.
        if self.unanswered and (error is None or isinstance(error, OpmaxError)):
            raise Undecided(*self.unanswered) from None

    def read(
        self, file: Source, options: Options, reader: Callable[[Source, Options], Result]
    ) -> tuple[Result, Options]:
        """Return `reader`'s result for the file, and `options` with all the answers added."""
        open_before = len(self.unanswered)
        while True:
            source = file.afresh(options.parts)
            # What is found under a provisional answer is not recorded.
            if len(self.unanswered) == open_before:
                self.sources[file.kind] = source
            try:
                return reader(source, options), options
            except Undecided as undecided:
                question = undecided.questions[0]
            search = _MenuSearch(file, reader, options, goes_deep=self.prompt is None)
            options = applied(options, self._answer(question, search))

    def ask_aside(self) -> Changes:
        """Ask the network's optional question, but only if the user has already been prompted."""
        question = self.sources[""].found.aside
        if not (self.prompt and self.answers and question):
            return {}
        self.answers.append((question, self.prompt(question)))
        return self.answers[-1][1]

    def _answer(self, question: Question, search: "_MenuSearch") -> Changes:
        trials, is_settled = search.menu_for(question)
        if is_settled:
            return trials[0].whole.options
        if search.failures and not trials:
            question = _without_choices(question, search.failures[0])
        further = tuple(question.choices[search.begun :])
        if self.prompt:  # The questions that follow get prompts of their own.
            question = replace(question, choices=tuple(t.first for t in trials), further=further)
            self.answers.append((question, self.prompt(question)))
            return self.answers[-1][1]
        question = replace(question, choices=tuple(t.whole for t in trials), further=further)
        self.unanswered.append(question)
        if not trials:
            raise Undecided(question)
        return trials[0].whole.options


def _without_choices(question: Question, failure: OpmaxError) -> Question:
    """When no choice works, ask for a table's layout by hand, or else raise `failure`."""
    if not question.first_rows or len(question.choices) == 1:
        raise failure
    cause = failure.cause if isinstance(failure, FileError) else failure._message
    return replace(question, text=question.text + " No usual way to read it works: " + cause)


@dataclass
class _MenuSearch:
    """Tries a question's choices, and no more of them than a menu needs."""

    file: Source
    reader: Callable[[Source, Any], Any]
    options: Any
    goes_deep: bool  # Whether each answer to a later question makes a choice of its own.
    failures: list[OpmaxError] = field(default_factory=list)
    begun: int = 0  # How many of the question's choices have been tried.

    def menu_for(self, question: Question) -> tuple[list[_Trial], bool]:
        """The first choices that work, and whether every choice gives the same network."""
        branches = [self._branch(choice, question) for choice in question.choices]
        firsts = (trial for branch in branches for trial in islice(branch, 1))
        trials = chain(firsts, *branches)
        menu = list(islice(trials if self.goes_deep else firsts, MOST_CHOICES))
        network = menu[0].network if menu else None
        is_same = network is not None and all(t.network == network for t in chain(menu, trials))
        return menu, is_same and not self.failures and len(question.choices) > 1

    def _branch(self, choice: Choice, question: Question) -> Iterator[_Trial]:
        if len(self.failures) < MOST_FAILURES:
            self.begun += 1
            yield from self._follow(choice, choice, (question.text,))

    def _follow(self, first: Choice, whole: Choice, asked: tuple[str, ...]) -> Iterator[_Trial]:
        tried = applied(self.options, whole.options)
        try:
            yield _trial(first, whole, self.reader(self.file.afresh(tried.parts), tried))
        except Undecided as undecided:
            question = undecided.questions[0]
            if question.text in asked:  # Never ask a question twice, so the recursion ends.
                self.failures.append(self.file.error(f"{question.text} Name the columns."))
                return
            for choice in question.choices[:1] if question.detail else question.choices:
                if len(self.failures) < MOST_FAILURES:
                    yield from self._follow(
                        first, _both(whole, choice, question), (*asked, question.text)
                    )
        except OpmaxError as error:
            self.failures.append(error)


def _both(earlier: Choice, later: Choice, question: Question) -> Choice:
    """Combine two choices. A detail's preview is dropped, unless it says how much is filled in."""
    is_told = not question.detail or "fill" in later.options
    previews = [earlier.preview, later.preview if is_told else ""]
    return Choice(merged(earlier.options, later.options), ", ".join(filter(None, previews)))


def _trial(first: Choice, whole: Choice, outcome: Any) -> _Trial:
    if not isinstance(outcome, Network) or whole.has_blanks:
        return _Trial(first, whole, None)
    found = "; ".join([counts_in_words(outcome), *edges_in_words(outcome, 1)])
    whole = replace(whole, preview=": ".join(filter(None, [whole.preview, found])))
    return _Trial(whole if first.options == whole.options else first, whole, checksum(outcome))
