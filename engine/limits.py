"""The sizes beyond which work is refused, each well above what the papers use."""

from engine.errors import InputError

MIN_OBSERVATIONS = 30
MAX_SERIES_MODELLED = 500
MAX_DRAWS = 1_000_000
MAX_SIMULATED_NUMBERS = 200_000_000


def require_between(value: float, lowest: float, highest: float, what: str) -> None:
    if not lowest <= value <= highest:
        raise InputError(f"{what} must be between {lowest:,} and {highest:,}, not {value:,}.")
