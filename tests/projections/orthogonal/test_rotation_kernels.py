"""The kernels on chains, compiled apart: for each instruction set here, as without vector extensions, and for Arm."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import projections.orthogonal
from projections.base._instructions import AVAILABLE

HEADERS = Path(projections.orthogonal.__file__).parent
BUILDS = {
    "here": (["gcc"], [], len(AVAILABLE)),
    "one lane": (["gcc", "-DONE_LANE"], [], len(AVAILABLE)),
    "arm": (["aarch64-linux-gnu-gcc", "-static"], ["qemu-aarch64"], 1),
}


@pytest.mark.skipif(sys.platform != "linux" or not (HEADERS / "chains.h").exists(), reason="needs Linux and the source")
@pytest.mark.parametrize("build", BUILDS)
def test_rotations_agree_with_extended_precision(build, tmp_path):
    compiler, emulator, sets = BUILDS[build]
    if not all(map(shutil.which, [compiler[0], *emulator])):
        pytest.skip(f"needs {[compiler[0], *emulator]}")
    source, program = Path(__file__).with_name("rotations_check.c"), tmp_path / "check"
    flags = ["-O2", "-Wall", "-Werror", "-fno-math-errno", f"-I{HEADERS}", f"-I{HEADERS.parents[1]}"]
    subprocess.run([*compiler, *flags, source, "-o", program, "-lm"], check=True)
    checked, error = subprocess.check_output([*emulator, program], text=True).split()
    assert int(checked) == sets
    assert 0 < float(error) < 1e-14
