"""Every test, and every example in a docstring, gets a folder, a cache and names of its own."""

import pytest

from opmax.methods.lookup import METHODS
from opmax.model.distributions import DISTRIBUTIONS


@pytest.fixture(autouse=True)
def _sandbox(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPMAX_DATA", str(tmp_path / "cache"))
    monkeypatch.delenv("OPMAX_MIRROR", raising=False)
    for registry in (*METHODS.values(), DISTRIBUTIONS):
        monkeypatch.setattr(registry, "registered", {})
