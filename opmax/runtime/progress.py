"""Progress reporting for long-running work. Nothing here prints."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")


@dataclass
class Progress:
    """The stage under way, and how many of its known steps are done."""

    stage: str = ""
    done: int = 0
    total: int = 0
    on_stage: Callable[[str], None] | None = None


_watched: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def watching(progress: Progress | None) -> Iterator[None]:
    """Keep `progress` up to date with the work done inside. None hides that work."""
    token = _watched.set(progress)
    try:
        yield
    finally:
        _watched.reset(token)


def begin(stage: str) -> None:
    """Start a new stage, described in a few words."""
    if progress := _watched.get():
        progress.stage, progress.done, progress.total = stage, 0, 0
        if progress.on_stage:
            progress.on_stage(stage)


def counting(items: Iterable[Item], total: int) -> Iterator[Item]:
    """`items`, each counted as a step of the current stage."""
    progress = _watched.get() or Progress()
    progress.total += total
    for item in items:
        progress.done += 1
        yield item
