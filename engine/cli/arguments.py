"""The top of the command line. It imports no numerical library until a command is named."""

import argparse
from collections.abc import Container

from engine.cli.parsing import Parser, add_command, add_scheduler
from engine.core.version import __version__

SUMMARIES = {
    "data": "Show how the data is read.",
    "fit": "Fit margins and a copula.",
    "gof": "Test whether a copula fits.",
    "stress": "The chance of a joint fall, and the wait for it.",
    "backtest": "Forecast VaR and ES through history, and test them.",
    "risk": "A portfolio's VaR and ES, and each position's part in them.",
    "scenario": "Replay a crisis, shock some series, or explain a loss.",
    "optimize": "Find the best weights for the next period.",
    "report": "Write a report to hand out.",
    "simulate": "Draw grades from a copula, or scenarios from the fitted model.",
    "validate": "Test your own VaR and ES forecasts against what happened.",
    "ask": "Answer one of the pages' other questions.",
}


def build_parser(wanted: Container[str] = SUMMARIES) -> argparse.ArgumentParser:
    """Only the `wanted` commands get their flags."""
    parser = Parser(
        prog="copulascope", description="With no command, opens the dashboard.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"copulascope {__version__}")
    parser.add_argument(
        "--port", type=int, metavar="N", help="By default the first free from 8501."
    )
    parser.add_argument(
        "--address", default="127.0.0.1", help="Listen here instead of on loopback."
    )
    parser.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="A name under which browsers reach it, such as a proxy's. May be repeated.",
    )
    add_scheduler(parser)
    parser.add_argument("--no-browser", action="store_true", help="Do not open a browser.")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in SUMMARIES.items():
        command = add_command(commands, name, summary)
        if name in wanted:
            from engine.cli.commands import add_command_flags

            add_command_flags(command, name)
    return parser
