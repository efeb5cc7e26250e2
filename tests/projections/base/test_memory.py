import ctypes
import math
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp

import ipm
import projections
from problems import Model, generators
from projections.backends import CG, cg
from projections.base import memory
from projections.lu.tableau import BasisSearch
from projections.sparse import ordering

UNDER_A_LIMIT = """
import resource, sys
import numpy as np, scipy.sparse as sp
import projections
from projections.base import memory
from projections.base.threads import thread_limit

m, rng = 12_000, np.random.default_rng(0)
entries = rng.standard_normal(9 * m), (rng.integers(m, size=9 * m), np.arange(9 * m) // 3)
A = sp.hstack([sp.csc_array(entries, shape=(m, 3 * m)), sp.eye_array(m)], format="csc")
field = {"RLIMIT_AS": "VmSize:", "RLIMIT_DATA": "VmData:"}[sys.argv[1]]
used = next(1024 * int(line.split()[1]) for line in open("/proc/self/status") if line.startswith(field))
resource.setrlimit(getattr(resource, sys.argv[1]), (used + 60 * 2**20,) * 2)
assert memory.fits(40 * 2**20) and not memory.fits(50 * 2**20) and memory.affordable_threads() == 0
with thread_limit(16):
    projector = projections.analyse(A)
    assert projector.name == "cg" and "would not fit" in projector.reason
    assert abs(A @ projector.factor().project(np.ones(4 * m)).vector).max() < 1e-9
"""


def out_of_memory(*_):
    raise MemoryError


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells what a process uses")
@pytest.mark.parametrize("limit", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_auto_goes_round_a_factor_that_ulimit_forbids(limit):
    subprocess.run([sys.executable, "-c", UNDER_A_LIMIT, limit], check=True, timeout=60)


def test_what_the_process_holds_now_counts_against_its_limit(monkeypatch):
    monkeypatch.setattr(memory, "memory_bytes", lambda: 1000)
    monkeypatch.setattr(memory, "_peak_resident", lambda: 900)
    monkeypatch.setattr(memory, "_in_use", lambda: (0, 500, 0))
    assert memory.fits(400) and not memory.fits(401)


def test_windows_is_asked_for_its_memory(monkeypatch):
    def installed(kib):
        ctypes.cast(kib, ctypes.POINTER(ctypes.c_uint64))[0] = 2**23
        return 1

    kernel32 = SimpleNamespace(GetPhysicallyInstalledSystemMemory=installed)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
    monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(memory, "memory_limit", lambda: math.inf)
    assert memory.memory_bytes.__wrapped__() == 2**33


def test_auto_goes_round_an_analysis_that_does_not_fit(monkeypatch):
    monkeypatch.setattr(ordering, "eliminate", out_of_memory)
    A = generators.staircase(1000, 5, 9, 2).A
    projector = projections.analyse(A)
    assert projector.name == "cg"
    assert abs(A @ projector.factor().project(np.ones(A.shape[1])).vector).max() < 1e-9


def test_cg_does_without_a_basis_that_does_not_fit(monkeypatch):
    monkeypatch.setattr(cg, "_PATIENCE", 1)
    monkeypatch.setattr(BasisSearch, "tableau", out_of_memory)
    A = generators.multicommodity_flow(3, 15, 50).A
    factor = projections.analyse(A, CG()).factor(damping=1e-12)
    assert abs(A @ factor.project(np.ones(A.shape[1])).vector).max() < 1e-9
    assert factor.preconditioner == "incomplete" and factor.iterations > 1


@pytest.mark.parametrize("dense", [False, True])
def test_a_qp_whose_factor_does_not_fit_is_told_the_sizes(monkeypatch, dense):
    n = 1200 if dense else 13_000  # a small model asks for no memory
    hessian = np.ones((n, n)) if dense else sp.eye_array(n, k=1) + sp.eye_array(n, k=-1)
    model = Model(np.ones(n), np.ones((1, n)), 1, 1, hessian=hessian + 3 * sp.eye_array(n))
    monkeypatch.setattr(memory, "memory_bytes", lambda: 1000)
    with pytest.raises(MemoryError, match=r"factor.* would take \d+ MiB, and this process can spare only 0 MiB$"):
        ipm.solve(model, backend="augmented", callback=lambda _: None)
