"""What a report is called, and what it holds."""

from dataclasses import dataclass
from datetime import date

from engine.core.settings import Settings, declared, setting

SECTIONS = {
    "portfolio": "Portfolio",
    "benchmark": "Benchmark",
    "limits": "Limits",
    "change": "What changed",
    "scenarios": "Scenarios",
    "stress": "Stress test",
    "backtest": "VaR backtest",
    "optimum": "Optimal weights",
    "tau": "Kendall's tau",
    "tails": "Tail dependence",
    "grades": "Grade-grade",
    "data": "Data",
    "margins": "Margins",
    "copula": "Copula",
    "choice": "Model choice",
}
"""In the order in which a committee asks."""


@dataclass(frozen=True)
class ReportSettings(Settings, section="report"):
    title: str = setting("Dependence and risk report", "Title", "The heading of the report.")
    sections: tuple[str, ...] = setting(
        ("portfolio", "benchmark", "limits", "change", "scenarios", "stress", "backtest", "tau"),
        "Sections",
        "What follows the summary.",
        choices=SECTIONS,
        folded=True,
    )
    appendix: bool = setting(
        False, "Appendix", "Adds the statistics behind each section, and the model's findings."
    )
    # A link carries no holdings, so it would put these words over another portfolio's figures.
    portfolio_name: str = setting(
        "", "Portfolio name", "For the summary. Saved, but kept out of links.", private=True
    )
    author: str = setting(
        "", "Author", "Who presents the report. Saved, but kept out of links.", private=True
    )
    issue_date: str = setting(
        "",
        "Issue date",
        "As in 2026-03-31; by default the day on which the report is written.",
        private=True,
        control="none",
    )
    comment: str = setting(
        "",
        "Comment",
        "Your own words, for the summary. Saved, but kept out of links.",
        private=True,
        control="none",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.issued  # noqa: B018 - so that a refusal comes now

    @property
    def issued(self) -> date:
        try:
            return date.fromisoformat(self.issue_date) if self.issue_date else date.today()
        except ValueError:
            raise declared(ReportSettings)["issue_date"].refusal(
                f"must be a date such as 2026-03-31, not '{self.issue_date}'."
            ) from None


@dataclass(frozen=True)
class Extent(Settings):
    """For a front end that shows no section. The choice of sections stays, to be saved."""

    summary_only: bool = setting(
        False, "Summary only", "Computes no section.", has_flag=False, control="none"
    )
