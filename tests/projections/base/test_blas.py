import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info

from projections.base import blas
from projections.base.threads import in_parallel, thread_limit, threaded_blas

PRELUDE = """
import os, signal, threading
from concurrent.futures import ThreadPoolExecutor
from threadpoolctl import threadpool_info, threadpool_limits
import ipm
from problems import generators

def settings():
    return {library["num_threads"] for library in threadpool_info() if library["prefix"] == "libscipy_openblas"}

def solve(callback=lambda _: None):
    return ipm.solve(generators.staircase(3, 4, 8, 2), threads=1, callback=callback).status

threadpool_limits(3, "blas")
assert solve() == "optimal" and settings() == {3}
"""
OVERLAPPING = """
def held(started, go_on):
    def callback(_):
        seen.update(settings())
        started.set()
        go_on.wait()
    return pool.submit(solve, callback)

seen, pool, events = set(), ThreadPoolExecutor(2), [(threading.Event(), threading.Event()) for _ in range(2)]
solves = []
for started, go_on in events:
    solves.append(held(started, go_on))
    started.wait()
for (_, go_on), running in zip(events, solves):  # the first to start ends first
    go_on.set()
    running.result()
assert seen == {1} and settings() == {3}
with threadpool_limits(2, "blas"):  # while the pool's threads live on
    assert settings() == {2}
"""
FORKED = """
from projections.backends.symmetric import SymmetricAnalysis
from projections.backends import Cholesky
from projections.base import blas

def solve():
    return ipm.solve(generators.staircase(3, 4, 8, 2), backend=Cholesky(ordering="amd"), threads=1).status

def fork():
    if (child := os.fork()) == 0:
        signal.alarm(20)
        before = settings()
        os._exit(0 if (before, solve(), settings()) == ({3}, "optimal", {3}) else 1)
    assert os.waitpid(child, 0)[1] == 0

def while_in(owner, name, seconds):
    inside, go_on, original = threading.Event(), threading.Event(), getattr(owner, name)
    def slowly(*arguments):
        setattr(owner, name, original)
        inside.set()
        go_on.wait(seconds)
        return original(*arguments)
    setattr(owner, name, slowly)
    (thread := threading.Thread(target=solve)).start()
    assert inside.wait(20)
    try:
        fork()
    finally:
        go_on.set()
        thread.join()

while_in(blas._Setting, "set", 0.05)  # it holds our lock
while_in(SymmetricAnalysis._graph, "func", None)  # it computes a cached property
assert settings() == {3}
"""


@pytest.mark.skipif("libscipy_openblas" not in str(threadpool_info()), reason="this BLAS cannot be controlled")
@pytest.mark.parametrize("program", [OVERLAPPING, FORKED], ids=["overlapping", "forked"])
def test_solves_in_other_threads_leave_the_process_as_it_was(program):
    if program is FORKED and not hasattr(os, "fork"):
        pytest.skip("needs fork")
    subprocess.run([sys.executable, "-c", PRELUDE + program], check=True, timeout=60)


class LikeMKL(threading.local):
    """Each thread may have a setting of its own. With 0 it follows that of the process, which is 4."""

    filepath, internal_api, own = "libmkl_rt", "mkl", 0

    def get_num_threads(self):
        return self.own or 4

    def set_num_threads(self, threads):
        before, self.own = self.own, threads
        return before


def test_a_setting_for_each_thread_is_made_and_undone_in_each(monkeypatch):
    library, together = LikeMKL(), threading.Barrier(2, timeout=20)
    monkeypatch.setattr(blas, "_libraries", lambda _: [(library, True, True)])
    monkeypatch.setattr(blas, "_SETS_BY_THREAD", True)

    def seen_together(_):
        together.wait()
        return library.get_num_threads()

    def solve(own):
        library.own = own
        with thread_limit(1):
            inside = seen_together(None)
        return inside, library.own

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(solve, [0, 3])) == [(1, 0), (1, 3)]
    with thread_limit(2):
        assert in_parallel(seen_together, range(2)) == [1, 1]
        with threaded_blas():
            assert library.own == 2
    assert library.own == 0
