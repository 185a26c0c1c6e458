"""The download cache. Files are stored unchanged, and their checksums verified at every use."""

import gzip
import hashlib
import itertools
import logging
import os
import re
import time
import zlib
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from filelock import FileLock
from platformdirs import user_cache_path

from opmax.datasets.catalog import Dataset, dataset
from opmax.datasets.download import MAX_BYTES, TransferFailed, is_url, transfer
from opmax.errors import OpmaxError
from opmax.formats.output import remedy_for
from opmax.runtime.progress import begin

log = logging.getLogger("opmax")
PAUSES = (0, 0.5, 1.5)


def cache_folder() -> Path:
    """OPMAX_DATA, or else the user's cache folder."""
    return Path(os.environ.get("OPMAX_DATA") or user_cache_path("opmax")).expanduser()


def cached_path(name: str) -> Path:
    """Where the data set's file belongs."""
    return cache_folder() / dataset(name).filename


def is_cached(name: str) -> bool:
    """Whether the file is in the cache, with the right checksum."""
    return is_whole(cached_path(name), dataset(name))


def is_whole(path: Path, wanted: Dataset) -> bool:
    """Whether the file at `path` has the checksum that is wanted."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest() in wanted.checksums
    except OSError:
        return False


def fetch(name: str) -> Path:
    """The path of the data set's verified file, downloaded first if need be."""
    return fetch_file(name, dataset(name))


def fetch_file(name: str, wanted: Dataset) -> Path:
    """As `fetch`, for a file that need not be in the catalog. Messages call it `name`."""
    path = cache_folder() / wanted.filename
    if is_whole(path, wanted):
        return path
    begin("")  # Clear the progress stage, since a download has its own bar.
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_name(f".{path.name}.lock")):
            if not is_whole(path, wanted):  # Another process may have fetched it while we waited.
                if path.exists():
                    log.warning("%s is damaged: its checksum is wrong. Fetching it again.", path)
                _download(name, wanted, path)
    except OSError as error:
        raise OpmaxError(
            f"Cannot write to the cache {path.parent}: {error.strerror or error}. "
            f"{remedy_for(error)}, or set OPMAX_DATA to another folder."
        ) from None
    return path


def _places(wanted: Dataset) -> list[str]:
    mirror = os.environ.get("OPMAX_MIRROR", "")
    if mirror.startswith("file:"):
        mirror = url2pathname(urlparse(mirror).path)
    if is_url(mirror):
        return [f"{mirror.rstrip('/')}/{wanted.filename}", wanted.url]
    return (
        [str(Path(mirror).expanduser() / wanted.filename), wanted.url] if mirror else [wanted.url]
    )


def _download(name: str, wanted: Dataset, path: Path) -> None:
    draft = path.with_name(f".{path.name}.part")
    failures = {}
    try:
        for place in _places(wanted):
            shown = re.sub(r"//[^/@]*@", "//", place)  # A mirror's URL may hold a password.
            asked = 0.0
            for pause in PAUSES if is_url(place) else PAUSES[:1]:
                if asked:
                    log.info("%s asks for a pause of %.0f seconds. Waiting.", shown, asked)
                time.sleep(max(pause, asked))
                try:
                    _transfer_and_verify(place, draft, wanted)
                except TransferFailed as failure:
                    failures[shown] = str(failure)
                    asked = failure.wait
                    if failure.final:
                        break
                else:
                    _set_aside(path)
                    draft.replace(path)
                    log.info("Fetched %s from %s.", name, shown)
                    return
    finally:
        draft.unlink(missing_ok=True)
    tried = "".join(f"\n  {place}: {cause}" for place, cause in failures.items())
    instead = wanted.instead and f"{wanted.instead}\n"
    raise OpmaxError(
        f"Could not fetch {name}.{tried}\n"
        f"Try again later, set OPMAX_MIRROR, or download the file by hand and save it as {path}\n"
        f"{instead}"
        "To try opmax offline, run `opmax run demo`, or `make demo` in a clone."
    )


def _set_aside(path: Path) -> None:
    """Rename a file with the wrong checksum instead of deleting it, as it may be the user's."""
    if path.exists():
        names = (path.with_name(f"{path.name}.damaged-{n}") for n in itertools.count(1))
        log.warning(
            "Kept the old file as %s.", path.rename(next(n for n in names if not n.exists()))
        )


def _transfer_and_verify(place: str, draft: Path, wanted: Dataset) -> None:
    with draft.open("w+b") as stream:
        transfer(place, stream)
        stream.seek(0)
        is_page = stream.read(200).lstrip().startswith(b"<")
    if wanted.filename.endswith(".gz") and not is_whole(draft, wanted):
        # The server may have gzipped the file a second time for the transfer.
        with suppress(OSError, EOFError, zlib.error), gzip.open(draft) as outer:
            draft.write_bytes(outer.read(MAX_BYTES))
    if not is_whole(draft, wanted):
        raise TransferFailed("a web page came instead" if is_page else "the checksum is wrong")
