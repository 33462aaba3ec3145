"""The euro's reference rates since 1999. Source: European Central Bank.

The file is the ECB's public history (eurofxref-hist), less the currencies that ended before 2022.
"""

from pathlib import Path

import pandas as pd

from engine.data.currencies.rates import Rates
from engine.runtime.parallel import once


@once
def reference_rates() -> pd.DataFrame:
    """Units of each currency per euro."""
    path = Path(__file__).with_name("ecb_euro_rates.csv.gz")
    return pd.read_csv(path, index_col=0, parse_dates=True)


@once
def ecb_rates() -> Rates:
    table = reference_rates()
    return Rates("The ECB's rates", {("EUR", code): table[code].dropna() for code in table})


def ecb_currencies() -> list[str]:
    return sorted(["EUR", *reference_rates().columns])
