"""Two threads against one, the best of three runs each: python -m benchmarks.threads [FOLDER --only pds-20]."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from benchmarks.common import banded, line, models, ours, parser_for


def main(argv: Sequence[str] | None = None) -> None:
    arguments = parser_for(__doc__).parse_args(argv)
    print(line("seconds", ("1 thread", "2 threads", "gain"), ">13"))
    for name, model in models(arguments.folder, arguments.only) if arguments.folder else [("banded-96", banded(96))]:
        one, two = np.min([[ours(model, threads)[0] for threads in (1, 2)] for _ in range(3)], axis=0)
        print(line(name, (one, two, one / two)), flush=True)


if __name__ == "__main__":
    main()
