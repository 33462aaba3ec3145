"""The commands. Their flags follow from the questions' settings."""

import argparse
from typing import Any, NoReturn

from engine import __version__
from engine.cli.flags import add_flags
from engine.errors import InputError
from engine.export.reproduce import COMMANDS, flag_of
from engine.library import validating
from engine.library.asking import MODEL_KEYWORDS
from engine.library.loading import DATA_KEYWORDS
from engine.library.outputs import OUTPUTS
from engine.library.positions import WEIGHTS_FILE
from engine.library.questions import QUESTIONS
from engine.settings import declared
from engine.settings.settling import by_keyword
from engine.specification import Simulation
from engine.study.question import Question
from engine.study.validate import ValidateSettings

_SCHEDULER = "A Dask scheduler for backtests, bootstraps and margin searches."


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def _add_command(commands: Any, name: str, summary: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=summary.replace("%", "%%"),
        description=summary,
        usage="%(prog)s [FILE ...] [flags]",
        allow_abbrev=False,
    )
    parser.add_argument("--json", action="store_true", help="Print one JSON object.")
    return parser


def _add_source(parser: argparse.ArgumentParser) -> None:
    data = parser.add_argument_group("data (with none given, the default sample)")
    data.add_argument("files", nargs="*", metavar="FILE", help="Data files, or a saved analysis.")
    add_flags(data, DATA_KEYWORDS)
    running = parser.add_argument_group("running")
    add_flags(running, declared(Simulation))
    running.add_argument(
        "--no-cache", action="store_true", help="Neither read nor write the cache."
    )
    running.add_argument(
        "--workers", type=int, metavar="N", help="Threads; by default one per core."
    )
    # With no default, so that one given before the command is kept.
    running.add_argument(
        "--scheduler", metavar="ADDRESS", default=argparse.SUPPRESS, help=_SCHEDULER
    )


def _add_question(commands: Any, question: Question[Any]) -> None:
    parser = _add_command(commands, question.name.replace("_", "-"), question.summary)
    parser.set_defaults(question=question)
    own = {keyword: setting for keyword, setting in question.keywords.items() if keyword != "seed"}
    add_flags(parser, own, question.quick)
    if "weights" in own:
        parser.add_argument("--weights-file", metavar="FILE", help=WEIGHTS_FILE)
    for keyword, output in OUTPUTS.get(question.name, {}).items():
        parser.add_argument(flag_of(keyword), metavar=f"FILE.{output.ending}", help=output.help)
    if question.uses_data:
        add_flags(parser.add_argument_group("model"), MODEL_KEYWORDS)
        _add_source(parser)
    else:
        parser.usage = "%(prog)s [flags]"


def _add_validate(commands: Any) -> None:
    parser = _add_command(commands, "validate", validating.SUMMARY)
    parser.usage = "%(prog)s FILE [flags]"
    parser.add_argument(
        "file", metavar="FILE", help="Columns return (or P&L), var_0.99 and optionally es_0.99."
    )
    add_flags(parser, by_keyword([ValidateSettings]) | {"date_order": DATA_KEYWORDS["date_order"]})


def build_parser() -> argparse.ArgumentParser:
    # No abbreviations: a flag added later would change what one means.
    parser = _Parser(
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
    parser.add_argument("--scheduler", metavar="ADDRESS", help=_SCHEDULER)
    parser.add_argument("--no-browser", action="store_true", help="Do not open a browser.")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    _add_source(_add_command(commands, "data", "Show how the data is read."))
    for name in COMMANDS:
        _add_question(commands, QUESTIONS[name])
    _add_validate(commands)
    summary = "Answer one of the pages' other questions."
    ask = commands.add_parser("ask", help=summary, description=summary, allow_abbrev=False)
    others = ask.add_subparsers(metavar="QUESTION", required=True)
    for name, question in QUESTIONS.items():
        if name not in COMMANDS:
            _add_question(others, question)
    return parser
