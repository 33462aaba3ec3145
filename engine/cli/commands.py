"""The commands' flags, which follow from the questions' settings."""

import argparse
from typing import Any

from engine.api.asking import MODEL_KEYWORDS
from engine.api.loading import DATA_KEYWORDS
from engine.api.outputs import OUTPUTS
from engine.api.positions import ANSWERS, WEIGHTS_FILE
from engine.api.questions import QUESTIONS
from engine.cli.flags import add_flags
from engine.cli.parsing import add_command, add_scheduler
from engine.core.settings import declared
from engine.core.settings.resolving import by_keyword
from engine.export.reproduce import COMMANDS, flag_of
from engine.models.specification import Simulation
from engine.study.question import Question


def _add_json(parser: argparse.ArgumentParser, usage: str = "[FILE ...] [flags]") -> None:
    parser.usage = f"%(prog)s {usage}"
    parser.add_argument("--json", action="store_true", help="Print one JSON object.")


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
    add_scheduler(running, default=argparse.SUPPRESS)


def _add_question(parser: argparse.ArgumentParser, question: Question[Any]) -> None:
    _add_json(parser, "[FILE ...] [flags]" if question.uses_data else "[flags]")
    parser.description = question.summary
    parser.set_defaults(question=question)
    settings = {
        keyword: setting
        for keyword, setting in question.keywords.items()
        if keyword != "seed" or not question.uses_data
    }
    add_flags(parser, settings, question.quick)
    if "weights" in settings:
        parser.add_argument("--weights-file", metavar="FILE", help=WEIGHTS_FILE)
        for keyword, text in ANSWERS.items():
            parser.add_argument(flag_of(keyword), metavar="A=X,B=Y", help=text)
    for keyword, output in OUTPUTS.get(question.name, {}).items():
        parser.add_argument(flag_of(keyword), metavar=f"FILE.{output.ending}", help=output.help)
    if question.uses_data:
        add_flags(parser.add_argument_group("model"), MODEL_KEYWORDS)
        _add_source(parser)


def _add_validate(parser: argparse.ArgumentParser) -> None:
    from engine.study.backtest.validate import ValidateSettings

    _add_json(parser, "FILE [flags]")
    parser.add_argument(
        "file", metavar="FILE", help="Columns return (or P&L), var_0.99 and optionally es_0.99."
    )
    add_flags(parser, by_keyword([ValidateSettings]) | {"date_order": DATA_KEYWORDS["date_order"]})


def _add_other_questions(parser: argparse.ArgumentParser) -> None:
    others = parser.add_subparsers(metavar="QUESTION", required=True)
    for name, question in QUESTIONS.items():
        if name not in COMMANDS:
            _add_question(add_command(others, name.replace("_", "-"), question.summary), question)


def add_command_flags(parser: argparse.ArgumentParser, command: str) -> None:
    if command == "data":
        _add_json(parser)
        _add_source(parser)
    elif command == "validate":
        _add_validate(parser)
    elif command == "ask":
        _add_other_questions(parser)
    else:
        _add_question(parser, QUESTIONS[command])
