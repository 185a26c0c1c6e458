"""One transfer of one file, from a folder or a URL."""

import os
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from opmax.errors import OpmaxError, quoted

# No named data set is a tenth of this size.
MAX_BYTES = 2**28
# A transfer slower than this, once its time-out has passed, is a stall by another name.
MIN_BYTES_A_SECOND = 1000


class TransferFailed(Exception):
    """The file did not arrive. `final` means that asking again would not help."""

    def __init__(self, cause: str, final: bool = False) -> None:
        super().__init__(cause)
        self.final = final


def is_url(place: str) -> bool:
    """Whether `place` is on the web rather than on disk."""
    return bool(re.match(r"(?i)https?://", place))


def transfer(place: str, stream: BinaryIO) -> None:
    """Copy the file at `place` to `stream`."""
    for chunk in _from_web(place) if is_url(place) else _from_disk(Path(place)):
        stream.write(chunk)
        if stream.tell() > MAX_BYTES:
            raise TransferFailed("far larger than the expected file", final=True)


def _from_disk(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as stream:
            yield from iter(lambda: stream.read(2**20), b"")
    except OSError as error:
        raise TransferFailed(str(error.strerror).lower(), final=True) from None


def _timeout() -> float:
    setting = os.environ.get("OPMAX_TIMEOUT") or "20"
    if not re.fullmatch(r"\d{1,6}(\.\d*)?", setting) or not float(setting):
        raise OpmaxError(f"OPMAX_TIMEOUT is {quoted(setting)}. Set it to a number of seconds.")
    return float(setting)


def _from_web(url: str) -> Iterator[bytes]:
    import requests
    from tqdm import tqdm

    timeout, started, name = _timeout(), time.monotonic(), url.rpartition("/")[2]
    try:
        with requests.get(url, stream=True, timeout=timeout) as response:
            if (status := response.status_code) != 200:
                raise TransferFailed(f"HTTP {status}", final=status in (401, 403, 404, 410))
            if name.endswith(".gz") and "gzip" in response.headers.get("Content-Type", ""):
                # Some servers also call a .gz file's own packing an encoding. It must stay packed.
                response.raw.headers.discard("Content-Encoding")
            length = response.headers.get("Content-Length", "")
            total, received = int(length) if length.isdecimal() else None, 0
            with tqdm(desc=name, total=total, unit="B", unit_scale=True, disable=None) as bar:
                for chunk in response.iter_content(1024):
                    received += len(chunk)
                    if time.monotonic() - started > timeout + received / MIN_BYTES_A_SECOND:
                        raise TransferFailed("the transfer stalled")
                    bar.update(len(chunk))
                    yield chunk
    except requests.RequestException as error:
        if isinstance(error, requests.Timeout) or "timed out" in str(error):
            raise TransferFailed(f"no answer for {timeout:g} seconds") from None
        if isinstance(error, requests.exceptions.SSLError):
            raise TransferFailed("the secure connection failed") from None
        if isinstance(error, requests.exceptions.ChunkedEncodingError):
            raise TransferFailed("the transfer was cut short") from None
        raise TransferFailed("no connection") from None
