"""`cholesky` with and without its treatment of dense columns: python -m benchmarks.dense_columns [FOLDER]."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from benchmarks.common import best_run, line, models, ours, parser_for
from problems import generators
from projections.backends import Cholesky


def main(argv: Sequence[str] | None = None) -> None:
    arguments = parser_for(__doc__).parse_args(argv)
    generated = [("25 dense columns", generators.block_angular(1500, 2, 6, 0, 25).replace(blocks=None))]
    print(line("seconds", ("treated", "untreated", "gain"), ">13"))
    for name, model in models(arguments.folder, arguments.only) if arguments.folder else generated:
        treated, untreated = (
            best_run(partial(ours, model, backend=Cholesky(dense_columns=on)), arguments.limit)[0]
            for on in (True, False)
        )
        print(line(name, (treated, untreated, untreated / treated)), flush=True)


if __name__ == "__main__":
    main()
