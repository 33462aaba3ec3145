"""The documented interface as plain data: names and numbers, and no sentences.

`python -m tests.promises.interface FILE` records a release's. Where a record holds a type's name, such
as "<str>", only the key and the type are promised.
"""

import argparse
import contextlib
import inspect
import io
import json
import re
import sys
from pathlib import Path

import engine
from engine.cli import main
from engine.cli.arguments import build_parser
from pages.shell.navigation import SCRIPTS
from tests.dashboard import follow, settled, visit

FORMAT_1 = Path(__file__).with_name("format-1.copulascope.json")
MANUAL = Path(__file__).parents[2] / "docs" / "usage.md"
# The JSON keys under which people are told something, in words that may change.
WORDED = {"findings", "statements", "warnings", "doubts", "reading", "undefined"}
RATES = ["--sample", "ecb", "--series", "US dollar,Swiss franc,Swedish krona"]
RATES += ["--start", "2016", "--end", "2019-06"]
# The log returns -0.3 and -0.5
THRESHOLDS = "Swiss franc=-0.2995504496627024,US dollar=-0.4987520807317687"
# Without flags, the numbers also pin each command's defaults.
RUNS = {
    f"{command} {label}": [command, *source]
    for command in ("data", "fit", "gof", "stress", "backtest", "optimize", "report")
    for label, source in (("by default", RATES), ("of format 1", [str(FORMAT_1)]))
} | {
    "fit with errors": ["fit", *RATES, "--errors", "--copula", "clayton"],
    "gof by tau": ["gof", *RATES, "--estimator", "tau", "--tests", "Sn", "--replicates", "19"],
    "stress today": ["stress", *RATES, "--today", "--rises", "all", "--at-least", "2"],
    "stress on margins": ["stress", *RATES, "--volatility", "garch", "--compare", "frank"],
    "stress at returns": ["stress", *RATES, "--thresholds", THRESHOLDS],
    "backtest of rivals": [
        "backtest", *RATES, "--compare", "frank,dcc-given-t", "--nu", "5", "--refit", "50",
        "--expanding", "--smooth-tail", "--levels", "0.975",
    ],
    "backtest of an optimum": ["backtest", *RATES, "--objective", "min-variance", "--refit", "50"],
    "optimize for a target": [
        "optimize", *RATES, "--objective", "max-return", "--target", "0.7", "--level", "0.9",
        "--expected", "implied", "--aversion", "2", "--lower", "-0.5", "--upper", "2",
    ],
}  # fmt: skip

_EARLIER_PLANS = {"backtest": ["--window", "800", "--refit", "5"]}
_SMALL = {"model_preset": "classic", "sample": "ecb", "start": "2018-01-01", "end": "2019-06-28"}
_SMALL["series"] = '["US dollar","Swiss franc","Swedish krona","Japanese yen"]'
# Between them, the links set every control that the address carries.
LINKS = [
    ("Overview", "presenting=true"),
    ("Data", "source=sample&frequency=weekly&calendar=carry&repeats=holidays&data_view=diagnostics"
     "&inspected=Swiss franc"),
    ("Margins", "mean=zero&volatility=garch&innovations=auto&criterion=bic&margins_view=volatility"
     '&margins_shown=["Swiss franc"]&overridden=Swiss franc'),
    ("Copula", "copula=gaussian&dynamics=tse-tsui&estimator=auto&memory=9&copula_errors=true"),
    ("Model choice", 'candidates=["t/static","frank/static"]&rank_by=AIC&eight_models=false'
     '&gof_series=["Swiss franc","US dollar"]&gof_copulas=["frank"]&gof_tests=["Sn"]&replicates=39'
     "&rosenblatt=true"),
    ("Grade-grade", "pair_first=Japanese yen&pair_second=Swiss franc&filtered=false"
     '&grade_style=density&matrix_series=["US dollar","Japanese yen"]'),
    ("Kendall's tau", 'tau_view=groups&pair_first=Swiss franc&tau_partners=["Japanese yen"]'
     "&tau_window=60&date=2019-01-15&significance=0.1&constancy_first=Japanese yen"
     "&constancy_second=Swedish krona&constancy_quantile=0.25&zoom=Inside groups&zoom_first=Europe"
     "&zoom_second=Americas&heatmap_order=group"),
    ("Tail dependence", "tail_side=upper&tail_source=empirical&tail_quantile=0.1"),
    ("Stress test", 'stress_series=["US dollar","Swiss franc","Japanese yen"]&rises=["all"]&today=true'
     '&at_least=2&quantile=0.05&stress_copulas=["frank"]&stress_moving=US dollar&bands=false'
     "&stress_view=diversification&cushion=Swiss franc"),
    ("VaR backtest", 'weighting=custom&levels=[0.9,0.975]&window=200&expanding=true&refit=60&days=120'
     '&draws=1000&smooth_tail=true&models=["ewma","dcc-given-t"]&given_nu=5.0'
     "&backtest_shown=DCC t with nu 5&backtest_view=ranking&backtest_level=0.9"),
    ("Portfolio", "level=0.975&horizon=5&value=250000&portfolio_view=trade&trade_series=Swiss franc"
     "&trade_size=12"),
    ("Portfolio", 'portfolio_view=copulas&compared=["frank"]'),
    ("Portfolio", "portfolio_view=optimum&objective=max-return&cvar_level=0.9&expected=implied"
     "&aversion=2.0&lower=-0.5&upper=2.0&target=0.7"),
    ("Portfolio", "portfolio_view=groups&share_group=Europe"),
    ("Report", 'title=Review&sections=["tau"]&seed=4'),
    ("Classroom", "topic=playground&play_view=contours&play_margins=heavy&play_first=t&play_second=joe"
     "&play_rotation=90&play_tau=0.3&play_nu=6.0"),
    ("Classroom", "topic=waiting&lesson_waiting=10.0"),
]  # fmt: skip
_WIDGETS = (
    "selectbox segmented_control multiselect number_input slider select_slider toggle text_input "
    "date_input"
)


