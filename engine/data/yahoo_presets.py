"""Ready-made sets of Yahoo symbols, with proper names and groups."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Preset:
    title: str
    groups: dict[str, dict[str, str]]
    """Group -> symbol -> name."""
    retired: dict[str, tuple[str, str]] = field(default_factory=dict)
    """Name -> symbol and group. Only an analysis or a command that names one still gets it."""


PRESETS = {
    "world-20": Preset(
        "Twenty world stock indices",
        {
            "North America": {"^DJI": "Dow Jones", "^GSPTSE": "S&P/TSX"},
            "Europe": {
                "^AEX": "AEX", "^BFX": "BEL 20", "^FTSE": "FTSE 100", "^FCHI": "CAC 40",
                "^GDAXI": "DAX", "^IBEX": "IBEX 35", "^SSMI": "SMI",
            },
            "Asia-Pacific": {
                "^HSI": "Hang Seng", "^KLSE": "KLCI", "^N225": "Nikkei 225", "^AXJO": "ASX 200",
                "^BSESN": "Sensex", "000001.SS": "Shanghai Composite", "^TWII": "TAIEX",
                "^KS11": "KOSPI",
            },
            "Latin America": {
                "^BVSP": "Ibovespa", "^MXX": "IPC Mexico", "^MERV": "Merval",
            },
        },
        # Yahoo has a 100-fold step in the first, and at times a single row of the second.
        {"BIST 100": ("XU100.IS", "Europe"), "S&P/BVL Peru": ("^SPBLPGPT", "Latin America")},
    ),
    "stocks-bonds-property": Preset(
        "US stocks, bonds and real estate",
        {
            "Stocks": {"SPY": "US stocks (SPY)"},
            "Bonds": {"IEF": "Treasuries (IEF)"},
            "Real estate": {"IYR": "Real estate (IYR)"},
        },
    ),
    "us-sectors": Preset(
        "US sectors",
        {
            "Cyclical": {"XLB": "Materials", "XLY": "Consumer discretionary", "XLF": "Financials"},
            "Sensitive": {"XLE": "Energy", "XLI": "Industrials", "XLK": "Technology"},
            "Defensive": {"XLP": "Consumer staples", "XLV": "Health care", "XLU": "Utilities"},
        },
    ),
    "dow-five": Preset(
        "Five Dow stocks",
        {
            "Industrials": {"GE": "General Electric"},
            "Consumer": {"MCD": "McDonald's", "KO": "Coca-Cola", "PG": "Procter & Gamble"},
            "Technology": {"MSFT": "Microsoft"},
        },
    ),
}  # fmt: skip


def retired_among(names: Iterable[str]) -> list[str]:
    return [name for name in names if any(name in own.retired for own in PRESETS.values())]
