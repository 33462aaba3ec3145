"""The fitted margins."""

from collections.abc import Sequence

from engine.figures import history
from engine.study.model.margins import Margins
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table


def finding(result: Margins) -> Finding:
    converged = result.quality["converged"]
    text = (
        f"{converged.sum()} of {words.count(len(converged), 'margin')} converged, with a total "
        f"log-likelihood of {result.loglik:z,.1f}."
    )
    figures = {"Converged": f"{converged.sum()} of {len(converged)}"}
    said = []
    if periods := result.typical_half_life:
        figures["Half-life"] = words.duration(periods, result.panel.period)
        said.append(f"A volatility shock typically halves in {figures['Half-life']}.")
    if "nu" in result.params and len(nus := result.params["nu"].dropna()) > 1:
        figures["Lowest nu"] = f"{nus.min():.1f}"
        said.append(f"{nus.idxmin()} has the heaviest tails (nu {nus.min():.1f}).")
    return Finding(" ".join([text, *said]), " ".join(said), figures)


def volatility_chart(result: Margins, names: Sequence[str]) -> Chart:
    panel = result.panel
    return Chart(
        "Volatility through time",
        lambda: history.lines(
            result.volatility[list(names)],
            words.series_colours(panel),
            f"Volatility ({words.yearly(panel, names)})",
            crises=True,
            rangemode="tozero",
        ),
    )


def _lead_lag(result: Margins) -> list[Block]:
    if result.model.lead_lag == "none":
        return []
    terms = result.lead_lag
    if terms.empty:
        return [Note("Lead-lag: no series clearly follows another, so no mean has such a term.")]
    others = terms[[follower != leader for follower, leader in terms.index]]
    follower, leader = others.abs().idxmax()
    rise = words.amount(1, result.panel.unit_of(leader))
    response = words.amount(abs(others[follower, leader]), result.panel.unit_of(follower))
    period = result.panel.period.name
    following = words.some_of(
        len(terms.index.unique("follower")), len(result.params), "follows", "follow"
    )
    table = terms.rename("Coefficient").rename_axis(["Follower", "Follows the last return of"])
    return [
        Note(
            f"Lead-lag: {following} others. Other things equal, a rise of {rise} in {leader} is followed by "
            f"{'a rise' if others[follower, leader] > 0 else 'a fall'} of "
            f"{response} in {follower} the next {period}."
        ),
        Table("Lead-lag terms", table.to_frame(), folded=True),
    ]


def parameters(result: Margins) -> list[Block]:
    quality = result.quality
    halving = f"Half-life ({result.panel.period.plural})"
    table = result.chosen.rename(columns=str.title).join(result.params)
    if quality["persistence"].any():
        table["Persistence"] = quality["persistence"]
        table[halving] = quality["half_life"]
    table["Log-likelihood"] = quality["loglik"]
    table["Converged"] = quality["converged"].map(words.yes_or_no)
    if quality["stale"].any():
        table["Stale returns"] = quality["stale"]
    if any(quality["bounds"]):
        table["At a bound"] = quality["bounds"]
    blocks: list[Block] = [
        Table("Margin parameters", table, 4, {"nu": 2, halving: 0, "Log-likelihood": 2})
    ]
    blocks += _lead_lag(result)
    if not result.parametric:
        blocks.append(
            Note(
                "With innovations taken from the residuals, the log-likelihood is the Gaussian "
                "quasi-likelihood, and cannot be compared with that of a parametric law."
            )
        )
    if result.errors is not None:
        blocks += [
            Table("Robust standard errors", result.errors.dropna(how="all", axis=1), 4, {"nu": 2}),
            Note("A blank is a parameter at its bound, where a standard error has no meaning."),
        ]
    return blocks


def describe(result: Margins) -> list[Block]:
    return [finding(result), volatility_chart(result, result.panel.names[:3]), *parameters(result)]
