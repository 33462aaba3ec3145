"""What each command computes, and the facts in its JSON."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from engine.cli.inputs import Request, write_file
from engine.cli.output import Output
from engine.data.kinds import KINDS
from engine.data.panel import Selection, choose
from engine.data.quality import all_warnings, value_warnings
from engine.errors import InputError, listing
from engine.export import export, saved
from engine.export.dossier import Dossier
from engine.export.settings import Contestants, part
from engine.margins.fitting import margin_errors
from engine.risk.backtest import baselines, coverage
from engine.risk.backtest.plan import Plan
from engine.risk.backtest.record import Backtest
from engine.risk.stress.waiting import LONG_RUN
from engine.specification import Model
from engine.study import Study
from engine.views import backtest as backtest_view
from engine.views import choice, contest, copula_detail, margin_checks, optimal, words
from engine.views import copula as copula_view
from engine.views import data as data_view
from engine.views import margins as margins_view
from engine.views import portfolio as portfolio_view
from engine.views import stress as stress_view
from engine.views import tau as tau_view
from engine.views.blocks import Block, Caution, Finding, Note, Table


def _about(study: Study) -> dict[str, Any]:
    panel = study.panel
    return {
        "series": panel.names,
        "observations": len(panel.returns),
        "kind": panel.dataset.kind,
        "model": asdict(study.model),
        "warnings": all_warnings(panel),
    }


def _heading(study: Study) -> Note:
    dataset, model = study.panel.dataset, study.model
    return Note(
        f"{dataset.title} ({KINDS[dataset.kind].label.lower()}): {words.span(study.panel)}. "
        f"{model.margin.label}; {model.copula_label} copula."
    )


def data(request: Request) -> Output:
    dataset = replace(
        request.dataset, values=choose(request.dataset, part(request.choices, Selection))
    )
    extent, warnings = (
        dataset.extent(),
        [*dataset.warnings, *value_warnings(dataset.values, dataset.kind)],
    )
    series = extent.reset_index().to_dict("records")
    if not dataset.dated:
        series = [row | {"first_date": None, "last_date": None} for row in series]
    facts = {
        "kind": dataset.kind,
        "series": series,
        "reading": dataset.reading,
        "warnings": warnings,
    }
    heading = Finding(f"{dataset.title}: {len(series)} series. {dataset.description}")
    return Output(
        facts, lambda: [heading, *map(Caution, warnings), *data_view.describe_reading(dataset)]
    )


def fit(request: Request) -> Output:
    study, options = request.study(), request.options
    fitted, copula = study.fit, study.fit.copula
    facts: dict[str, Any] = _about(study) | {
        "loglik": fitted.loglik,
        "margins": {
            name: {
                "params": m.params,
                "loglik": m.loglik,
                "converged": m.converged,
                "specification": asdict(m.spec),
                "bounds": m.bounds,
            }
            for name, m in fitted.margins.items()
        },
        "copula": {
            "params": copula.params,
            "loglik": copula.loglik,
            "converged": copula.converged,
            "estimator": copula.estimator,
            "likelihood": copula.likelihood,
            "notes": copula.notes,
        },
        "kendall_tau": fitted.kendall_tau().to_numpy(),
    }

    if options.errors:
        for name, margin in fitted.margins.items():
            facts["margins"][name]["errors"] = margin_errors(
                margin, fitted.returns[name].to_numpy()
            )
        facts["copula"]["errors"] = study.copula_fit(errors=True).errors

    def blocks() -> list[Block]:
        found = [
            _heading(study),
            *margins_view.describe(study),
            *margins_view.describe_parameters(study, []),
        ]
        found += margin_checks.errors(study) if options.errors else []
        if len(study.panel.names) > 1:
            found += copula_view.describe(study) + copula_detail.describe(study)
            found += copula_detail.errors(study) if options.errors else []
            found += tau_view.describe_date(study)
        return found

    return Output(facts, blocks)


def gof(request: Request) -> Output:
    model = part(
        {"dynamics": "static"} | {k: v for k, v in request.choices.items() if v is not None}, Model
    )
    study, options = request.study(model), request.options
    result = choice.goodness(study, study.model.copula, options.tests, options.replicates)
    tests = {
        name: {"statistic": value, "p_value": result.p_values[name]}
        for name, value in result.statistics.items()
    }
    facts: dict[str, Any] = _about(study) | {
        "tests": tests,
        "replicates": options.replicates,
        "params": result.copula.params,
    }
    blocks = [_heading(study), *choice.describe_goodness(study, {study.model.family.label: result})]
    if study.model.dynamics != "static":
        facts["rosenblatt"] = choice.rosenblatt_p_values(study).to_dict("index")
        blocks += choice.describe_rosenblatt(study)
    facts["warnings"] += [block.text for block in blocks if isinstance(block, Caution)]
    return Output(facts, lambda: blocks)


def stress(request: Request) -> Output:
    test, model = part(request.choices, stress_view.StressTest), part(request.choices, Model)
    if (
        not test.today
    ):  # Only flags, not a saved model, move the long run off the returns as they came.
        flags = {name: value for name, value in request.flags.items() if value is not None}
        model = part(asdict(LONG_RUN) | {"copula": model.copula} | flags, Model)
    comparison = test.comparison(request.study(model))
    study, scenario = comparison.study, comparison.scenario

    def answer(label: str) -> dict[str, float]:
        probability, error = comparison.chances[label]
        return {
            "probability": probability,
            "waiting_periods": 1 / probability if probability else math.inf,
            "numerical_error": error,
        }

    facts = _about(study) | answer(stress_view.label_of(study.model))
    facts |= {
        "basis": "long-run" if comparison.long_run else "today",
        "quantiles": dict(zip(scenario.names, scenario.tails, strict=True)),
        "thresholds": dict(zip(scenario.names, scenario.returns, strict=True)),
        "copulas": {
            own.model.copula if own.model.motion.draws_scenarios else own.model.dynamics: answer(
                label
            )
            for label, own in comparison.studies.items()
        },
        "observed": {"count": len(comparison.dates), "dates": list(comparison.dates)},
    }
    return Output(facts, lambda: [_heading(study), *stress_view.describe(comparison)])


def _tested(study: Study, result: Backtest) -> dict[str, Any]:
    levels = {}
    for level in result.levels:
        breaches, verdicts = (
            result.breaches(level),
            backtest_view.all_verdicts(study, result, level),
        )
        levels[f"{level:g}"] = {
            "breaches": breaches.sum(),
            "expected": len(breaches) * (1 - level),
            "tests": {
                name: {
                    "statistic": v.statistic,
                    "p_value": v.p_value,
                    "rejects": v.rejects,
                    "undefined": v.undefined or None,
                }
                for name, v in verdicts.items()
            },
            "traffic_light": coverage.traffic_light(breaches, level),
        }
    return {
        "days": len(result.forecasts),
        "refits": result.refits,
        "failed_refits": result.failed_refits,
        "levels": levels,
    }


def backtest(request: Request) -> Output:
    study, options, plan = request.study(), request.options, part(request.choices, Plan)
    portfolio = replace(request.portfolio(study), objective=options.rebalance or "")
    rivals = part({"models": ()} | request.choices, Contestants)
    forecasters = baselines.forecasters(
        ["model", *rivals.models], study.model, len(study.panel.names), rivals.given_nu
    )
    own, *others = results = study.backtests(forecasters, portfolio, plan)
    if options.out:
        write_file(options.out, own.forecasts.to_csv(lineterminator="\n").encode())
    facts = (
        _about(study)
        | _tested(study, own)
        | {"compared": {other.label: _tested(study, other) for other in others}}
    )
    if others:
        facts["ranking"] = {
            f"{level:g}": contest.scores(study, results, level).to_dict("index")
            for level in plan.levels
        }

    def blocks() -> list[Block]:
        level = max(plan.levels)
        found = [
            _heading(study),
            backtest_view.finding(study, own),
            *backtest_view.cautions(results),
        ]
        found += backtest_view.describe_model(study, own)
        if others:
            found += backtest_view.scorecard(study, results, level) + contest.describe(
                study, forecasters, results, level
            )
        if portfolio.objective:
            return [*found, contest.realised(study, results, level)]
        return found + portfolio_view.describe_levels(study, portfolio, plan.levels)

    return Output(facts, blocks)


def optimize(request: Request) -> Output:
    study = request.study()
    allocation = optimal.Allocation(
        study, request.portfolio(study), part(request.choices, optimal.Mandate)
    )
    facts = _about(study) | asdict(allocation.mandate) | allocation.measures(allocation.weights)
    facts["weights"] = dict(zip(study.panel.names, allocation.weights, strict=True))

    def blocks() -> list[Block]:
        return [
            _heading(study),
            *(
                replace(b, folded=False) if isinstance(b, Table) else b
                for b in optimal.describe(allocation)
            ),
        ]

    return Output(facts, blocks)


def report(request: Request) -> Output:
    study, options = request.study(), request.options
    if not (options.out or options.excel or options.save or options.json):
        raise InputError("Name the file to write: --out FILE.html.")
    dossier = Dossier(study, request.choices)
    pinned = request.choices | asdict(study.model) | asdict(dossier.plan)
    pinned |= asdict(part(request.choices, stress_view.StressTest).among(study.panel.names))
    writers = {
        options.out: partial(export.to_html, dossier),
        options.excel: partial(export.to_workbook, dossier),
        options.save: partial(saved.write, pinned, study.panel, request.files, include_files=True),
    }
    written = [name for name in writers if name]
    for name in written:
        write_file(name, writers[name]())
    findings = dossier.findings()
    blocks: list[Block] = [Finding(f"{question} {answer}") for question, answer in findings.items()]
    return Output(
        _about(study) | {"findings": findings, "written": written},
        lambda: [*blocks, Note(f"Wrote {listing(written)}.")],
    )


COMMANDS: dict[str, Callable[[Request], Output]] = {
    "data": data,
    "fit": fit,
    "gof": gof,
    "stress": stress,
    "backtest": backtest,
    "optimize": optimize,
    "report": report,
}
