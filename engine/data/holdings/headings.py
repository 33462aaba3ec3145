"""What a column's heading suggests. The file's arithmetic has the last word."""

import re
import unicodedata
from functools import lru_cache

from engine.data.currencies.codes import known_code

ROLES = {
    "name": "Name",
    "description": "Description",
    "type": "Type",
    "underlying": "Underlying",
    "side": "Long or short",
    "quantity": "Quantity",
    "price": "Price",
    "multiplier": "Multiplier",
    "rate": "Exchange rate",
    "value": "Market value",
    "notional": "Notional",
    "percent": "Weight in percent",
    "share": "Weight as a share",
    "currency": "Currency",
    "group": "Group",
    "date": "Date of the book",
    "strike": "Strike",
    "expiry": "Expiry",
    "volatility": "Volatility",
    "duration": "Duration",
    "ignore": "Not used",
}
# The first that fits decides, so that "% of market value" is a weight and "Cost value" no value.
# Beside the roles there are: trade, account, symbol, weight, and amount for money or units.
_HINTS = {
    "trade": r"transa[ck]|\baction\b|^activity|settle(ment)? date|\bbuy sell\b|proceeds|commission",
    "strike": r"strike|exercise price|basispreis|prix d exercice",
    "expiry": r"expir|maturity|verfall|fallig|echeance|vencimiento",
    "volatility": r"volatil|^(implied |impl )?vol( pct)?$|^iv$",
    "duration": r"^((mod|modified|eff|effective) )?(duration|dur)( years?| yrs)?$|sensibilite",
    "multiplier": r"multipl|^mult$|contract size|point value|lot size|kontraktgro",
    "rate": r"\bfx\b|exchange rate|exch rate|devisenkurs|wechselkurs|taux de change|wisselkoers",
    "ignore": r"cost|gain|\bloss|\bp ?[nl]?l\b|\bp l\b|profit|unreali|book|chang|\bchg|return|yield|"
    r"invested|purchas|bought|acqui|paid|\bavg|average|\bbuy |entry|trade date|\bopen(ed|ing)?\b|begin|"
    r"start|prior|previous|\bprev\b|last (year|month|quarter)|benchmark|price target|target price|"
    r"\bbm\b|\bindex w|active|accru|"
    r"income|dividend|coupon|interest|rating|recommend|\bterm\b|period|limit|margin|outstanding|"
    r"volume|market cap|\bhigh\b|\blow\b|delta|beta\b|\bfees?\b|\btime\b|^(no|nr|rank|row|line)$|"
    r"einstand|kauf|gewinn|verander|revient|achat|plus value|variation|aankoop|compra|carico|anskaff",
    "weight": r"weight|\bwgt|\bwt\b|alloca|\bpct\b|percent|^share$|gewicht|anteil$|poids|peso|pondera|"
    r"weging|\bvikt|andel|udzial|比率|构成比",
    "currency": r"currenc|\bccy\b|\bcurr?$|wahrung|devise|valuta|moneda|divisa|moeda|waluta|通貨",
    "date": r"\bdate\b|datum|fecha|^data$|^dato$|as of|stichtag|日付",
    "account": r"account( (no|number|name|type|id))?$|^konto|^depot$|^compte$|broker|custodian|^portfolio$",
    "price": r"price|\bpx\b|^last$|^ltp$|^close$|^closing$|^mark$|^nav$|kurs\b|preis|prix|cours|koers|"
    r"precio|prezzo|preco|cotiza|cotacao|\bcena|単価|价格",
    "underlying": r"underl|basiswert|sous jacent|subyacente|sottostante",
    "type": r"\btype\b|asset (class|categ)|^(class|kind|typ|art|tipo)$|put call|call put|^right$|"
    r"gattung|anlageklasse",
    "side": r"\bside\b|direction|long short|^l s$|^sens$|richtung",
    "group": r"group|sector|region|industry|country|categor|strategy|sektor|branche|secteur|setor",
    "symbol": r"ticker|symbo|^sym$|simbolo|isin|cusip|sedol|\bric\b|\bwkn\b|\bepic\b|code\b|\bid\b",
    "description": r"name|descr|product|instrument|security|issuer|company|^(asset|stock|fund|holdings)$|"
    r"bezeichnung|wertpapier|libelle|^titre|^nom\b|nombre$|^nome|naam|namn|銘柄|名称",
    "notional": r"notional|exposure",
    "quantity": r"quantit|\bqty\b|shares|\bshs\b|units|contracts|nominal|\bface\b|\bpar\b|stuck|anzahl|"
    r"menge|cantidad|quantidade|titulos|aantal|\bantall?\b|ilosc|liczba|количество|数量|수량",
    "value": r"val(ue|eur|or|ore|orisation|uation)?\b|\bmv\b|balance|wert|waarde|[vw]arde|vaerdi|verdi\b|"
    r"wartosc|стоимость|評価額|市值|평가금액",
    "amount": r"amount|betrag|montant|bedrag|importe?o?\b|position|holding|bestand|\bsize\b|\btotal\b",
}
_PATTERNS = {hint: re.compile(words) for hint, words in _HINTS.items()}
_SCALES = {
    1e3: r"\b0{3}s?\b|thousand|\b(tsd|teur|keur|kusd|k)\b|\bx ?1 ?000\b|milliers",
    1e6: r"million|\b(mn|mio|mm|m|mln)\b",
}
LOCAL = "local|lokal|native|quote|trad(e|ing)"
"""Of a value in the position's own currency."""
CURRENCY_SIGNS = {"€": "EUR", "£": "GBP", "US$": "USD", "C$": "CAD", "HK$": "HKD", "A$": "AUD"}


def words_of(text: str) -> str:
    """In lower case, without accents, and with single spaces for all that is no letter or digit."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:200]).replace("%", " pct ")
    letters = unicodedata.normalize("NFKD", spaced.casefold().replace("ł", "l").replace("æ", "ae"))
    bare = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return " ".join(re.findall(r"[^\W_]+", bare))


@lru_cache(maxsize=5000)
def hint_of(heading: str) -> str:
    """Empty for a heading that suggests nothing."""
    words = words_of(heading)
    if _PATTERNS["price"].search(words):  # A bond's price is in percent too.
        words = words.replace("pct", "").strip()
    if re.search("kurswert|koerswaarde", words):
        return "value"
    return next((hint for hint, pattern in _PATTERNS.items() if pattern.search(words)), "")


def says(heading: str, pattern: str) -> bool:
    return bool(re.search(pattern, words_of(heading)))


def currency_in(text: str) -> str:
    """The one that a heading or an amount names. A bare dollar sign names none."""
    codes = (
        known_code(code) for code in re.findall(r"(?<![A-Za-z])(GBp|[A-Z]{3})(?![A-Za-z])", text)
    )
    signs = (code for sign, code in CURRENCY_SIGNS.items() if sign in text)
    return next(filter(None, codes), next(signs, ""))


def scale_of(heading: str) -> float:
    return next((scale for scale, words in _SCALES.items() if says(heading, words)), 1.0)
