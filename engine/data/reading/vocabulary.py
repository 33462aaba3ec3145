"""What column headings mean, in the languages of the usual data vendors."""

import re
import unicodedata
from functools import lru_cache

_HEADINGS = {
    "adjusted close": (
        "adj close, adjusted close, adjusted, close adj, close adjusted, adj, adj price, adjusted price, "
        "adj closing price, adjusted closing price, cierre ajustado, fechamento ajustado, cloture ajustee, "
        "cours ajuste, bereinigter schlusskurs, chiusura aggiustata, 調整後終値"
    ),
    "close": (
        "close, closing, closing price, close price, close last, last close, px close, schluss, schlusskurs, "
        "cloture, cours de cloture, fermeture, cierre, precio de cierre, fechamento, fecho, chiusura, slot, "
        "slotkoers, zamkniecie, kurs zamkniecia, stangning, stangningskurs, slutkurs, sluttkurs, lukkekurs, "
        "paatoskurssi, kapanis, zaver, закрытие, цена закрытия, 終値, 收盘, 收盘价, 收盤, 收盤價, 종가"
    ),
    "price": (
        "price, last, last price, px last, prc, settle, settlement, nav, kurs, preis, zuletzt, letzter, "
        "dernier, cours, prix, ultimo, precio, preco, prezzo, koers, laatste, ostatnio, cena, "
        "senaste, simdi, "
        "dlyprc, mthprc, terakhir, цена, 価格, 价格"
    ),
    "value": (
        "value, values, obs value, level, index value, rate, yield, wert, valeur, valor, valore, waarde, "
        "px mid, px settle"
    ),
    "return": "return, returns, ret, log return, log returns, rendite, rendement, retorno, dlyret, mthret",
    "open": (
        "open, opening, open price, px open, adj open, eroffnung, eroffnungskurs, erster, ouverture, ouv, "
        "apertura, abertura, otwarcie, oppning, acilis, открытие, откр, 始値, 开盘, 开盘价, 開盤, 開盤價, "
        "시가"
    ),
    "high": (
        "high, high price, px high, adj high, max, hoch, tageshoch, haut, plus haut, maximo, "
        "maxima, massimo, "
        "hoog, najwyzszy, hogsta, yuksek, максимум, макс, 高値, 最高, 最高价, 最高價, 고가"
    ),
    "low": (
        "low, low price, px low, adj low, min, tief, tagestief, bas, plus bas, minimo, minima, minimo, laag, "
        "najnizszy, lagsta, dusuk, минимум, мин, 安値, 最低, 最低价, 最低價, 저가"
    ),
    "volume": (
        "volume, vol, px volume, adj volume, volumen, umsatz, stucke, wolumen, volym, hacim, "
        "turnover, объем, "
        "出来高, 成交量, 거래량"
    ),
    "extra": (
        "change, chg, pct change, var, variation, variacao, variacion, veranderung, zmiana, "
        "dividends, dividend, "
        "dividend amount, stock splits, split coefficient, splits, capital gains, open "
        "interest, openint, vwap, "
        "market cap, trades, изм, 変化率, 涨跌幅, 변동"
    ),
    "date": (
        "date, dates, datetime, date time, timestamp, time, time period, period, trade date, trading date, "
        "observation date, as of date, datum, data, fecha, dato, tarih, tanggal, paiva, дата, "
        "open time, time open, open timestamp, start time, unix, unix time, unix timestamp, epoch, "
        "caldt, dlycaldt, mthcaldt, datadate, "
        "日付, 日期, 날짜, 일자"
    ),
    "year": "year, jahr, annee, ano, anno, jaar, rok",
    "month": "month, monat, mois, mes, mese, maand, miesiac",
    "day": "day, tag, jour, dia, giorno, dag, dzien",
    "series": (
        "ticker, tickers, symbol, symbols, series, name, instrument, security, asset, stock, "
        "code, isin, ric, "
        "permno, id, variable, symbole, simbolo, wertpapier, titre, ativo, тикер, 銘柄, 代码"
    ),
    "group": "group, sector, region, industry, asset class, gics sector, sektor, secteur, setor",
    "unit": "unit, units, currency, ccy, einheit, wahrung, devise, source, frequency",
}
PREFERRED_FIELDS = ("adjusted close", "close", "price", "value", "return")
OTHER_FIELDS = ("open", "high", "low", "volume", "extra")
FIELDS = PREFERRED_FIELDS + OTHER_FIELDS


def folded(text: str) -> str:
    """Letters alone, without case or accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i").replace("ł", "l"))
    return "".join(letter for letter in letters if letter.isalpha())


_MEANINGS = {
    folded(word): meaning for meaning, words in _HEADINGS.items() for word in words.split(", ")
}
_UNIT_IN_BRACKETS = re.compile(r"\s*[(\[][^)\]]*[)\]]\s*$")
_PARTS = re.compile(r"[\s._:/|,'\"()\-]+")


@lru_cache(maxsize=20_000)
def meaning(heading: str) -> str | None:
    bare = re.sub(r"^\d\. ", "", _UNIT_IN_BRACKETS.sub("", heading[:200]))
    return None if re.search(r"\d", bare) else _MEANINGS.get(folded(bare))


def instrument_and_field(heading: str) -> tuple[str, str] | None:
    """'AAPL.Adjusted' or 'Close_AAPL' as its two parts; the longest field wins."""
    bare = heading[:200].strip("()'\" ")
    splits = [(bare[: gap.start()], bare[gap.end() :]) for gap in _PARTS.finditer(bare)]
    pairs = [
        pair
        for split in splits
        for pair in (split, split[::-1])
        if pair[0] and meaning(pair[1]) in FIELDS
    ]
    return max(pairs, key=lambda pair: len(pair[1]), default=None)
