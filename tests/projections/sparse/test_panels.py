"""The kernels on panels, compiled apart: with the address sanitiser, as without vector extensions, and for Arm."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import projections.sparse
from projections.base._instructions import AVAILABLE

HEADERS = Path(projections.sparse.__file__).parent
SANITISED = ["gcc", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
BUILDS = {
    "here": (SANITISED, [], len(AVAILABLE)),
    "one lane": ([*SANITISED, "-DONE_LANE"], [], len(AVAILABLE)),
    "arm": (["aarch64-linux-gnu-gcc", "-static"], ["qemu-aarch64"], 1),
}


@pytest.mark.skipif(sys.platform != "linux" or not (HEADERS / "panels.h").exists(), reason="needs Linux and the source")
@pytest.mark.parametrize("build", BUILDS)
def test_panel_kernels_agree_with_plain_loops(build, tmp_path):
    compiler, emulator, sets = BUILDS[build]
    if not all(map(shutil.which, [compiler[0], *emulator])):
        pytest.skip(f"needs {[compiler[0], *emulator]}")
    source, program = Path(__file__).with_name("panels_check.c"), tmp_path / "check"
    flags = ["-Og", "-Wall", "-Werror", f"-I{HEADERS}", f"-I{HEADERS.parents[1]}"]
    subprocess.run([*compiler, *flags, source, "-o", program, "-lm"], check=True)
    checked, error = subprocess.check_output([*emulator, program], text=True).split()
    assert int(checked) == sets
    assert 0 < float(error) < 1e-12
