"""Adjusted closes from Yahoo Finance, kept on disk between downloads."""

import json
import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Enum
from functools import cache
from typing import Any

import pandas as pd

from engine.core import limits
from engine.core.errors import InputError, listing, when
from engine.core.warnings import StudyWarning, warning
from engine.data.currencies.codes import NO_CURRENCY, code_in
from engine.data.currencies.late_closes import with_late_closes_redated
from engine.data.dataset import Dataset
from engine.data.sources.network import FRESH_SECONDS, OFFLINE, is_offline
from engine.data.sources.yahoo_presets import PRESETS, Preset
from engine.runtime.cache import codec
from engine.runtime.cache.folder import Folder, cache_root
from engine.runtime.parallel import Progress

RETRY_PAUSES = (0.5, 2.0)
# The whole history is fetched and cut locally: yfinance remembers a failed reply to a request
# with a past end for as long as the process lives.
_START = "1970-01-02"
_MAX_DISK_BYTES = 200_000_000
# The symbol goes into the URL as it is.
_SYMBOL = re.compile(r"[A-Z0-9^][A-Z0-9.^=&-]{0,19}")


class Failure(Enum):
    INVALID = "not a valid symbol; symbols look like AAPL, ^GSPC or EURUSD=X"
    IS_OFFLINE = f"Nothing is fetched while {OFFLINE} is set"
    UNKNOWN = "Yahoo does not know the symbol. Check its spelling on finance.yahoo.com"
    UNKNOWN_ISIN = "Yahoo finds no symbol for this ISIN. Look the symbol up on finance.yahoo.com"
    NO_DATA = "Yahoo knows the symbol but has no prices for it"
    RATE_LIMIT = "Yahoo is limiting requests from this address. Wait a few minutes and try again"
    NO_NETWORK = "Yahoo cannot be reached. Check the network or proxy"
    SERVER_ERROR = "Yahoo answered with a server error. Try again later"


@warning
class NotDownloaded(StudyWarning):
    symbols: tuple[str, ...]
    failure: Failure
    copy_from: str = ""
    """The date of the stored copy that is used instead."""

    topic = "downloads"
    minor = True

    @property
    def sentence(self) -> str:
        instead = f" The copy downloaded on {self.copy_from} is used." if self.copy_from else ""
        return f"{listing(self.symbols, 20)}: {self.failure.value}.{instead}"


@warning
class CutShort(StudyWarning):
    """Series that would cost the others their dates."""

    rows: dict[str, int]
    """Of those with too few."""
    ends: dict[str, pd.Timestamp]
    """Of those that have ended."""

    topic = "series left out"

    @property
    def names(self) -> list[str]:
        return [*self.rows, *self.ends]

    @property
    def sentence(self) -> str:
        cases = [f"{name} has only {n} row{'s' * (n != 1)}" for name, n in self.rows.items()]
        cases += [f"{name} ends on {when(last)}" for name, last in self.ends.items()]
        return (
            f"At Yahoo, {listing(cases, 8)}. Unless chosen by name, "
            f"{'it is' if len(cases) == 1 else 'they are'} left out, so that the others keep their dates."
        )


_WORTH_RETRYING = (Failure.NO_NETWORK, Failure.SERVER_ERROR)
# After one of these, asking for the other symbols would only waste time or deepen a ban.
_AFFECTS_ALL = (Failure.RATE_LIMIT, Failure.NO_NETWORK)
_MAX_SERVER_ERRORS = 3
# Longer than any market closes for, or than a stored copy is likely to lag.
_ENDED_AFTER = pd.Timedelta(days=30)


@dataclass(frozen=True, eq=False)
class Download:
    closes: pd.Series
    fetched: float
    currency: str
    """Empty if Yahoo names none."""
    is_future: bool

    @property
    def is_fresh(self) -> bool:
        return time.time() - self.fetched <= FRESH_SECONDS


@cache
def _yfinance() -> Any:
    import yfinance

    yfinance.config.debug.hide_exceptions = False  # Or every failure is an empty frame.
    return yfinance


def _currency(metadata: Mapping[str, Any]) -> str:
    if metadata.get("instrumentType") == "CURRENCY":  # An exchange rate is not converted.
        return NO_CURRENCY
    return code_in(str(metadata.get("currency") or "")) or ""


def _without_time_zone(symbol: str) -> Failure:
    """yfinance takes a server's error in JSON for an unknown symbol. The status tells them apart."""
    yfinance = _yfinance()
    address = f"https://query2.finance.yahoo.com/v8/finance/chart/{symbol}"
    try:
        status = yfinance.data.YfData().get(address, {"range": "1d"}, 15).status_code
    except (OSError, yfinance.exceptions.YFException):
        return Failure.UNKNOWN
    return Failure.SERVER_ERROR if status >= 500 else Failure.UNKNOWN


def _now(zone: Any) -> pd.Timestamp:
    return pd.Timestamp.now(zone)


def _last_closed_day(metadata: Mapping[str, Any], zone: Any) -> date:
    """Today, once its session has ended. Until then today's bar is not finished."""
    now = _now(zone)
    end = metadata.get("currentTradingPeriod", {}).get("regular", {}).get("end")
    has_closed = (
        isinstance(end, pd.Timestamp) and end <= now and end.tz_convert(zone).date() == now.date()
    )
    today: date = now.date()
    return today if has_closed else today - timedelta(days=1)


