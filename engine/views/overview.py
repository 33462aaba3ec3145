"""The headline findings."""

from engine.risk.portfolio.weights import Portfolio
from engine.risk.stress.waiting import at_quantiles
from engine.study import Study
from engine.views import portfolio as risk
from engine.views import stress, tails, tau
from engine.views.blocks import Finding


def headlines(study: Study, portfolio: Portfolio) -> dict[str, Finding]:
    """By the title of the page that has the detail."""
    stressed = stress.long_run(study, study.panel.names[:3])
    comparison = stress.Comparison(stressed, at_quantiles(stressed.fit, 0.1), ["gaussian", "t"])
    findings = {
        "Kendall's tau": tau.pairs_finding(study.fit.kendall_tau()),
        "Tail dependence": tails.finding(tails.implied(study)),
        "Stress test": stress.finding(comparison),
    }
    if study.model.motion.draws_scenarios:
        findings["Portfolio"] = risk.finding(risk.Holding(study, portfolio))
    return findings
