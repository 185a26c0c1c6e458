"""Writing files atomically, and never over an input."""

import errno
import os
import re
import secrets
import stat
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from opmax.errors import OpmaxError
from opmax.formats.unpacking import split_place

Content = bytes | BinaryIO | Path  # What may be too large for memory comes as a file.
CHUNK = 2**20  # The bytes that are read at a time.


def check_outputs(outputs: Iterable[Path], inputs: Iterable[str | Path]) -> None:
    """Refuse, before any work, to write over an input, over a folder, or twice to one file."""
    inputs, seen = [split_place(path)[0] for path in inputs], set()
    for path in outputs:
        if path.is_dir() or path.resolve() in seen:
            raise OpmaxError(f"{path} is a folder, or another output. Choose a file name for it.")
        seen.add(path.resolve())
        if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
            raise OpmaxError(f"{path} is an input, and would be overwritten. Write somewhere else.")


def check_writable(folder: Path) -> None:
    """Refuse, before any work, a folder in which no file can be made."""
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise write_error(folder, error) from None


def chunks_of(content: Content) -> Iterator[bytes]:
    """Yield the content in chunks of about a megabyte, never splitting a CRLF."""
    if isinstance(content, bytes):
        yield content
    elif isinstance(content, Path):
        with content.open("rb") as stream:
            yield from chunks_of(stream)
    else:
        content.seek(0)
        while chunk := content.read(CHUNK):
            yield chunk + content.readline(CHUNK)


def write_files(files: Mapping[Path, Content]) -> None:
    """Write each file to a temporary draft in its folder, then rename all the drafts in order."""
    staged: dict[Path, Path] = {}
    path = Path()
    with ExitStack() as stack:
        try:
            for path, content in files.items():
                if (descriptor := _descriptor_of(path)) is not None:
                    with open(descriptor, "wb", closefd=False) as stream:
                        stream.writelines(chunks_of(content))
                elif path.exists() and not path.is_file():  # Never replace a pipe or a device.
                    with path.open("wb") as stream:
                        stream.writelines(chunks_of(content))
                else:
                    target = path.resolve()
                    if not any(other.parent == target.parent for other in staged):
                        stack.enter_context(_drafting_in(target.parent))
                    staged[target] = target.with_name(f".opmax-{secrets.token_hex(8)}.part")
                    stack.callback(_remove, staged[target])
                    _write_draft(staged[target], content, target)
            for path, draft in staged.items():
                draft.replace(path)
        except OSError as error:
            raise write_error(path, error) from None


def _remove(draft: Path) -> None:
    with suppress(OSError):
        draft.unlink()


@contextmanager
def _drafting_in(folder: Path) -> Iterator[None]:
    """Make the folder, and remove any drafts that a killed opmax left in it.

    Every writer holds a shared lock on the folder, which the OS releases if the writer is killed.
    So a process that gets the exclusive lock knows that no draft is in use. Where locking is
    unavailable, stale drafts are not removed.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        with suppress(OSError, ImportError):
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            with suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                for draft in folder.glob(f".opmax-{'[0-9a-f]' * 16}.part"):
                    _remove(draft)
            fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
        yield


def _descriptor_of(path: Path) -> int | None:
    """The open file descriptor that `path` refers to. Reopening would truncate a `>>` target."""
    if numbered := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", str(path)):
        return int(numbered[1])
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(path.stat(), os.fstat(descriptor)):
                return descriptor
    return None


def _write_draft(draft: Path, content: Content, target: Path) -> None:
    """The draft gets the owner and the permissions of the file that it is to replace."""
    with draft.open("xb") as stream:
        if target.exists():
            earlier = target.stat()
            with suppress(OSError, AttributeError):  # Needs privileges, and Windows lacks it.
                os.chown(draft, earlier.st_uid, earlier.st_gid)
            with suppress(OSError):  # Some file systems have no permissions.
                draft.chmod(stat.S_IMODE(earlier.st_mode))
        stream.writelines(chunks_of(content))
        stream.flush()
        os.fsync(stream.fileno())


def remedy_for(error: OSError) -> str:
    """What to do about a write that failed, as the start of a sentence."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "Free some space"
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        return "Make it writable"
    return "Check the path"


def write_error(path: Path, error: OSError) -> OpmaxError:
    """The message for a write that failed."""
    return OpmaxError(
        f"Cannot write {path}: {error.strerror or error}. "
        f"{remedy_for(error)} or choose another place, then run the same command again."
    )
