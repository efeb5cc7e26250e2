"""Starts real MPI processes on this machine. The test process itself never initialises MPI."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
needs_mpi = pytest.mark.skipif(not (MPIEXEC and importlib.util.find_spec("mpi4py")), reason="the extra mpi is absent")


def mpiexec(ranks, *arguments):
    """Run Python with these arguments on so many ranks. A hang fails the test."""
    paths = [str(Path(__file__).parent), *sys.path]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"}
    command = [MPIEXEC, "-n", str(ranks), sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, env=environment, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as job:
        try:
            out, err = job.communicate(timeout=240)
        except subprocess.TimeoutExpired:
            job.terminate()  # mpiexec then ends its ranks
            raise
    return subprocess.CompletedProcess(command, job.returncode, out, err)


def cases_of(namespace):
    return [name for name in namespace if name.startswith("case_")]


def run_cases(namespace):
    """On every rank: call each case with the world. An assertion that fails ends all ranks."""
    import traceback

    from mpi4py import MPI

    for name in cases_of(namespace):
        try:
            namespace[name](MPI.COMM_WORLD)
        except BaseException:  # pytest's failures are not Exceptions
            traceback.print_exc()
            MPI.COMM_WORLD.Abort(1)
        MPI.COMM_WORLD.Barrier()
        if MPI.COMM_WORLD.rank == 0:
            print("passed", name, flush=True)
