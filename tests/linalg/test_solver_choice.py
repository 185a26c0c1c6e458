"""The default solver on networks where iteration is slow, and Numba's surroundings."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import eye_array
from scipy.sparse.linalg import spsolve

import opmax
from opmax.linalg import choice
from opmax.linalg.system import System
from opmax.model.resistance import with_resistance
from scripts.stiff_networks import ring
from tests.conftest import process, write


def test_a_ring_of_heavy_weights_gets_its_plan():
    network = ring(12_000, 10_000)
    opinions = opmax.sample_opinions(network, "uniform")
    matrix = (60_001 * eye_array(12_000) - network.adjacency).tocsc()
    assert opmax.equilibrium(network, opinions) == pytest.approx(
        spsolve(matrix, opinions), abs=1e-8
    )
    plan, direct = (opmax.seop(network, opinions, 2, solver=name) for name in ("auto", "direct"))
    assert (plan.nodes, plan.benefit) == (direct.nodes, pytest.approx(direct.benefit))


@pytest.mark.parametrize(("resistance", "direct"), [(0.01, True), (0.9, False)])
def test_the_default_solver_goes_by_how_fast_iteration_converges(resistance, direct):
    adjacency = with_resistance(ring(12_000).adjacency, np.full(12_000, resistance))
    assert System(adjacency).inverse.direct == direct


def test_the_default_solver_keeps_iterating_where_the_other_way_does_not_fit(monkeypatch):
    monkeypatch.setattr(choice, "fits", lambda size: False)
    system = System(with_resistance(ring(12_000).adjacency, np.full(12_000, 0.01)))
    assert not system.inverse.direct
    assert system.inverse.solve(np.ones(12_000)) == pytest.approx(1)


KERNEL = """
import sys, numpy as np
from opmax.linalg import kernels
if sys.argv[1:]:
    import numba.core.caching
    def full(*arguments): raise OSError(28, "No space left on device")
    numba.core.caching.IndexDataCacheFile.save = full
kernels.lane_norms(np.array([[3.0], [-4.0]]), sizes := np.zeros((2, 1)))
print(sizes.ravel().tolist())
"""


@pytest.mark.lengthy
def test_a_damaged_or_unwritable_numba_cache_is_done_without():
    def norms(*arguments):
        environment = os.environ | {"NUMBA_CACHE_DIR": "numba"}
        command = [sys.executable, write("kernel.py", KERNEL), *arguments]
        return subprocess.check_output(command, env=environment, text=True)

    assert norms("full disk") == norms() == "[4.0, 7.0]\n"
    shutil.copytree("numba", "sound")
    for ending, kept in (("nbi", 0), ("nbc", 100)):
        shutil.copytree("sound", "numba", dirs_exist_ok=True)
        (path,) = Path("numba").rglob(f"*.{ending}")
        path.write_bytes(path.read_bytes()[:kept])
        assert norms() == "[4.0, 7.0]\n"


def test_iterating_without_numbas_compiler_is_refused_briefly():
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    result = process("eop demo --opinions uniform --budget 1 --solver iterative", env=environment)
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1].startswith("Error: NUMBA_DISABLE_JIT is set")
