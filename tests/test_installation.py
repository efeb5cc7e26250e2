"""What a user sees when the packages are hidden by files of their own, or have not been built."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ipm

ROOT = Path(ipm.__file__).parents[1]
COMMAND = "import sys\nfrom ipm.cli import main\nsys.exit(main())"  # as pip writes it


def python(folder, *arguments, path=(ROOT,)):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, path))}
    return subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)


def test_no_optional_package_is_loaded_and_a_plain_folder_hides_nothing(tmp_path):
    (tmp_path / "problems").mkdir()
    optional = {"matplotlib", "pandas", "cvxpy", "pulp", "pyomo", "sksparse", "mpi4py", "mpmath", "IPython", "highspy"}
    code = (
        f"import sys, ipm, problems; ipm.solve(problems.Model([1]))._repr_html_(); print({optional} & {{*sys.modules}})"
    )
    run = python(tmp_path, "-c", code)
    assert (run.stdout.strip(), run.stderr) == ("set()", "")


@pytest.mark.parametrize("own", ["problems.py", "projections.py", "problems/__init__.py"])
def test_a_file_of_the_user_is_named_and_not_run(tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("print('ran')")
    (tmp_path / "script.py").write_text("import ipm")
    run = python(tmp_path, "script.py")
    place = tmp_path.resolve() / own.removesuffix("/__init__.py")
    assert run.stderr.splitlines()[-1].startswith(f"ImportError: {place} hides the package")
    assert run.stdout == ""


def test_a_file_that_was_imported_before_is_named(tmp_path):
    (tmp_path / "problems.py").touch()
    assert "problems.py hides the package 'problems'" in python(tmp_path, "-c", "import problems, ipm").stderr


@pytest.mark.parametrize("command", [["-m", "ipm"], ["-X", "utf8", "-mipm"], ["bin/ipm"]])
def test_the_command_says_it_in_one_line(tmp_path, command):
    (tmp_path / "problems.py").touch()
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "ipm").write_text(COMMAND)
    run = python(tmp_path, *command, "solve", "plan.mps", path=(tmp_path, ROOT))
    [line] = run.stderr.splitlines()
    assert run.returncode == 1 and line.startswith("ipm: error: ") and "problems.py hides" in line


def test_a_script_called_ipm_is_warned(tmp_path):
    (tmp_path / "ipm.py").write_text("import ipm, problems")
    assert python(tmp_path, "ipm.py").stderr.count("ipm.py hides the package 'ipm'") == 1


def test_a_clone_that_is_not_built_says_how_to_build_it(tmp_path):
    packages = ("ipm", "problems", "projections")
    for package in packages:
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("*.so", "*.pyd", "*.pyc"))
    for arguments in [*(["-c", f"import {package}"] for package in packages), ["-m", "ipm"]]:
        assert "not built for this Python: run `pip install .`" in python(tmp_path, *arguments).stderr.splitlines()[-1]
