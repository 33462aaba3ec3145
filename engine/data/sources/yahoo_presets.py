"""Ready-made sets of Yahoo symbols, with proper names and groups."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Preset:
    title: str
    groups: dict[str, dict[str, str]]
    """Group -> symbol -> name."""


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
