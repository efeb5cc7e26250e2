"""Sets up this clone in .venv, then solves the example or runs the tests.

python3 run.py example
python3 run.py test [arguments for pytest]
"""

from __future__ import annotations

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
TASKS = {
    "example": (".", ["-m", "ipm", "solve", "problems/examples/bakery.mps"]),
    "test": (".[test]", ["-m", "pytest"]),
}


def call(*command: object) -> None:
    if status := subprocess.call([str(word) for word in command], cwd=ROOT):
        sys.exit(status)


def pip() -> list[object]:
    """The command for a pip that installs into .venv, which is made if need be."""
    # Debian ships venv without ensurepip, but the system's pip may install into a venv.
    if not (has_own_pip := find_spec("ensurepip") is not None) and find_spec("pip") is None:
        sys.exit("this Python has neither ensurepip nor pip; on Debian or Ubuntu, install python3-venv")
    if not PYTHON.exists():
        call(sys.executable, "-m", "venv", *([] if has_own_pip else ["--without-pip"]), VENV)
    return [PYTHON, "-m", "pip"] if has_own_pip else [sys.executable, "-m", "pip", "--python", PYTHON]


def last_change() -> float:
    """Of any file that the build reads."""
    sources = [ROOT / "pyproject.toml", ROOT / "setup.py"]
    for package in ("problems", "projections", "ipm"):
        sources += [path for path in (ROOT / package).rglob("*") if path.suffix in (".pyx", ".pxd", ".pxi", ".h")]
    return max(path.stat().st_mtime for path in sources)


def main(arguments: list[str]) -> None:
    if not arguments or arguments[0] not in TASKS:
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("projection-ipm needs Python 3.11 or later")
    requirement, command = TASKS[arguments[0]]
    stamp = VENV / f"installed-for-{arguments[0]}"
    if not stamp.exists() or stamp.stat().st_mtime < last_change():
        print(f"Installing into {VENV}. Compiling the kernels takes a few minutes, once.", flush=True)
        call(*pip(), "install", "--quiet", "--editable", requirement)
        stamp.touch()
    call(PYTHON, *command, *arguments[1:])


if __name__ == "__main__":
    main(sys.argv[1:])
