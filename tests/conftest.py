import os
import subprocess
import sys
from itertools import groupby
from pathlib import Path

import pytest
from click.testing import CliRunner

from opmax import load_network
from opmax.cli import main
from opmax.datasets.cache import cache_folder, is_cached, is_whole
from opmax.datasets.catalog import DATASETS
from scripts.authors_networks import AUTHORS_NETWORKS

ROOT = Path(__file__).parents[1]
OPMAX = [sys.executable, "-m", "opmax"]
# Taken now, since every test then gets a folder and a cache of its own.
CACHE = cache_folder().resolve()
MIRROR = Path(os.environ["OPMAX_MIRROR"]).resolve() if os.environ.get("OPMAX_MIRROR") else None


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Every fifth case of each test.")


def pytest_collection_modifyitems(config, items):
    tests = [list(cases) for _, cases in groupby(items, lambda it: it.nodeid.partition("[")[0])]
    for cases in tests:
        for number, case in enumerate(cases):
            if number % 3 and case.get_closest_marker("sampled"):
                case.add_marker("lengthy")
    if config.getoption("quick"):
        items[:] = [case for cases in tests for case in cases[::5]]


@pytest.fixture
def blank_pictures(monkeypatch):
    """For tests of a run's numbers and files, which would spend most of their time on drawing."""
    for module in ("report.run.files", "paper.single_run"):
        monkeypatch.setattr(f"opmax.{module}.render", lambda draw, *kinds: [b"-"] * len(kinds))


@pytest.fixture
def committed_results():
    """The clone's results/. A test that fails with it says whether that folder was changed."""
    return ROOT / "results"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.failed and "committed_results" in getattr(item, "fixturenames", ()):
        report.sections.append(("results/", advice_on_results(ROOT)))
    return report


def advice_on_results(clone):
    restore = "Restore it with `git restore results`, and give your own runs an --out."
    try:
        command = ["git", "diff", "--name-only", "HEAD", "--", "results"]
        changed = subprocess.check_output(command, cwd=clone, text=True, stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return f"This test reads results/, which a run may have changed. {restore}"
    if not changed:
        return "This test reads results/, which is as it was committed."
    folders = ", ".join(sorted({Path(name).parent.as_posix() for name in changed.splitlines()}))
    return f"This test reads results/, which was changed (in {folders}). {restore}"


def _missing(reason, required):
    (pytest.fail if required and os.environ.get("OPMAX_REQUIRE_DATA") else pytest.skip)(reason)


@pytest.fixture
def real(monkeypatch):
    """Loads a named data set that is already at hand. It never downloads."""

    def load(name):
        for folder in filter(None, (CACHE, MIRROR)):
            monkeypatch.setenv("OPMAX_DATA", str(folder))
            if is_cached(name):
                return load_network(name)
        return _missing(f"needs {DATASETS[name].filename}: run `make data`", required=True)

    return load


@pytest.fixture
def authors_network():
    """The path of a network as the authors' scripts read it, if it is at hand."""

    def find(name):
        wanted = AUTHORS_NETWORKS[name]
        for folder in filter(None, (CACHE, MIRROR)):
            if is_whole(folder / wanted.filename, wanted):
                return folder / wanted.filename
        return _missing(f"needs {wanted.filename}: run `make data`", required=True)

    return find


@pytest.fixture
def sample_file():
    """The path of another project's file, which only a mirror folder can hold."""

    def find(name):
        if MIRROR is None or not (MIRROR / name).exists():
            _missing(f"needs {name} under OPMAX_MIRROR", required=MIRROR is not None)
        return MIRROR / name

    return find


def _words(arguments):
    return [word for a in arguments for word in (a.split() if isinstance(a, str) else [str(a)])]


def cli(*arguments, stdin=None):
    """Runs a command that must succeed. Text is split at blanks, and anything else is one word."""
    result = CliRunner().invoke(main, _words(arguments), input=stdin, catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    return result


def refused(*arguments):
    """Runs a command that must fail briefly and without a traceback. Returns the message."""
    result = CliRunner().invoke(main, _words(arguments), catch_exceptions=False)
    assert result.exit_code != 0, result.stdout
    message = result.stderr[result.stderr.index("Error: ") :]
    assert len(message) < (3000 if "Say" in message else 700)
    return message


def failed(*arguments):
    """Runs a command that must end with the status 1, and without a traceback."""
    result = CliRunner().invoke(main, _words(arguments), catch_exceptions=False)
    assert result.exit_code == 1, result.stdout
    return result


def process(*arguments, **options):
    """Runs the real program in a process of its own."""
    command = [*OPMAX, *_words(arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def edges_of(network):
    """{(source, target): weight}"""
    edges, labels = network.adjacency.tocoo(), network.labels
    return {
        (labels[i], labels[j]): w for i, j, w in zip(edges.row, edges.col, edges.data, strict=True)
    }


def snapshot(folder):
    """The visible files of a results folder."""
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def rows_of(frame, run):
    """The rows of picks.csv or draws.csv that agree with a run in every column that names it."""
    keys = [key for key in run if key in frame]
    return frame[(frame[keys] == [run[key] for key in keys]).all(axis=1)]
