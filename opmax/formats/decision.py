"""Resolving a file that could be read in several ways, by trying each way.

A reader raises a question, with a choice for each way. Every choice is tried, so that its preview
shows what it really gives. If all give the same network, that is read. Otherwise the user chooses.
With nobody to ask, the first choice is taken provisionally, so that any further questions are
found too, and all are reported together.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, Self, TypeVar

from opmax.errors import OpmaxError
from opmax.formats.questions import (
    Changes,
    Choice,
    Options,
    Question,
    Undecided,
    applied,
    as_flags,
    merged,
)
from opmax.formats.source import FileError, Source
from opmax.model.network import Network, checksum, edges_in_words, summary

Result = TypeVar("Result")
MOST_CHOICES = 60


class _Trial(NamedTuple):
    """What a choice leads to. `details` are the options that it needs besides its own."""

    choice: Choice
    details: Changes
    outcome: Any  # The result, or the error.


@dataclass
class Decider:
    """Reads the files of one command. Its `with` block ends by raising any open questions.

    `prompt` asks the user, and returns the chosen options with any values that the user typed.
    `answers` keeps those. `sources` has what was found out about each file, even if it was refused.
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
        attempts, open_before = _Attempts(file, reader), len(self.unanswered)
        while True:
            source = file.afresh(options.parts)
            # What is found under a provisional answer is not recorded.
            if len(self.unanswered) == open_before:
                self.sources[file.kind] = source
            try:
                return reader(source, options), options
            except Undecided as undecided:
                (question,) = undecided.questions
            options = applied(options, self._answer(question, attempts.of(question, options)))

    def _answer(self, question: Question, trials: list[_Trial]) -> Changes:
        sound = [trial for trial in trials if not isinstance(trial.outcome, OpmaxError)]
        if not sound and len(trials) > 1 and isinstance(error := trials[0].outcome, FileError):
            tried = as_flags(trials[0].choice.options, question)
            raise FileError(
                question.file, "", f"{question.text} None can be read. For {tried}: {error.cause}"
            )
        if not sound:
            raise trials[0].outcome
        first = merged(sound[0].choice.options, sound[0].details)
        if len(trials) > 1 and len({_identity(trial) for trial in trials}) == 1:
            return first
        trials = sound + [trial for trial in trials if isinstance(trial.outcome, OpmaxError)]
        if self.prompt:  # The details get prompts of their own.
            question = replace(question, choices=tuple(_shown(trial, {}) for trial in trials))
            self.answers.append((question, self.prompt(question)))
            return self.answers[-1][1]
        choices = tuple(_shown(trial, trial.details) for trial in trials)
        self.unanswered.append(replace(question, choices=choices))
        return first


@dataclass(frozen=True)
class _Attempts(Generic[Options]):
    file: Source
    reader: Callable[[Source, Options], Any]

    def of(self, question: Question, options: Options) -> list[_Trial]:
        """Try every choice, and every answer to the further questions that it leads to."""
        trials = (t for c in question.choices for t in self._follow(c, {}, options))
        return [trial for trial, _ in zip(trials, range(MOST_CHOICES), strict=False)]

    def _follow(self, choice: Choice, details: Changes, options: Options) -> Iterator[_Trial]:
        tried = applied(options, merged(choice.options, details))
        try:
            outcome = self.reader(self.file.afresh(tried.parts), tried)
        except OpmaxError as error:
            outcome = error
        if not isinstance(outcome, Undecided):
            yield _Trial(choice, details, outcome)
        elif (further := outcome.questions[0]).detail:
            yield from self._follow(choice, merged(details, further.choices[0].options), options)
        else:
            for other in further.choices:
                preview = ", ".join(filter(None, [choice.preview, other.preview]))
                both = Choice(merged(choice.options, other.options), preview)
                yield from self._follow(both, details, options)


def _is_final(trial: _Trial) -> bool:
    """Whether the outcome is a network, and needs no value that the user has yet to give."""
    blanks = Choice(merged(trial.choice.options, trial.details)).has_blanks
    return isinstance(trial.outcome, Network) and not blanks


def _identity(trial: _Trial) -> object:
    return checksum(trial.outcome) if _is_final(trial) else id(trial)


def _shown(trial: _Trial, details: Changes) -> Choice:
    outcome, found = trial.outcome, ""
    if isinstance(outcome, OpmaxError):
        found = f"fails, as {outcome.cause if isinstance(outcome, FileError) else outcome}"
    elif _is_final(trial):
        found = "; ".join([summary(outcome), *edges_in_words(outcome, 1)])
    preview = ": ".join(filter(None, [trial.choice.preview, found]))
    return Choice(merged(trial.choice.options, details), preview)
