"""The `ipm` command. A subcommand is a module with a docstring, `add_arguments(parser)` and `run(arguments)`."""

from __future__ import annotations

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from importlib import metadata
from typing import Any, NoReturn, TextIO, cast

from ipm.cli import compare, convert, iis, info, least_violation, ranging, solve, verify
from ipm.cli.common import USERS_ERRORS, ExitCode
from ipm.cli.terminal import EscapingStream, escaped, say

SUBCOMMANDS = {
    "solve": solve,
    "info": info,
    "compare": compare,
    "convert": convert,
    "ranging": ranging,
    "iis": iis,
    "least-violation": least_violation,
    "verify": verify,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(ExitCode.usage, f"ipm: error: {escaped(message)} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand and return its exit code. A user's mistake is one line on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    arguments = _parser().parse_args(argv)
    try:
        with warnings.catch_warnings(), redirect_stdout(cast(TextIO, EscapingStream(sys.stdout))):
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = _show_warning
            code = SUBCOMMANDS[arguments.subcommand].run(arguments)
        sys.stdout.flush()
        return int(code)
    except KeyboardInterrupt:
        say("interrupted")
        return ExitCode.interrupted
    except BrokenPipeError:  # as after `| head`: Python must not try to flush the rest
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ExitCode.broken_pipe
    except USERS_ERRORS as error:
        say(" ".join([f"error: {_cause(error)}", *getattr(error, "__notes__", [])]))
        return ExitCode.error


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="ipm", description="An interior-point solver for linear and convex quadratic programs.")
    parser.add_argument("--version", action="version", version=f"projection-ipm {_version()}")
    choices = parser.add_subparsers(dest="subcommand", required=True, metavar=f"{{{','.join(SUBCOMMANDS)}}}")
    for name, module in SUBCOMMANDS.items():
        module.add_arguments(choices.add_parser(name, help=module.__doc__, description=module.__doc__))
    return parser


def _version() -> str:
    try:
        return metadata.version("projection-ipm")
    except metadata.PackageNotFoundError:
        return "(not installed)"


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error) or ("out of memory" if isinstance(error, MemoryError) else type(error).__name__)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say(f"warning: {message}")
