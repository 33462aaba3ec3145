"""The fitted margins."""

import math
from collections.abc import Sequence

import pandas as pd

from engine.errors import listing
from engine.figures import history
from engine.margins.fitting import AUTO, MENUS
from engine.margins.innovations import INNOVATIONS
from engine.numerics.coordinates import PERSISTENCE_AT_BOUND, half_life
from engine.study import Study
from engine.views import words
from engine.views.blocks import Block, Caution, Chart, Finding, Note, Table


def parameters(study: Study) -> Table:
    halving = f"Half-life ({study.panel.period.plural})"
    margins = study.margins
    frame = pd.DataFrame([margin.params for margin in margins.values()], list(margins))
    for part, menu in reversed(MENUS.items()):
        chosen = [menu[getattr(margin.spec, part)] for margin in margins.values()]
        if len(set(chosen)) > 1 or getattr(study.model, part) == AUTO:
            frame.insert(0, part.title(), chosen)
    if any(margin.persistence for margin in margins.values()):
        frame["Persistence"] = [margin.persistence for margin in margins.values()]
        frame[halving] = [half_life(margin.persistence) or math.nan for margin in margins.values()]
    frame["Log-likelihood"] = [margin.loglik for margin in margins.values()]
    frame["Converged"] = ["Yes" if margin.converged else "No" for margin in margins.values()]
    if any(margin.bounds for margin in margins.values()):
        frame["At a bound"] = ["; ".join(margin.bounds) for margin in margins.values()]
    return Table("Margin parameters", frame, 4, {"nu": 2, halving: 0, "Log-likelihood": 2})


def cautions(study: Study) -> list[Block]:
    failed = [name for name, margin in study.margins.items() if not margin.converged]
    lasting = [name for name, m in study.margins.items() if PERSISTENCE_AT_BOUND in m.bounds]
    blocks: list[Block] = []
    if failed:
        blocks.append(
            Caution(
                f"The fit did not converge for {listing(failed)}, so its numbers are unreliable. "
                "Look for stale prices, or try a simpler margin."
            )
        )
    if lasting:
        blocks.append(
            Caution(
                f"Persistence is at its bound for {listing(lasting)}: there is no half-life or "
                "long-run volatility to report. A lasting change in volatility has this effect."
            )
        )
    return blocks


def _finding(study: Study) -> str:
    margins, period = study.margins, study.panel.period
    total = sum(margin.loglik for margin in margins.values())
    converged = sum(margin.converged for margin in margins.values())
    text = f"{converged} of {len(margins)} margins converged, with a total log-likelihood of {total:,.1f}."
    half_lives = pd.Series(
        [half_life(m.persistence) for m in margins.values()], dtype=float
    ).dropna()
    if len(half_lives):
        text += f" A volatility shock typically halves in {words.duration(half_lives.median(), period)}."
    nus = pd.Series({name: m.params["nu"] for name, m in margins.items() if "nu" in m.params})
    if len(nus) > 1:
        text += f" {nus.idxmin()} has the heaviest tails (nu {nus.min():.1f})."
    return text


def volatility(study: Study, names: Sequence[str]) -> Chart:
    panel = study.panel
    per_year = panel.period.per_year
    sigmas = {
        name: study.margins[name].filter(panel.returns[name].to_numpy()).sigmas[:-1]
        for name in names
    }
    frame = pd.DataFrame(sigmas, panel.returns.index) * math.sqrt(per_year or 1)
    title = f"Volatility ({panel.unit} a {'year' if per_year else 'period'})"
    return Chart(
        "Volatility through time",
        lambda: history.lines(
            frame, words.series_colours(panel), title, crises=True, rangemode="tozero"
        ),
    )


def describe(study: Study) -> list[Block]:
    return [Finding(_finding(study)), *cautions(study)]


def describe_parameters(study: Study, shown: Sequence[str]) -> list[Block]:
    blocks: list[Block] = [*([volatility(study, shown)] if shown else []), parameters(study)]
    if not all(INNOVATIONS[m.spec.innovations].parametric for m in study.margins.values()):
        blocks.append(
            Note(
                "With innovations taken from the residuals, the log-likelihood is the Gaussian "
                "quasi-likelihood, and cannot be compared with that of a parametric law."
            )
        )
    return blocks
