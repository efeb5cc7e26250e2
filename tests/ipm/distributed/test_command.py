import json
import sys

import pytest
from model_files import saved_smps
from mpi_processes import mpiexec, needs_mpi

import ipm
import problems
from ipm.cli import main

KILLED_IN_MID_SOLVE = """
import os, signal, ipm, problems.generators
from mpi4py import MPI
def callback(progress):
    if MPI.COMM_WORLD.rank == 1:
        os.kill(os.getpid(), signal.SIGKILL)
ipm.distributed.solve(problems.generators.block_angular(4), callback=callback)
print("finished")
"""


@needs_mpi
def test_rank_0_prints_the_whole_solution_once(tmp_path):
    path = saved_smps(tmp_path)
    job = mpiexec(2, "-m", "ipm", "solve", path, "--mpi", "--json")
    model = problems.read(path)
    answer, serial = json.loads(job.stdout), ipm.solve(model)
    assert (job.returncode, answer["status"]) == (0, "optimal")
    assert answer["objective"] == pytest.approx(serial.objective, rel=1e-7)
    assert list(answer["x"]) == model.column_names
    assert list(answer["x"].values()) == pytest.approx(serial.x, abs=1e-6)


@needs_mpi
def test_an_error_is_one_line(tmp_path):
    job = mpiexec(2, "-m", "ipm", "solve", saved_smps(tmp_path), "--mpi", "--crossover")
    assert job.returncode == 1
    assert job.stderr == "ipm: error: --crossover needs the whole model, so it does not work with --mpi\n"


@needs_mpi
def test_a_killed_rank_ends_the_job_with_a_message():
    job = mpiexec(2, "-c", KILLED_IN_MID_SOLVE)
    assert job.returncode != 0
    assert "finished" not in job.stdout
    assert "signal 9" in job.stdout + job.stderr


def test_without_the_extra_the_error_says_what_to_install(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "mpi4py", None)
    assert main(["solve", str(saved_smps(tmp_path)), "--mpi"]) == 1
    assert 'pip install ".[mpi]"' in capsys.readouterr().err
