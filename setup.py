"""Compiles every .pyx file. PROJECTION_IPM_BOUNDSCHECK=1 builds the kernels with bounds checks."""

import os
import sys
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGES = ("problems", "projections", "ipm")
CHECKED = os.environ.get("PROJECTION_IPM_BOUNDSCHECK") == "1"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
}
FLAGS = [] if sys.platform == "win32" else ["-O0" if CHECKED else "-O3", "-g0", "-fno-math-errno", "-fno-wrapv"]
SHARED_HEADERS = Path("projections/base"), Path("projections/sparse")
JOBS = os.cpu_count() or 1


def kernels(package: str) -> list[Extension]:
    """A package's kernels, with one copy of Cython's run-time code between them."""
    runtime = Extension(f"{package}._cython_runtime", [f"{package}/_cython_runtime.c"], extra_compile_args=FLAGS)
    modules = [
        Extension(
            ".".join(path.with_suffix("").parts),
            [path.as_posix()],
            include_dirs=[".", path.parent.as_posix(), np.get_include()],
            depends=[header.as_posix() for folder in (path.parent, *SHARED_HEADERS) for header in folder.glob("*.h")],
            define_macros=[("BOUNDS_CHECKS", str(int(CHECKED))), ("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
            extra_compile_args=FLAGS,
        )
        for path in sorted(Path(package).rglob("*.pyx"))
    ]
    return cythonize(
        [runtime, *modules],
        nthreads=JOBS if sys.platform == "linux" else 0,  # elsewhere new processes would run the build again
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=runtime.name,
        build_dir="build/checked" if CHECKED else "build/fast",
    )


class BuildKernels(build_ext):
    def run(self) -> None:
        self.parallel = self.parallel or JOBS
        super().run()
        # Python started in a clone imports the clone, not the installed copy, so the clone gets the kernels too.
        if not self.inplace and Path(".git").exists():
            self.copy_extensions_to_source()


if __name__ == "__main__":
    builds = {"egg_info", "dist_info", "sdist"}.isdisjoint(sys.argv)  # those need no kernels, and Cython is slow
    setup(
        ext_modules=[module for package in PACKAGES if builds for module in kernels(package)],
        cmdclass={"build_ext": BuildKernels},
        options={"build": {"build_base": "build/checked" if CHECKED else "build/fast"}},
    )
