"""Commands and flags."""

import argparse
from typing import NoReturn

from engine import __version__
from engine.copulas import DYNAMICS, FAMILIES
from engine.data.kinds import KINDS
from engine.data.panel import CALENDARS, FREQUENCIES, REPEATS
from engine.data.reading.notes import DATE_ORDERS, DECIMALS
from engine.data.samples import SAMPLES
from engine.data.yahoo_presets import PRESETS
from engine.errors import InputError
from engine.export.dossier import SECTIONS
from engine.margins.fitting import MENUS
from engine.numerics.criteria import CRITERIA
from engine.risk.backtest.plan import Plan
from engine.risk.portfolio.weights import OBJECTIVES
from engine.selection.goodness import TESTS
from engine.views.optimal import EXPECTATIONS, GOALS

_SCHEDULER = "a Dask scheduler for backtests, bootstraps and margin searches"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


def numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(dict.fromkeys(map(float, names(text))))
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a list such as 0.95,0.99") from None


def named_numbers(text: str) -> dict[str, float]:
    found: dict[str, float] = {}
    for item in names(text):
        name, _, number = (part.strip() for part in item.rpartition("="))
        if name in found:
            raise argparse.ArgumentTypeError(f"{name} is given twice")
        try:
            found[name] = float(number if name else "")
        except ValueError:
            raise argparse.ArgumentTypeError(f"'{item}' is not of the form NAME=0.6") from None
    return found


def _add_source(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("data (with none given, the default sample)")
    add = group.add_argument
    add("files", nargs="*", metavar="FILE", help="data files, or a saved analysis")
    add("--sample", choices=SAMPLES)
    add(
        "--tickers",
        type=names,
        metavar="A,B",
        help=f"Yahoo symbols, or one of {', '.join(PRESETS)}",
    )
    add("--series", type=names, metavar="A,B")
    add("--start", metavar="DATE")
    add("--end", metavar="DATE")
    add("--frequency", choices=FREQUENCIES)
    add("--calendar", choices=CALENDARS, help="common trading days, or carry the last price")
    add("--repeats", choices=REPEATS, help="keep repeated prices, or treat them as holidays")
    add("--kind", choices=KINDS, help="detected when left out")
    add("--groups", dest="groups_file", metavar="FILE", help="rows of series,group")
    add("--date-order", choices=DATE_ORDERS, help="for dates such as 01/02/2024")
    add("--decimal", choices=DECIMALS, help="for numbers such as 1.234")
    add("--sheet", metavar="NAME")
    add("--column", metavar="NAME", help="the field to take (default: adjusted close, else close)")
    add("--encoding", metavar="NAME")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--seed", type=int, metavar="N")
    parser.add_argument("--no-cache", action="store_true", help="neither read nor write the cache")
    parser.add_argument("--workers", type=int, metavar="N", help="threads (default: one per core)")
    # With no default, so that one given before the command is kept.
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", default=argparse.SUPPRESS, help=_SCHEDULER
    )


