"""What the top of the command line and its commands have in common."""

import argparse
from typing import Any, NoReturn

from engine.core.errors import InputError


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def add_command(commands: Any, name: str, summary: str) -> argparse.ArgumentParser:
    # No abbreviations: a flag added later would change what one means.
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=summary.replace("%", "%%"), description=summary, allow_abbrev=False
    )
    return parser


def add_scheduler(parser: Any, default: str | None = None) -> None:
    parser.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        default=default,
        help="A Dask scheduler for backtests, bootstraps and margin searches.",
    )
