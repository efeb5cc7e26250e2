"""Check the numbers in a solution file against the model, with none of the solver's code."""

from __future__ import annotations

import argparse
from pathlib import Path

from ipm.cli.common import ExitCode, add_model_arguments, read_model
from ipm.cli.floats import wrong_float
from ipm.cli.proof import flaw
from ipm.cli.solution_reader import read_claim

NOT_PROVED = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("solution", type=Path, help="a file that ipm solve --exact --solution wrote")
    parser.add_argument("--binary", action="store_true", help="read the model's numbers as --exact-binary does")
    parser.epilog = f"exit codes: 0 proved, 1 error, 2 usage, {NOT_PROVED} not proved"


def run(arguments: argparse.Namespace) -> int:
    model = read_model(arguments)
    if model.hessian is not None:
        raise ValueError("verify needs an LP, but the model is quadratic")
    claim = read_claim(arguments.solution, model)
    if found := flaw(model, claim, arguments.binary) or wrong_float(model, claim):
        print(f"not proved {claim.status}: {found}")
        return NOT_PROVED
    print(f"proved {claim.status} in rational arithmetic")
    return ExitCode.success
