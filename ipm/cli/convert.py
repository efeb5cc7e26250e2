"""Write a model in another format."""

from __future__ import annotations

import argparse
from pathlib import Path

import problems
from ipm.cli.common import ExitCode, add_model_arguments, check_output, read_model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("output", type=Path, help="ends in .mps, .qps, .lp or .dec, and may add .gz, .bz2 or .xz")


def run(arguments: argparse.Namespace) -> int:
    check_output(arguments.output, arguments.file, arguments.dec)
    problems.write(read_model(arguments), arguments.output)
    return ExitCode.success
