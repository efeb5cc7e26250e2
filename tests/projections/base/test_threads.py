import os
import subprocess
import sys
import threading
import time

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from projections.base import threads
from projections.base.checkpoints import checkpoint
from projections.base.threads import in_parallel, thread_limit, threaded_blas, workers


def blas_threads():
    """Of NumPy's and SciPy's own BLAS. Other packages bring theirs, some built for one thread."""
    return {library["num_threads"] for library in threadpool_info() if library["prefix"] == "libscipy_openblas"}


@pytest.mark.skipif(not blas_threads(), reason="this BLAS cannot be controlled")
def test_overlapping_limits_restore_the_callers_setting():
    with threadpool_limits(2, "blas"):
        first, second = thread_limit(1), thread_limit(1)
        with first:
            with second:
                assert blas_threads() == {1}
            with threaded_blas():
                assert blas_threads() == {1}
        assert blas_threads() == {2}


@pytest.mark.skipif(not blas_threads(), reason="this BLAS cannot be controlled")
def test_a_holder_that_arrives_during_a_loan_does_not_save_the_loan():
    with threadpool_limits(1, "blas"):
        with thread_limit(2), threaded_blas():
            assert blas_threads() == {2}
            with thread_limit(1):
                assert blas_threads() == {1}
        assert blas_threads() == {1}


@pytest.fixture
def eight_cores(monkeypatch):
    monkeypatch.setattr(threads, "_cores", lambda: 8)
    monkeypatch.setattr(threads, "_cores_of_quota", lambda: 6)
    for name in [name for name in os.environ if "THREAD" in name]:
        monkeypatch.delenv(name)
    with threadpool_limits(8, "blas"):
        yield


def budget(asked=None):
    with thread_limit(asked):
        return workers()


@pytest.mark.skipif(not blas_threads(), reason="this BLAS cannot be controlled")
def test_the_default_follows_threadpool_limits_and_the_quota(eight_cores):
    assert budget() == 6
    with threadpool_limits(3):
        assert (budget(), budget(5)) == (3, 5)
        with thread_limit(1):  # another solve is running, and has set BLAS to one thread
            assert budget() == 3


@pytest.mark.parametrize("name", ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"])
def test_the_default_follows_the_environment(eight_cores, monkeypatch, name):
    for text, expected in {"1": 1, " 4,2": 4, "64": 6, "0": 6, "": 6, "many": 6}.items():
        monkeypatch.setenv(name, text)
        assert (budget(), budget(2)) == (expected, 2)


THREADS_AFTER_A_FORK = """
import os
from threadpoolctl import threadpool_limits
from projections.base.threads import thread_limit

threadpool_limits(2, "blas")
threadpool_limits(1, "blas")
if os.fork() == 0:
    with thread_limit(1):
        pass
    print(len(os.listdir("/proc/self/task")), flush=True)
    os._exit(0)
os.wait()
"""


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="threads cannot be counted here")
def test_a_limit_that_changes_nothing_starts_no_thread_after_a_fork():
    assert int(subprocess.check_output([sys.executable, "-c", THREADS_AFTER_A_FORK])) == 1


def test_work_keeps_its_order_and_its_errors():
    with thread_limit(3):
        assert workers() == 3
        assert in_parallel(lambda k: (k, workers()), range(20)) == [(k, 1) for k in range(20)]
        with pytest.raises(ZeroDivisionError):
            in_parallel(lambda k: 1 / k, [3, 2, 1, 0])
    assert workers() == 1


@pytest.mark.parametrize("allowed", [0, 1])
def test_work_goes_on_with_the_threads_that_can_be_started(monkeypatch, allowed):
    started, start = [], threading.Thread.start

    def start_or_refuse(thread):
        if len(started) == allowed:
            raise RuntimeError("can't start new thread")
        started.append(start(thread))

    monkeypatch.setattr(threading.Thread, "start", start_or_refuse)
    before = threading.active_count()
    with thread_limit(4):
        assert in_parallel(abs, range(-50, 0)) == list(range(50, 0, -1))
    assert (len(started), threading.active_count()) == (allowed, before)


def test_an_interruption_stops_the_helpers_at_their_next_checkpoint():
    together, main, finished = threading.Barrier(2, timeout=20), threading.current_thread(), []

    def work(_):
        together.wait()
        if threading.current_thread() is main:
            raise KeyboardInterrupt
        for _ in range(5000):
            checkpoint()
            time.sleep(0.001)
        finished.append(True)

    with thread_limit(2), pytest.raises(KeyboardInterrupt):
        in_parallel(work, range(2))
    assert not finished
