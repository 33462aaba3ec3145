"""The sizes beyond which work is refused, each well above what the papers use."""

import math

from engine.core.errors import InputError

MAX_FILE_BYTES = 100 * 2**20
MAX_UNPACKED_BYTES = 400_000_000
MAX_CELLS = 30_000_000
MAX_ROWS = 4_000_000
MAX_SERIES_READ = 1000
# A vendor's file has up to ten fields for each series.
MAX_COLUMNS = 10 * MAX_SERIES_READ
MAX_DATES = 50_000
# A date may come with several times of day, of which the last is kept.
MAX_TIME_STAMPS = 4 * MAX_DATES
MAX_HORIZON = 250
MAX_PERIODS = 100_000
MIN_OBSERVATIONS = 30
MAX_SERIES_MODELLED = 500
MAX_DRAWS = 1_000_000
MAX_REPLICATES = 20_000
MAX_SIMULATED_NUMBERS = 200_000_000


def require_between(value: float, lowest: float, highest: float, what: str) -> None:
    if not lowest <= value <= highest:
        raise InputError(f"{what} must be between {lowest:,} and {highest:,}, not {value:,}.")


def too_many_bytes(count: int) -> str:
    limit = MAX_FILE_BYTES // 2**20
    size = math.ceil(10 * count / 2**20) / 10  # Upwards, so that it never reads as the limit itself
    return f"The file has {size:,.1f} MB, and the limit is {limit} MB. Keep only what you need."


def unpacks_too_large(what: str, megabytes: float) -> str:
    return f"{what} unpacks to more than the limit of {megabytes:,.0f} MB. Keep only what you need."


def too_many_cells() -> str:
    return (
        f"The table is larger than {MAX_CELLS:,} cells or {MAX_ROWS:,} rows. Keep only the series "
        "and dates that you need."
    )


def too_many_series(count: int) -> str:
    return f"There are {count:,} series, and the limit is {MAX_SERIES_READ:,}. Keep only those that you need."


def too_many_dates(count: int) -> str:
    return f"There are {count:,} dates, and the limit is {MAX_DATES:,}. Keep a shorter span, one row a day."


def require_draws(draws: int, series: int) -> None:
    require_between(
        draws, 1, min(MAX_DRAWS, MAX_SIMULATED_NUMBERS // 4 // series), "The number of draws"
    )
