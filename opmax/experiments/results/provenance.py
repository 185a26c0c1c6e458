"""Which code produced a number."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path

from opmax.version import __version__

LIBRARIES = ("numpy", "scipy", "numba", "highspy", "pandas", "matplotlib")


@cache
def library_versions() -> dict[str, str]:
    """The versions of opmax, Python, and the libraries that shape the results."""
    own = {"opmax": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in LIBRARIES}


@cache
def code_version() -> str:
    """A checksum of opmax's source, so that an edit counts as a new version."""
    package = Path(__file__).parents[2]
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def numerical_versions() -> dict[str, str]:
    """The versions of the code that computes a run's numbers."""
    found = {name: library_versions()[name] for name in ("numpy", "scipy", "numba", "highspy")}
    return {"opmax": f"{__version__} ({code_version()[:12]})"} | found
