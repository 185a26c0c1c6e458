"""Finished runs, kept as they complete, so that an interrupted grid can resume."""

import json
import os
import platform
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from filelock import FileLock, Timeout

from opmax.errors import OpmaxError
from opmax.experiments.execution.identity import short_checksum
from opmax.experiments.execution.tasks import RunRecord
from opmax.experiments.results.layout import JOURNAL, TIMED_JOURNAL
from opmax.formats.output import check_writable, write_error


class Journal:
    """One line per run: a CRC, then [key, record] as JSON. A truncated line is skipped.

    A record is a `RunRecord` or, in a timing experiment, a row of Table 3.
    """

    def __init__(self, path: Path, stream: BinaryIO) -> None:
        self._path, self._stream = path, stream
        self.records, self._torn = _read_journal(path)

    def add(self, key: str, record: Mapping[str, Any], keep: bool = True) -> None:
        """Add a record. To `keep` it, write it unbuffered, so that it survives SIGKILL."""
        if not keep:
            self.records[key] = record
            return
        payload = json.dumps([key, record]).encode()
        line = b"%08x %s\n" % (zlib.crc32(payload), payload)
        if self._torn:
            line = b"\n" + line
        try:
            while line:
                line = line[self._stream.write(line) :]
        except OSError as error:
            raise write_error(self._path, error) from None
        self._torn, self.records[key] = False, record


def _read_journal(path: Path) -> tuple[dict[str, Any], bool]:
    """The records in a journal, and whether its last line was cut short."""
    records = dict[str, Any]()
    line = b"\n"
    with path.open("rb") as stream:
        for line in stream:
            with suppress(ValueError):
                crc, payload = line.rstrip(b"\n").split(b" ", 1)
                if int(crc, 16) == zlib.crc32(payload):
                    key, records[key] = json.loads(payload)
    return records, not line.endswith(b"\n")


def neighbouring_records(folder: Path) -> Iterator[dict[str, RunRecord]]:
    """The finished runs of `folder`, and of each results folder in it."""
    for path in sorted([*folder.glob(JOURNAL), *folder.glob(f"*/{JOURNAL}")]):
        with suppress(OSError):
            yield _read_journal(path)[0]


def timing_machine(scheduler: str | None) -> str:
    """An id for the machine and scheduler, since times from different ones cannot be compared."""
    return short_checksum(ascii((platform.node(), platform.machine(), os.cpu_count(), scheduler)))


@contextmanager
def open_journal(
    folder: Path, fresh: bool = False, machine: str | None = None
) -> Iterator[Journal]:
    """The journal of a results folder, locked against other processes until the block ends.

    With `fresh`, the journal is emptied, so that resuming after an interruption reuses no old run.
    Runs that are timed on a `machine` have a separate journal, which is removed when the block
    succeeds. So an interrupted grid resumes, and a finished one is timed anew.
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
