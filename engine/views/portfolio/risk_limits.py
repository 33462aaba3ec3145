"""Whether the portfolio is within its limits."""

from engine.study.portfolio.risk_limits import RiskLimits
from engine.views.blocks import Block, Finding
from engine.views.portfolio import limits


def finding(result: RiskLimits) -> Finding:
    return limits.finding(result.today)


def describe(result: RiskLimits) -> list[Block]:
    return limits.blocks(result.today) or [finding(result), limits.table(result.today)]
