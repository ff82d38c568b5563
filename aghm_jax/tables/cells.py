"""Single cells: their text, and numbers as people write them."""

import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from aghm_jax.model.numbers import Number

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202b\u202c\u2060"))
_DASHES = dict.fromkeys(map(ord, "\u2212\u2012\u2013\u2014"), "-")
_SIGNS = "$€£¥₹₩₽₪₺₫₴₦₱฿¢"
_CODES = "USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|ZAR|KRW|SGD|HKD"
_UNIT = re.compile(rf"(?:US|CA|AU|NZ|HK|MX|[ACRS])?[{_SIGNS}]|%|{_CODES}|kr\.?|zł|Kč|Fr\.|Ft")
_SIGNED = re.compile(r"\((?P<bracketed>.*)\)|-(?P<leading>.*)|(?P<trailing>.*)-|\+?(?P<plain>.*)", re.DOTALL)
_LONGEST = 400


def _digits_pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '’_])(?:\d{{2,3}}(?P=gap))*\d{{3}}"
    return re.compile(
        rf"(?=[{mark}]?\d)(?P<whole>{grouped}|\d*)(?:[{mark}](?P<part>\d*))?(?P<power>[eE][+-]?\d{{1,3}})?", re.ASCII
    )


_DIGITS = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}


class Reading(NamedTuple):
    values: dict[str, Number]  # by decimal mark, for each mark under which the text is a number
    unit: str


def text_of(cell: object) -> str:
    """Empty for a missing value. A spreadsheet's 7.0 is the name "7"."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell).translate(_INVISIBLE).replace("\xa0", " ").strip()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None or str(cell) in ("nan", "<NA>", "NaT") else str(cell)


def key_of(cell: object) -> str:
    """Text without the differences that people do not mean: case, spacing, underscores."""
    return " ".join(unicodedata.normalize("NFKC", text_of(cell)).casefold().replace("_", " ").split())


def read_number(text: str) -> Reading:
    """Currency and percent signs are units, not factors: 12% is 12."""
    if text.isascii() and text.isdigit() and len(text) <= _LONGEST:
        return Reading(dict.fromkeys(_DIGITS, int(text)), "")
    if len(text) > _LONGEST or re.search("[²³¹\u2070-\u209f]", text):
        return Reading({}, "")
    text = unicodedata.normalize("NFKC", text).translate(_DASHES).removeprefix("'")
    if text.startswith('="') and text.endswith('"'):  # how spreadsheets export a number kept as text
        text = text[2:-1]
    unit = _UNIT.search(text)
    if unit:
        before, after = text[: unit.start()].strip(), text[unit.end() :].strip()
        if re.search(r"\d", before) and re.search(r"\d", after):
            return Reading({}, "")
        text = "0" if before + after == "-" else before + after  # accountants write zero as a dash
    signed = _SIGNED.fullmatch(text)
    assert signed and signed.lastgroup
    sign = "" if signed.lastgroup == "plain" else "-"
    values: dict[str, Number] = {}
    for mark, pattern in _DIGITS.items():
        if digits := pattern.fullmatch(signed[signed.lastgroup].strip()):
            whole = sign + (re.sub(r"\D", "", digits["whole"]) or "0")
            part, power = digits["part"] or "", digits["power"] or ""
            values[mark] = Decimal(f"{whole}.{part}{power}") if part or power else int(whole)
    return Reading(values, unit[0] if unit else "")
