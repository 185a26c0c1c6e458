"""Writing files: whole or not at all, and never over an input."""

import errno
import os
import re
import secrets
import stat
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from opmax.errors import OpmaxError
from opmax.formats.unpacking import split_place


def check_outputs(outputs: Iterable[Path], inputs: Iterable[str | Path]) -> None:
    """Refuse, before any work, to write over an input, over a folder, or twice to one file."""
    inputs, seen = [split_place(path)[0] for path in inputs], set()
    for path in outputs:
        if path.is_dir() or path.resolve() in seen:
            raise OpmaxError(f"{path} is a folder, or another output. Choose a file name for it.")
        seen.add(path.resolve())
        if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
            raise OpmaxError(f"{path} is an input, and would be overwritten. Write somewhere else.")


def write_files(files: Mapping[Path, bytes]) -> None:
    """Write every file beside its place, and only then move them all in, in order."""
    staged: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in files.items():
            if (descriptor := _descriptor_of(path)) is not None:
                with open(descriptor, "wb", closefd=False) as stream:
                    stream.write(content)
            elif path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
                path.write_bytes(content)
            else:
                target = path.resolve()
                target.parent.mkdir(parents=True, exist_ok=True)
                staged[target] = target.with_name(f".{secrets.token_hex(8)}.part")
                _write_draft(staged[target], content, target)
        for path, draft in staged.items():
            draft.replace(path)
    except OSError as error:
        raise write_error(path, error) from None
    finally:
        for draft in staged.values():
            with suppress(OSError):
                draft.unlink(missing_ok=True)


def _descriptor_of(path: Path) -> int | None:
    """The open descriptor that `path` stands for. Opening it anew would undo a shell's `>>`."""
    if numbered := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", str(path)):
        return int(numbered[1])
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(path.stat(), os.fstat(descriptor)):
                return descriptor
    return None


def _write_draft(draft: Path, content: bytes, target: Path) -> None:
    """The draft gets the owner and the permissions of the file that it is to replace."""
    with draft.open("xb") as stream:
        if target.exists():
            earlier = target.stat()
            with suppress(OSError, AttributeError):  # Only some users and systems can.
                os.chown(draft, earlier.st_uid, earlier.st_gid)
            with suppress(OSError):  # Some file systems have no permissions.
                draft.chmod(stat.S_IMODE(earlier.st_mode))
        stream.write(content)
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
