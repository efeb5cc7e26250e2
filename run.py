"""Sets up this clone in .venv, then solves the example or runs the tests.

python3 run.py example
python3 run.py test [arguments for pytest]
python3 run.py install [extras]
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


def install(extras: list[str]) -> None:
    """Build the package if it has changed, and add the extras that are new, which needs no build."""
    import tomllib

    known = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["optional-dependencies"]
    if unknown := set(extras) - set(known):
        sys.exit(f"unknown extra {unknown.pop()}; choose from {', '.join(known)}")
    for name, requirements in {"package": ["--editable", "."], **{extra: known[extra] for extra in extras}}.items():
        stamp = VENV / f"installed-{name}"
        if not stamp.exists() or stamp.stat().st_mtime < last_change():
            if name == "package":
                print(f"Installing into {VENV}. Compiling the kernels takes a few minutes, once.", flush=True)
            call(*pip(), "install", "--quiet", *requirements)
            stamp.touch()


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("projection-ipm needs Python 3.11 or later")
    task, rest = arguments[:1], arguments[1:]
    if task == ["example"]:
        install([])
        call(PYTHON, "-m", "ipm", "solve", "problems/examples/bakery.mps", *rest)
    elif task == ["test"]:
        install(["test"])
        call(PYTHON, "-m", "pytest", *rest)
    elif task == ["install"]:
        install(rest)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(sys.argv[1:])
