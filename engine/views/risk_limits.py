"""Whether the portfolio is within its limits."""

from engine.study.risk_limits import RiskLimits
from engine.views import limits
from engine.views.blocks import Block, Finding, Table


def finding(result: RiskLimits) -> Finding:
    return limits.finding(result.today)


def table(result: RiskLimits) -> Table:
    return limits.table(result.today)


def describe(result: RiskLimits) -> list[Block]:
    return limits.blocks(result.today) or [finding(result), table(result)]