def _request(symbol: str) -> Download | Failure:
    yfinance = _yfinance()
    errors = yfinance.exceptions
    try:
        ticker = yfinance.Ticker(symbol)
        history = ticker.history(start=_START, actions=False, timeout=15)
        metadata = ticker.get_history_metadata()  # Of the same reply
    except errors.YFRateLimitError:
        return Failure.RATE_LIMIT
    except errors.YFTzMissingError:
        return _without_time_zone(symbol)
    except errors.YFPricesMissingError:
        return Failure.NO_DATA
    except (json.JSONDecodeError, errors.YFException, LookupError, TypeError, AttributeError):
        return Failure.SERVER_ERROR
    except ValueError:
        return Failure.UNKNOWN_ISIN if yfinance.utils.is_isin(symbol) else Failure.SERVER_ERROR
    except OSError as error:
        status = getattr(getattr(error, "response", None), "status_code", 0)
        return {0: Failure.NO_NETWORK, 404: Failure.UNKNOWN, 429: Failure.RATE_LIMIT}.get(
            status, Failure.SERVER_ERROR
        )
    closes = history["Close"].dropna() if len(history) else history
    if len(closes):
        closes = closes[closes.index.date <= _last_closed_day(metadata, closes.index.tz)]
    if not len(closes):
        return Failure.NO_DATA
    closes.index = closes.index.tz_localize(None).normalize().as_unit("us").rename("Date")
    closes = closes[~closes.index.duplicated(keep="last")].astype(float)
    is_future = metadata.get("instrumentType") == "FUTURE"
    return Download(closes, time.time(), _currency(metadata), is_future)


def _fetch(symbol: str) -> Download | Failure:
    for pause in (*RETRY_PAUSES, None):
        result = _request(symbol)
        if not isinstance(result, Failure):
            break
        # Or yfinance would give the same failed reply until the process ends.
        _yfinance().data.YfData.cache_get.cache_clear()
        if pause is None or result not in _WORTH_RETRYING:
            break
        time.sleep(pause)
    return result


def _stored(folder: Folder | None, symbol: str) -> Download | None:
    content = folder.read(symbol.encode().hex()) if folder else None
    stored = codec.decode(content) if content else None
    return stored if isinstance(stored, Download) else None


def _preset(symbols: Sequence[str]) -> Preset | None:
    return PRESETS.get(symbols[0]) if len(symbols) == 1 else None


def _wanted(symbols: Sequence[str]) -> tuple[str, dict[str, str], dict[str, str]]:
    """A title, each symbol's name, and each name's group."""
    if preset := _preset(symbols):
        members = [
            (symbol, name, group)
            for group, named in preset.groups.items()
            for symbol, name in named.items()
        ]
        names = {symbol: name for symbol, name, _ in members}
        return preset.title, names, {name: group for _, name, group in members}
    limits.require_between(len(symbols), 1, limits.MAX_SERIES_MODELLED, "The number of symbols")
    return "Yahoo Finance", {symbol.upper(): symbol.upper() for symbol in symbols}, {}


def _cut_short(values: pd.DataFrame, of_preset: bool) -> CutShort | None:
    """A symbol that was typed may be meant to end early."""
    counts = values.count()
    rows = {}
    ends = {}
    for name in values:
        last = values[name].last_valid_index()
        if counts[name] < limits.MIN_OBSERVATIONS <= counts.max():
            rows[name] = int(counts[name])
        elif of_preset and values.index[-1] - last > _ENDED_AFTER:
            ends[name] = last
    return CutShort(rows, ends) if 0 < len(rows) + len(ends) < values.shape[1] else None


def load_tickers(
    symbols: Sequence[str],
    progress: Progress | None = None,
    use_disk: bool = True,
) -> Dataset:
    """`symbols` may also be the name of one preset."""
    title, names, groups = _wanted(symbols)
    folder = Folder(cache_root() / "yahoo", _MAX_DISK_BYTES) if use_disk else None
    downloads: dict[str, Download] = {}
    failed: dict[tuple[Failure, str], list[str]] = {}
    outage = Failure.IS_OFFLINE if is_offline() else None
    server_errors = 0
    for done, (symbol, name) in enumerate(names.items(), 1):
        if not _SYMBOL.fullmatch(symbol) or ".." in symbol:
            failed.setdefault((Failure.INVALID, ""), []).append(symbol[:40])
            continue
        download = _stored(folder, symbol)
        if download is None or not download.is_fresh:
            result = outage or _fetch(symbol)
            if isinstance(result, Failure):
                server_errors += result == Failure.SERVER_ERROR
                if result in _AFFECTS_ALL or server_errors >= _MAX_SERVER_ERRORS:
                    outage = result
                failed.setdefault((result, _day(download) if download else ""), []).append(symbol)
            else:
                download = result
                if folder:
                    folder.write(symbol.encode().hex(), codec.encode(download))
        if download:
            downloads[name] = download
        if progress:
            progress(done, len(names))
    failures = [NotDownloaded(tuple(affected), *cause) for cause, affected in failed.items()]
    if not downloads:
        raise InputError(" ".join(failures))
    values = pd.concat({name: downloads[name].closes for name in downloads}, axis=1, sort=True)
    values, redated = with_late_closes_redated(
        values, {name: symbol for symbol, name in names.items()}
    )
    oldest = _day(min(downloads.values(), key=lambda download: download.fetched))
    description = f"Adjusted closes from Yahoo Finance, downloaded on {oldest}."
    short = _cut_short(values, of_preset=_preset(symbols) is not None)
    return Dataset(
        values,
        "prices",
        title,
        description,
        groups,
        tuple(name for name in values if name not in short.names) if short else (),
        warnings=(*failures, *([short] if short else []), *redated),
        currencies={
            name: fetched.currency for name, fetched in downloads.items() if fetched.currency
        },
        futures=tuple(name for name, fetched in downloads.items() if fetched.is_future),
    )


def _day(download: Download) -> str:
    return when(pd.Timestamp(download.fetched, unit="s"))
