"""The ECB's rates after the last one that ships with the package."""

import io
import os
import threading
import time
import zipfile
from dataclasses import dataclass, replace
from enum import Enum
from http.client import HTTPException
from urllib.request import urlopen

import pandas as pd
from cachetools import TTLCache, cached

from engine.core.warnings import StudyWarning, warning
from engine.data.currencies.ecb import as_rates, ecb_rates, reference_rates
from engine.data.currencies.rates import Rates
from engine.data.sources.network import FRESH_SECONDS, OFFLINE, is_offline
from engine.runtime.cache import codec
from engine.runtime.cache.folder import Folder, cache_root

ADDRESS = "COPULASCOPE_ECB_URL"
_USUAL_ADDRESS = "https://www.ecb.europa.eu/stats/eurofxref/eurofxref-hist.zip"
_MOST_BYTES = 20_000_000
_PATIENCE_SECONDS = 10
# So that every click on a page does not wait for a server that has just failed.
_RETRY_SECONDS = 300
_NAME = "ecb"


class Failure(Enum):
    IS_OFFLINE = f"{OFFLINE} is set"
    UNREACHABLE = "the ECB cannot be reached"
    NO_RATES = "the ECB's reply holds no rates"


@warning
class NoNewerRates(StudyWarning):
    failure: Failure

    topic = "exchange rates"
    minor = True

    @property
    def sentence(self) -> str:
        return f"No newer exchange rates were fetched, because {self.failure.value}."


@dataclass(frozen=True, eq=False)
class Update:
    rates: pd.DataFrame
    fetched: float


def _parsed(content: bytes) -> pd.DataFrame:
    with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open(archive.filelist[0]) as file:
        table = pd.read_csv(io.BytesIO(file.read(_MOST_BYTES)), index_col="Date")
    shipped = reference_rates()
    table = table.reindex(columns=shipped.columns).astype(float)
    table.index = pd.to_datetime(table.index, format="%Y-%m-%d").astype(shipped.index.dtype)
    newer = table[(table.index > shipped.index[-1]) & ~table.index.duplicated()]
    return newer.where(newer > 0).sort_index()


@cached(TTLCache(4, _RETRY_SECONDS), condition=threading.Condition())
def _download(address: str) -> Update | Failure:
    try:
        with urlopen(address, timeout=_PATIENCE_SECONDS) as reply:
            content = reply.read(_MOST_BYTES)
    except (OSError, HTTPException, ValueError):
        return Failure.UNREACHABLE
    try:
        return Update(_parsed(content), time.time())
    except (zipfile.BadZipFile, ValueError, IndexError):
        return Failure.NO_RATES


def ecb_rates_until(last: pd.Timestamp, use_disk: bool) -> Rates:
    """Newer rates are fetched only if prices as late as `last` need them."""
    shipped = reference_rates()
    if last.normalize() <= shipped.index[-1]:
        return ecb_rates()
    folder = Folder(cache_root() / "rates", _MOST_BYTES) if use_disk else None
    content = folder.read(_NAME) if folder else None
    kept = codec.decode(content) if content else None
    update = kept if isinstance(kept, Update) else Update(shipped.iloc[:0], 0.0)
    is_enough = len(update.rates) and update.rates.index[-1] >= last.normalize()
    warnings = []
    if not is_enough and time.time() - update.fetched > FRESH_SECONDS:
        address = os.environ.get(ADDRESS, _USUAL_ADDRESS)
        reply = Failure.IS_OFFLINE if is_offline() else _download(address)
        if isinstance(reply, Failure):
            warnings.append(NoNewerRates(reply))
        else:
            update = Update(reply.rates.combine_first(update.rates), reply.fetched)
            if folder:
                folder.write(_NAME, codec.encode(update))
    newer = update.rates[update.rates.index > shipped.index[-1]]
    return replace(as_rates(pd.concat([shipped, newer])), warnings=tuple(warnings))
