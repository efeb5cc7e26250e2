"""Time of reading model files, beside HiGHS where it is installed: python -m benchmarks.reading [FOLDER]."""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import scipy.sparse as sp

import problems
from problems.formats.storage import stem_and_extension

ENTRIES_PER_COLUMN = 5
REPEATS = 2


def generated_files(folder: Path, columns: int) -> list[Path]:
    rng, rows = np.random.default_rng(0), columns // 3 + 1
    column = np.repeat(np.arange(columns), ENTRIES_PER_COLUMN)
    values = rng.uniform(-100, 100, len(column)).round(3)
    A = sp.coo_array((values, (rng.integers(rows, size=len(column)), column)), shape=(rows, columns))
    model = problems.Model(rng.integers(100, size=columns), A, row_upper=rng.integers(1000, size=rows), upper=50)
    paths = [folder / f"random.{extension}" for extension in ("mps", "mps.gz", "lp")]
    for path in paths:
        problems.write(model, path)
    return paths


def read_with_highs(path: Path) -> None:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS cannot read {path}")


def seconds(read: Callable[[Path], object], path: Path) -> float:
    """The least processor time of a few readings, and NaN if the file is refused."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        try:
            read(path)
        except ValueError:
            return np.nan
        times.append(time.process_time() - start)
    return max(min(times), 1e-6)


def report(paths: list[Path]) -> None:
    print(f"{'file':36}{'ours, s':>9}{'HiGHS, s':>10}{'ratio':>7}")
    ratios = []
    for path in paths:
        ours, theirs = seconds(problems.read, path), seconds(read_with_highs, path) if find_spec("highspy") else np.nan
        ratios += [ours / theirs] if ours / theirs > 0 else []
        print(f"{path.name:36}{ours:9.3f}{theirs:10.3f}{ours / theirs:7.2f}", flush=True)
    if ratios:
        print(f"geometric mean of the ratios: {geometric_mean(ratios):.2f}; the worst: {max(ratios):.2f}")


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="of .mps and .lp files (default: a generated model)")
    parser.add_argument("--columns", type=int, default=200_000, help="of the generated model")
    arguments = parser.parse_args(argv)
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        paths = (
            sorted(arguments.folder.glob("*"))
            if arguments.folder
            else generated_files(Path(scratch), arguments.columns)
        )
        paths = [path for path in paths if stem_and_extension(path)[1] in (".mps", ".lp")]
        if not paths:
            parser.error(f"there is no .mps or .lp file in {arguments.folder}")
        report(paths)
    return 0


if __name__ == "__main__":
    sys.exit(main())
