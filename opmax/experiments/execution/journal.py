"""Finished runs, kept as they complete, so that an interrupted grid can resume."""

import json
import os
import platform
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from opmax.errors import OpmaxError
from opmax.experiments.execution.identity import short_checksum
from opmax.experiments.execution.tasks import Outcome
from opmax.experiments.results.layout import JOURNAL, TIMED_JOURNAL
from opmax.formats.output import check_writable, write_error


class Journal:
    """One line a run: a CRC, then [key, outcome] as JSON. A line cut short is simply not a run."""

    def __init__(self, path: Path, stream: BinaryIO) -> None:
        self._path, self._stream = path, stream
        self.outcomes, self._torn = _read_journal(path)

    def add(self, key: str, outcome: Outcome, keep: bool = True) -> None:
        """To `keep` a run, hand it to the operating system at once, out of a kill's reach."""
        if not keep:
            self.outcomes[key] = outcome
            return
        record = json.dumps([key, outcome]).encode()
        line = b"%08x %s\n" % (zlib.crc32(record), record)
        if self._torn:
            line = b"\n" + line
        try:
            while line:
                line = line[self._stream.write(line) :]
        except OSError as error:
            raise write_error(self._path, error) from None
        self._torn, self.outcomes[key] = False, outcome


def _read_journal(path: Path) -> tuple[dict[str, Outcome], bool]:
    """The outcomes in a journal, and whether its last line was cut short."""
    outcomes = dict[str, Outcome]()
    line = b"\n"
    with path.open("rb") as stream:
        for line in stream:
            with suppress(ValueError):
                crc, record = line.rstrip(b"\n").split(b" ", 1)
                if int(crc, 16) == zlib.crc32(record):
                    key, outcomes[key] = json.loads(record)
    return outcomes, not line.endswith(b"\n")


def neighbouring_outcomes(folder: Path) -> Iterator[dict[str, Outcome]]:
    """The finished runs of `folder`, and of each results folder in it."""
    for path in sorted([*folder.glob(JOURNAL), *folder.glob(f"*/{JOURNAL}")]):
        with suppress(OSError):
            yield _read_journal(path)[0]


def timing_machine(scheduler: str | None) -> str:
    """A name for where times are taken. Times from different machines cannot be compared."""
    return short_checksum(ascii((platform.node(), platform.machine(), os.cpu_count(), scheduler)))


@contextmanager
def open_journal(
    folder: Path, fresh: bool = False, machine: str | None = None
) -> Iterator[Journal]:
    """The journal of a results folder, which no other process may use meanwhile.

    A `fresh` one is emptied, so that no distrusted run comes back after an interruption. Runs that
    are timed on a `machine` have a journal of their own. It is removed when the block succeeds, so
    an interrupted grid resumes, and a finished one is timed anew.
    """
    path = folder / (JOURNAL if machine is None else TIMED_JOURNAL.format(machine))
    with ExitStack() as stack:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(path.with_name("lock"), timeout=0))
            check_writable(folder)
            stream = stack.enter_context(path.open("wb" if fresh else "ab", buffering=0))
            journal = Journal(path, stream)
        except Timeout:
            raise OpmaxError(
                f"Another run is writing to {folder}. Wait for it, or choose another --out."
            ) from None
        except OSError as error:
            raise write_error(folder, error) from None
        yield journal
        if machine is not None:
            stream.close()
            for finished in folder.glob(TIMED_JOURNAL.format("?" * len(machine))):
                finished.unlink()