def type_of(value):
    return f"<{type(value).__name__}>"


def parameters(function):
    """Each one's name, kind and default."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def members(kind):
    return {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}


def is_documented(member, kind):
    in_manual = re.search(rf"[.`]{member}\b", MANUAL.read_text(encoding="utf-8"))
    return in_manual or re.search(rf"^(\w+, )*{member}\b", inspect.getdoc(kind), re.MULTILINE)


def exports():
    """Each name and documented member, with its parameters if users call it."""
    listed = {}
    for name in sorted({*engine.__all__} - {"InputError"}):
        exported = getattr(engine, name)
        is_result = name in ("Backtest", "Fit", "Forecast")
        listed[name] = [] if is_result else parameters(exported)
        for member in sorted(members(exported)) if inspect.isclass(exported) else ():
            if not member.startswith("_") and is_documented(member, exported):
                value = getattr(exported, member, None)
                listed[f"{name}.{member}"] = parameters(value) if inspect.isfunction(value) else []
    return listed


def flags():
    """'command --flag' -> whether it takes a value."""
    top = build_parser()
    [commands] = [each for each in top._actions if isinstance(each, argparse._SubParsersAction)]
    return {
        f"{command} {flag}".strip(): action.nargs != 0
        for command, parser in {"": top, **commands.choices}.items()
        for action in parser._actions
        for flag in action.option_strings
    }


def printed(arguments):
    """With the defaults that the release had, as CHANGELOG.md says to. A later flag wins."""
    command, *flags = arguments
    if "--sample" in flags and command != "data":
        flags = ["--preset", "classic", *_EARLIER_PLANS.get(command, ()), *flags]
    arguments = [command, *flags, *(["--expanding"] if command == "optimize" else [])]
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main([*arguments, "--json"]) == 0
    return json.loads(output.getvalue())


def without_sentences(value, is_worded=False):
    if isinstance(value, dict):
        return {
            key: without_sentences(item, is_worded or key in WORDED) for key, item in value.items()
        }
    return type_of(value) if is_worded and value is not None else value


def routes():
    return sorted(Path(script).stem for script in SCRIPTS.values())


def _shown(app, query):
    widgets = [widget for kind in _WIDGETS.split() for widget in getattr(app, kind)]
    return {widget.key: widget.value for widget in widgets if widget.key in query}


def controls_set_by(title, link):
    """On whichever of the page's views has them."""
    query = _SMALL | dict(part.split("=") for part in link.split("&"))
    app = follow(title, query)
    assert not app.error
    shown = _shown(app, query)
    views = app.main.segmented_control[:1]
    if "rosenblatt" in query:  # It opens that view, and has no control of its own.
        shown["rosenblatt"] = views[0].value == "rosenblatt"
    for view in views:
        for label in view.options if query.keys() - _SMALL.keys() - shown.keys() else ():
            settled(app.segmented_control(key=view.key).set_value(label))
            shown = _shown(app, query) | shown
    if "weighting" in query:  # The portfolio is edited on its own page.
        shown = _shown(visit("Portfolio", app), query) | shown
    assert not query.keys() - _SMALL.keys() - shown.keys(), query.keys() - shown.keys()
    return json.loads(json.dumps(shown, default=str))


def write(record, path):
    """An entry a line, so that a change shows in a diff."""
    parts = [
        f'"{section}": {json.dumps(entries)}'
        if isinstance(entries, list)
        else f'"{section}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(entry)}" for key, entry in entries.items())
        + "\n}"
        for section, entries in record.items()
    ]
    Path(path).write_text("{\n" + ",\n".join(parts) + "\n}\n")


if __name__ == "__main__":
    record = {
        "exports": exports(),
        "flags": flags(),
        "routes": routes(),
        "runs": {name: without_sentences(printed(arguments)) for name, arguments in RUNS.items()},
        "links": {link: controls_set_by(title, link) for title, link in LINKS},
    }
    write(record, sys.argv[1])
