"""One transfer of one file, from a folder or a URL."""

import os
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import BinaryIO

from opmax.errors import OpmaxError
from opmax.wording import quoted

# No named data set is a tenth of this size.
MAX_BYTES = 2**28
# After the timeout, a transfer that averages less than this counts as stalled.
MIN_BYTES_A_SECOND = 1000
LONGEST_WAIT = 60


class TransferFailed(Exception):
    """The file did not arrive. `final` means that asking again would not help.

    `wait` is the delay in seconds that the server asked for with Retry-After.
    """

    def __init__(self, cause: str, final: bool = False, wait: float = 0) -> None:
        super().__init__(cause)
        self.final, self.wait = final, wait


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

    from opmax.runtime.progress_bar import ProgressBar

    timeout = _timeout()
    started = time.monotonic()
    name = url.rpartition("/")[2]
    try:
        packed = name.endswith(".gz")
        headers = {"Accept-Encoding": "identity"} if packed else {}
        with requests.get(url, headers=headers, stream=True, timeout=timeout) as response:
            if response.status_code != 200:
                raise _refusal(response.status_code, response.headers.get("Retry-After", ""))
            if packed:
                # Some servers send a .gz file with Content-Encoding: gzip. It must stay compressed.
                response.raw.headers.discard("Content-Encoding")
            length = response.headers.get("Content-Length", "")
            total, received = int(length) if length.isdecimal() else None, 0
            with ProgressBar(
                desc=name, total=total, unit="B", unit_scale=True, disable=None
            ) as bar:
                for chunk in response.iter_content(1024):
                    received += len(chunk)
                    if time.monotonic() - started > timeout + received / MIN_BYTES_A_SECOND:
                        raise TransferFailed("the transfer stalled")
                    bar.update(len(chunk))
                    yield chunk
    # requests lets plain errors through too, such as for a redirect that is no valid URL.
    except (OSError, ValueError, OverflowError) as error:
        raise _failure(error, timeout) from None


def _refusal(status: int, retry_after: str) -> TransferFailed:
    """The failure for an HTTP error status. Retry-After holds seconds or a date."""
    wait = float(retry_after) if retry_after.strip().isdecimal() else 0.0
    with suppress(ValueError, OverflowError):
        wait = max(parsedate_to_datetime(retry_after).timestamp() - time.time(), 0)
    pause = f"{wait:,.0f} seconds" if wait < 1e12 else "ages"
    asked = f", and the server asks for a pause of {pause}" if wait else ""
    final = status in (401, 403, 404, 410) or wait > LONGEST_WAIT
    return TransferFailed(f"HTTP {status}{asked}", final, wait)


def _failure(error: Exception, timeout: float) -> TransferFailed:
    import requests

    insecure = isinstance(error, requests.exceptions.SSLError)
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return TransferFailed(f"no answer for {timeout:g} seconds")
    is_about_certificates = any(word in str(error).lower() for word in ("certificate", "x509"))
    for variable in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        if (bundle := os.environ.get(variable)) and is_about_certificates:
            cause = "does not vouch for the server" if Path(bundle).exists() else "does not exist"
            return TransferFailed(f"{variable} is {bundle}, which {cause}; correct it", final=True)
    if insecure:
        return TransferFailed("the secure connection failed")
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return TransferFailed("the transfer was cut short")
    if isinstance(error, requests.exceptions.ProxyError):
        return TransferFailed("no connection through the proxy")
    if isinstance(error, requests.ConnectionError):
        return TransferFailed("no connection")
    if isinstance(error, ValueError):
        return TransferFailed("the address, or the server's redirect, is no valid URL", final=True)
    return TransferFailed(f"the request failed ({type(error).__name__})")
