"""Writing files: whole or not at all, never over an input, and with users' text kept as text."""

import csv
import os
import secrets
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from opmax.errors import OpmaxError
from opmax.formats.cells import guarded, unguarded

# The solvers promise eleven digits. More would only record their noise.
DIGITS = "%.10g"


def csv_bytes(frame: Any) -> bytes:
    """A DataFrame as CSV in which no label is a spreadsheet formula or a comment."""
    frame, marked = frame.copy(), False
    for name in frame:
        if frame[name].dtype.kind == "f":
            frame[name] += 0.0  # Turns -0.0 into 0.0.
        elif frame[name].dtype.kind not in "iub":
            cells = frame[name].tolist()
            frame[name] = [guarded(cell) if isinstance(cell, str) else cell for cell in cells]
            marked = marked or any(str(cell).startswith(("#", "%")) for cell in cells)
    quoting = csv.QUOTE_NONNUMERIC if marked else csv.QUOTE_MINIMAL
    return frame.to_csv(
        index=False, float_format=DIGITS, lineterminator="\n", quoting=quoting
    ).encode()


def as_written(frame: Any) -> Any:
    """A DataFrame with the digits that its CSV will have, so that both draw the same."""
    floats = [name for name in frame if frame[name].dtype.kind == "f"]
    return frame.assign(**{name: [float(DIGITS % x) for x in frame[name]] for name in floats})


def read_csv(path: Path, text_columns: Iterable[str]) -> Any:
    """A file that `csv_bytes` wrote. Text such as "NA" or "007" in `text_columns` stays text."""
    import pandas as pd

    try:
        return pd.read_csv(path, converters=dict.fromkeys(text_columns, unguarded))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error).strip()
        raise OpmaxError(f"{path} cannot be read ({cause}). Run the experiment again.") from None


def check_outputs(outputs: Iterable[Path], inputs: Iterable[str | Path]) -> None:
    """Refuse, before any work, to write over an input, over a folder, or twice to one file."""
    inputs, seen = [Path(path) for path in inputs], set()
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
            if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
                path.write_bytes(content)
                continue
            target = path.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = target.with_name(f".{secrets.token_hex(8)}.part")
            with staged[target].open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
        for path, draft in staged.items():
            draft.replace(path)
    except OSError as error:
        raise write_error(path, error) from None
    finally:
        for draft in staged.values():
            with suppress(OSError):
                draft.unlink(missing_ok=True)


def write_error(path: Path, error: OSError) -> OpmaxError:
    """The message for a write that failed."""
    return OpmaxError(
        f"Cannot write {path}: {error.strerror or error}. "
        "Free some space or choose another place, then run the same command again."
    )