def _add_model(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("model").add_argument
    for part, menu in MENUS.items():
        add(f"--{part}", metavar="NAME", help=", ".join(menu))
    add("--criterion", choices=CRITERIA, help="by which 'auto' chooses (default aic)")
    add("--copula", metavar="NAME", help=", ".join(FAMILIES))
    add("--dynamics", metavar="NAME", help=", ".join(DYNAMICS))
    add("--estimator", metavar="NAME", help="auto, tau, full, contiguous, all-pairs, two-step")
    add("--memory", type=int, metavar="N", help="the Tse-Tsui window")


def _add_fit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--errors", action="store_true", help="also compute standard errors")


def _add_gof(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--replicates", type=int, default=199, metavar="N", help="default 199")
    parser.add_argument("--tests", type=names, default=tuple(TESTS), metavar=",".join(TESTS))


def _add_stress(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--quantile", type=float, help="each series' threshold (default 0.10)")
    add("--thresholds", type=named_numbers, metavar="A=-2,B=-1.5", help="as percent log returns")


def _add_scenario(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--rises",
        type=names,
        metavar="A,B|all",
        help="series that rise instead of fall",
    )
    add("--at-least", type=int, metavar="K", help="default: all of them")
    add("--today", action="store_true", default=None, help="at today's volatility and dependence")
    add(
        "--compare", type=names, dest="stress_copulas", metavar="COPULA,...", help="or 'sequential'"
    )


def _add_portfolio(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--weights", type=named_numbers, metavar="A=0.6,B=0.4", help="default: equal")
    add("--weights-file", metavar="FILE", help="dated weights or market values")


def _add_plan(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--window", type=int, metavar="N", help=f"returns in each fit (default {Plan.window})")
    add(
        "--expanding", action="store_true", default=None, help="fit from the first return each time"
    )
    add("--refit", type=int, metavar="N", help=f"periods between fits (default {Plan.refit})")
    add("--draws", type=int, metavar="N", help=f"scenarios a period (default {Plan.draws})")
    add("--levels", type=numbers, metavar="0.95,0.99")
    add("--days", type=int, metavar="N", help="test only the latest N periods")
    add(
        "--smooth-tail",
        action="store_true",
        default=None,
        help="fit a Pareto law to the worst tenth of the draws",
    )


def _add_backtest(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--compare",
        type=names,
        dest="models",
        metavar="MODEL,...",
        help="such as historical,ewma,dcc-normal,gaussian/dcc,eight",
    )
    add("--nu", type=float, dest="given_nu", help="for dcc-given-t and deco-given-t")
    add(
        "--objective",
        choices=OBJECTIVES,
        dest="rebalance",
        help="optimise long-only weights at every refit",
    )
    add("--out", metavar="FILE.csv", help="write each date's return, VaR and ES")


def _add_mandate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--objective", choices=GOALS, help="default min-cvar")
    add("--level", type=float, dest="cvar_level", help="of the CVaR (default 0.95)")
    add("--target", type=float, help="the CVaR for max-return, in percent")
    add("--lower", type=float, help="the lowest weight (default 0)")
    add("--upper", type=float, help="the highest weight (default 1)")
    add(
        "--expected",
        choices=EXPECTATIONS,
        help="expected returns; implied ones come from --weights",
    )
    add("--aversion", type=float, help="the risk aversion of implied returns (default 4)")


def _add_report(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", metavar="FILE.html")
    add("--excel", metavar="FILE.xlsx", help="also write every table")
    add("--save", metavar="FILE.json", help="also save the analysis, with its data files")
    add("--title")
    add("--sections", type=names, metavar="A,B", help=", ".join(SECTIONS))


_COMMANDS = {
    "data": ("show how the data is read", []),
    "fit": ("fit margins and a copula", [_add_model, _add_fit]),
    "gof": ("test whether a copula fits", [_add_model, _add_gof]),
    "stress": (
        "the chance of a joint fall, and the wait for it",
        [_add_model, _add_stress, _add_scenario],
    ),
    "backtest": (
        "forecast VaR and ES through history, and test them",
        [_add_model, _add_portfolio, _add_plan, _add_backtest],
    ),
    "optimize": (
        "find the best weights for the next period",
        [_add_model, _add_portfolio, _add_mandate],
    ),
    "report": ("write a report to hand out", [_add_model, _add_portfolio, _add_plan, _add_report]),
}


def build_parser() -> argparse.ArgumentParser:
    # No abbreviations: a flag added later would change what one means.
    parser = _Parser(
        prog="copulascope", description="With no command, opens the dashboard.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"copulascope {__version__}")
    parser.add_argument("--port", type=int, metavar="N", help="default: the first free from 8501")
    parser.add_argument("--address", default="127.0.0.1", help="listen here instead of on loopback")
    parser.add_argument("--scheduler", metavar="ADDRESS", help=_SCHEDULER)
    parser.add_argument("--no-browser", action="store_true")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, (summary, additions) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for add in (_add_source, *additions):
            add(command)
    return parser
