"""The `copulascope` command."""

import io
import os
import sys
from collections.abc import Sequence

from engine.cli.arguments import build_parser
from engine.cli.interrupting import INTERRUPTED, leave_promptly
from engine.core.errors import InputError, printable

BAD_INPUT = 2


def _survive_any_character() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def main(argv: Sequence[str] | None = None) -> int:
    _survive_any_character()
    words = sys.argv[1:] if argv is None else argv
    if argv is None:
        # Idle threads of OpenBLAS would spin for 2^28 cycles, on loading and after each use.
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    try:
        options = build_parser(words).parse_args(words)
        if options.command is None:
            from engine.cli import dashboard

            status = dashboard.serve(options)
            leave_promptly(status)
            return status
        from engine.cli import answering

        answering.run(options)
    except InputError as error:
        print(f"copulascope: {printable(str(error))}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
