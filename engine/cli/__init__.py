"""The `copulascope` command."""

import os
import sys
from collections.abc import Sequence

from engine.cli import commands, dashboard, output
from engine.cli.arguments import build_parser
from engine.cli.inputs import open_request
from engine.errors import InputError

BAD_INPUT, INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    output.survive_any_character()
    try:
        options = build_parser().parse_args(argv)
        if options.command is None:
            return dashboard.serve(options)
        output.show(commands.COMMANDS[options.command](open_request(options)), options.json)
    except InputError as error:
        print(f"copulascope: {output.printable(str(error))}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
