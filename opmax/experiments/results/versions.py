"""Which code produced a number."""

import hashlib
import inspect
import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import cloudpickle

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
    package, digest = Path(__file__).parents[2], hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def numerical_versions() -> dict[str, str]:
    """The versions of the code that computes a run's numbers."""
    found = {name: library_versions()[name] for name in ("numpy", "scipy", "numba", "highspy")}
    return {"opmax": f"{__version__} ({code_version()[:12]})"} | found


def function_version(function: Any) -> str:
    """A checksum of a registered function: its module's source, and anything it has captured."""
    function = getattr(function, "choose", function)
    digest = hashlib.sha256(cloudpickle.dumps(function))
    with suppress(TypeError, OSError):
        inner = inspect.unwrap(getattr(function, "func", function))
        digest.update(
            Path(inspect.getfile(inner if inspect.isroutine(inner) else type(inner))).read_bytes()
        )
    return digest.hexdigest()
