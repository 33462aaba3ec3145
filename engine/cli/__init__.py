"""The `copulascope` command."""

import os
import sys
from collections.abc import Sequence

from engine.cli import dashboard, output
from engine.cli.answering import answer
from engine.cli.arguments import build_parser
from engine.cli.interrupting import INTERRUPTED, interruptibly, leave_promptly
from engine.errors import InputError
from engine.export.display import printable
from engine.runtime.properties import unlock_cached_properties

BAD_INPUT = 2


def main(argv: Sequence[str] | None = None) -> int:
    output.survive_any_character()
    unlock_cached_properties()
    try:
        options = build_parser().parse_args(argv)
        if options.command is None:
            status = dashboard.serve(options)
            leave_promptly(status)
            return status
        interruptibly(lambda: output.show(answer(options), options.json))
    except InputError as error:
        print(f"copulascope: {printable(str(error))}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
