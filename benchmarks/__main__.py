"""Reruns every published figure: python -m benchmarks [DATA].

DATA holds the folders that docs/benchmarks.md describes. Where one is absent, generated models stand in.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
from pathlib import Path

# Each benchmark, the folder that it takes, the arguments that go with that folder, and those that always apply.
RUNS = [
    ("race", "netlib", "", "--limit 10"),
    ("race", "large", "--profile profile.png", "--limit 20"),
    ("race", "hard", "--peers simplex ipx", "--limit 20"),
    ("race", "metabolic", "--peers simplex ipx", "--limit 20"),
    ("race", "qp", "--peers clarabel piqp daqp", "--limit 10"),
    ("race", "relaxations", "--peers simplex ipx clp", "--limit 20"),
    ("race", "big", "--peers simplex ipx hipdlp clp", "--limit 120"),
    ("race", "smps", "--least-rows 50001 --peers ipx piqp", "--limit 20"),
    ("race", None, "", "--banded 48 64 --peers ipx hipo clarabel piqp --limit 60"),
    ("dense_columns", "netlib", "--only fit2p", ""),
    ("threads", "hard", "--only pds-40", ""),
    ("threads", None, "", ""),
    ("factorisation", "netlib", "--only qap15", ""),
    ("selection", "large", "", "--backends cholesky augmented"),
    ("growth", None, "", ""),
    ("first_order", None, "", ""),
    ("small", None, "", ""),
    ("derivatives", None, "", ""),
    ("dense", None, "", ""),
    ("reading", "large", "", ""),
    ("direct_method", None, "", ""),
    ("multicommodity", None, "", ""),
    ("vertex", "netlib", "", "--limit 10"),
    ("exact", "netlib", "", "--limit 10"),
    ("solving_again", "netlib", "", "--limit 0.4"),
    ("loops", None, "", ""),
    ("interfaces", None, "", ""),
    ("ordering", "large", "", ""),
    ("fill_below", "netlib", "", ""),
    ("distributed", None, "", ""),
    ("stress", None, "", ""),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path)
    data, done, failures = parser.parse_args().data, [], 0
    for name, folder, with_folder, always in RUNS:
        has_folder = data and folder and (data / folder).is_dir()
        words = [
            f"benchmarks.{name}",
            *([str(data / folder), *with_folder.split()] if has_folder else []),
            *always.split(),
        ]
        if words not in done:
            done.append(words)
            print("\n$ python -m", *words, flush=True)
            failures += subprocess.call([sys.executable, "-m", *words]) != 0
    sys.exit(failures > 0)


if __name__ == "__main__":
    main()
