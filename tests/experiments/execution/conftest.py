import pytest

from tests.conftest import cli, snapshot
from tests.experiments.execution.long_run import GRID


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The files of the long run, when nothing befalls it."""
    cli(GRID, "--out", folder := tmp_path_factory.mktemp("undisturbed") / "out")
    return snapshot(folder)
