"""The euro's reference rates since 1999. Source: European Central Bank.

The file is the ECB's public history (eurofxref-hist), less the currencies that ended before 2022.
"""

from pathlib import Path

import pandas as pd

from engine.data.currencies.rates import Rates
from engine.runtime.parallel import once

_PATH = Path(__file__).with_name("ecb_euro_rates.csv.gz")


@once
def reference_rates() -> pd.DataFrame:
    """Units of each currency per euro."""
    return pd.read_csv(_PATH, index_col=0, parse_dates=True)


def as_rates(table: pd.DataFrame) -> Rates:
    return Rates("The ECB's rates", {("EUR", code): table[code].dropna() for code in table})


@once
def ecb_rates() -> Rates:
    return as_rates(reference_rates())


@once
def ecb_currencies() -> tuple[str, ...]:
    return tuple(sorted(["EUR", *pd.read_csv(_PATH, index_col=0, nrows=0).columns]))
