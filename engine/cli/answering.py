"""From a command's flags to its result."""

import sys
from argparse import Namespace
from concurrent.futures import Executor

from engine.api.asking import MODEL_KEYWORDS, Asker, ask_without_data
from engine.api.loading import DATA_KEYWORDS, gather
from engine.api.outputs import OUTPUTS
from engine.api.positions import ANSWERS
from engine.cli import output
from engine.cli.interrupting import interruptibly
from engine.core.errors import InputError
from engine.core.limits import require_between
from engine.core.settings import part
from engine.models.specification import Model, Simulation
from engine.numerics.compiling import first_compile_pending
from engine.runtime.cache.store import Store, shared_store
from engine.runtime.cluster import checked_cluster
from engine.runtime.parallel import Threads
from engine.study.context import Context
from engine.study.data.data import Data
from engine.study.report.report_settings import Extent
from engine.study.result import Result
from engine.views.progress import FIRST_COMPILE

_MAX_WORKERS = 256


def _executor(options: Namespace) -> Executor:
    if options.workers is None:
        return Threads()
    require_between(options.workers, 1, _MAX_WORKERS, "The number of workers")
    return Threads(options.workers)


def _context(data: Data, options: Namespace) -> Context:
    return Context(
        data.panel,
        part(data.choices, Model),
        Store(None) if options.no_cache else shared_store(),
        _executor(options),
        part(data.choices if options.seed is None else vars(options), Simulation).seed,
        output.monitor,
        checked_cluster(options.scheduler),
    )


def _answer(options: Namespace) -> Result:
    if options.command == "validate":
        from engine.api.validating import validate

        flagged = ("level", "date_order", "outcome", "positive", "forecasts")
        return validate(options.file, **{name: getattr(options, name) for name in flagged})
    flags = vars(options)
    question = flags.get("question")
    if question and not question.uses_data:
        return ask_without_data(question, (), {name: flags[name] for name in question.keywords})[0]
    if options.command == "report" and not any(
        flags[name] for name in ("json", *OUTPUTS["report"])
    ):
        raise InputError("Name the file to write: --out FILE.html.")
    keywords = {name: flags[name] for name in DATA_KEYWORDS}
    data = gather(options.files, keywords, output.monitor, cache=not options.no_cache)
    if question is None:
        return data
    context = _context(data, options)
    # A book has dates of its own, whose warnings come with the answer.
    is_about_book = "weights" in question.keywords
    for warning in [] if is_about_book or flags.get("tau") is not None else context.data_warnings:
        output.warn(warning)
    if first_compile_pending():
        print(FIRST_COMPILE, file=sys.stderr)
    names = [
        *question.keywords,
        *MODEL_KEYWORDS,
        *OUTPUTS.get(question.name, {}),
        "weights_file",
        *ANSWERS,
    ]
    groups = []
    if question.name == "report":
        groups = [Extent(summary_only=not any(flags[name] for name in ("out", "slides", "excel")))]
    result: Result = Asker(data, context)(
        question.function, *groups, **{name: flags[name] for name in names if name in flags}
    )
    for warning in result.warnings if is_about_book else []:
        if warning not in result.answer_warnings:
            output.warn(warning)
    return result


def run(options: Namespace) -> None:
    interruptibly(lambda: output.show(_answer(options), options.json), output.announce)
