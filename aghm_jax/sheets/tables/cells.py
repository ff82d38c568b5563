"""Single cells: their text, and numbers as people write them."""

import datetime
import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import Number, exact_number, exact_sum

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202b\u202c\u2060"))
_DASHES = dict.fromkeys(map(ord, "\u2212\u2012\u2013\u2014"), "-")
_SIGNS = "$€£¥₹₩₽₪₺₫₴₦₱฿¢"
_CODES = "USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|ZAR|KRW|SGD|HKD"
_CURRENCY_SIGNS = {"EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹"} | dict.fromkeys(
    ("USD", "US$", "CAD", "AUD", "NZD"), "$"
)
UNIT = re.compile(rf"(?:US|CA|AU|NZ|HK|MX|[ACRS])?[{_SIGNS}]|%|{_CODES}|kr\.?|zł|Kč|Fr\.|Ft")
_SIGNED = re.compile(r"\((?P<bracketed>.*)\)|-(?P<leading>.*)|(?P<trailing>.*)-|\+?(?P<plain>.*)", re.DOTALL)
_NO_CENTS = re.compile(r"(.*\d)([.,]) ?(?:--?|=)")
_PLAIN_DECIMAL = re.compile(r"-?[0-9]{1,30}\.(?:[0-9]{1,2}|[0-9]{4,30})")  # which has no other reading
_LONGEST = 400
_FACTORS = {"k": 10**3, "K": 10**3, "M": 10**6, "m": 10**6, "mn": 10**6, "Mio": 10**6, "bn": 10**9, "B": 10**9}
_ONLY_FOR_MONEY = ("m", "B")  # otherwise metres, minutes or bytes
_SUFFIXED = re.compile(rf"(?P<digits>.*\d) ?(?P<suffix>{'|'.join(_FACTORS)})")
_LABEL = r"(?P<label>[^\W\d_][^\d()]*)"
_RATINGS = [
    re.compile(rf"(?P<grade>\d{{1,2}}) ?(?:[-:=.)]|\() ?{_LABEL}\)?"),
    re.compile(rf"{_LABEL}\((?P<grade>\d{{1,2}})\)"),
]
_DURATION = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")
_UNITS = dict.fromkeys(("h", "hr", "hrs"), "hours") | {"d": "days", "wk": "weeks", "wks": "weeks", "pts": "points"}
_WITH_A_UNIT = re.compile(
    r"(?P<number>.*\d[kKM]?)(?: (?!(?i:thousand|million|billion|mio|mn|bn|mill?|mln|tsd|lakh|crore|[mb])s?\b)"
    r"|(?=(?:h|hrs?|d|wks?|kg|km|t|pts?|[kMG]Wh?)$))"
    r"(?P<unit>[^\W\d_][^\W_]{0,11}(?:[-/][^\W\d_]{1,8})?\.?)"
)
_ANSWERS = dict.fromkeys(("yes", "y", "true", "ja", "oui", "wahr", "vrai", "✓", "✔", "☑"), 1) | dict.fromkeys(
    ("no", "n", "false", "nein", "non", "falsch", "faux", "✗", "☐"), 0
)
_ERROR = re.compile(r"#(?:N/A|NV|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|WERT|BEZUG)!|NAME\?)|Err:\d{3}")
NOTHING = ("", "-", "–", "—", "n/a", "none")  # in a cell of groups or names
UNKNOWN = ("", "n/a", "na", "n.a.", "nan", "none", "null", "tbd", "tbc", "?", "unknown")  # in a cell of numbers
NO_SAVED_VALUE = "=?"  # stands for a formula that was never calculated


class Shown(Decimal):
    """A workbook's number that is shown with a unit: 12 for 12%, a currency, or "hours" for a duration."""

    unit: str

    def __new__(cls, value: Number, unit: str) -> "Shown":
        shown = super().__new__(cls, int(value) if value == int(value) else Decimal(value).normalize())
        shown.unit = unit
        return shown


class SavedZero(int):
    """A formula saved as 0, which is also what programs store when they do not calculate."""


@dataclass(frozen=True)
class Spanned:
    """An empty cell that a merged one covers from the left."""

    value: object

    def __str__(self) -> str:
        return ""


def _digits_pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '’_])(?:\d{{2,3}}(?P=gap))*\d{{3}}"
    return re.compile(
        rf"(?=[{mark}]?\d)(?P<whole>{grouped}|\d*)(?:[{mark}](?P<part>\d*))?(?P<power>[eE][+-]?\d{{1,3}})?", re.ASCII
    )


_DIGITS = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}


class Reading(NamedTuple):
    values: dict[str, Number]  # by decimal mark, for each mark under which the text is a number
    unit: str
    word: str = ""  # of a rating such as "3 - High", or a yes or no
    factor: int = 1  # of a suffix such as k, which the values include


def text_of(cell: object) -> str:
    """Return a cell as text, which is empty for a missing value. A spreadsheet's 7.0 is the name "7"."""
    if isinstance(cell, str):
        if cell.isascii():
            return cell.strip()
        return unicodedata.normalize("NFC", cell).translate(_INVISIBLE).replace("\xa0", " ").strip()
    if isinstance(cell, list | tuple):
        return "; ".join(map(text_of, cell))
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None or str(cell) in ("nan", "<NA>", "NaT") else str(cell)


def texts_of(cells: Sequence[object]) -> list[str]:
    """Return `text_of` for a whole column."""
    return [cell.strip() if type(cell) is str and cell.isascii() else text_of(cell) for cell in cells]


def key_of(cell: object) -> str:
    """Return a cell's text without the differences that people do not mean: case, spacing, underscores."""
    return " ".join(unicodedata.normalize("NFKC", text_of(cell)).casefold().replace("_", " ").split())


def is_error(cell: object) -> bool:
    return isinstance(cell, str) and (cell == NO_SAVED_VALUE or bool(_ERROR.fullmatch(cell.strip())))


def letter_of(place: int) -> str:
    return (letter_of(place // 26 - 1) if place >= 26 else "") + chr(65 + place % 26)


def did_you_mean(text: str, known: Iterable[str]) -> str:
    """Return a question that suggests the nearest known name, after a space; or an empty text if none is near."""
    spellings = {key_of(name)[:100]: name for name in known if name}
    key = key_of(text)[:100]
    # One slip in a short word is near. Two words that only share some letters are not.
    close = [name for name in difflib.get_close_matches(key, spellings, 3, 0.6) if _is_near(key, name)]
    close = close or [name for name in spellings if len(key) > 2 and key in re.findall(r"\w+", name)]
    return f" Did you mean {spellings[close[0]][:60]!r}?" if close else ""


def _is_near(typed: str, name: str) -> bool:
    matcher = difflib.SequenceMatcher(None, typed, name)
    slips = sum(max(i2 - i1, j2 - j1) for kind, i1, i2, j1, j2 in matcher.get_opcodes() if kind != "equal")
    return (
        sorted(typed) == sorted(name)
        or (slips <= 1 + len(typed) // 5 and typed[:1] == name[:1])
        or matcher.ratio() >= 0.85
    )


def hours(seconds: float) -> Shown:
    """Return seconds as hours: to six places, rounded down, so that three of twenty minutes fit an hour."""
    return Shown(Decimal(round(seconds) * 10**6 // 3600).scaleb(-6), "hours")


def answer_of(cell: object) -> int | None:
    """Return 1 for a yes in any spelling, and 0 for a no."""
    return _ANSWERS.get(key_of(cell))


def reading_of(cell: object) -> Reading:
    """Return a cell's number under each decimal mark with which it can be read, and its unit."""
    if not isinstance(cell, str):
        try:
            if isinstance(cell, datetime.timedelta):
                cell = hours(cell.total_seconds())
            if isinstance(cell, Shown):
                return Reading(
                    dict.fromkeys(_DIGITS, int(cell) if cell == int(cell) else exact_number(cell, "")), cell.unit
                )
            return Reading(dict.fromkeys(_DIGITS, exact_number(cell, "")), "")
        except InputError:
            return Reading({}, "")
    return read_number(text_of(cell))


def rating_of(cell: object) -> Reading:
    """Return a number, or words that stand for one."""
    reading = reading_of(cell)
    if reading.values or not isinstance(cell, str) or len(cell) > _LONGEST:
        return reading
    key = key_of(cell).translate(_DASHES)
    if key in _ANSWERS or key == "-":  # accountants write zero as a dash
        return Reading(dict.fromkeys(_DIGITS, _ANSWERS.get(key, 0)), "", "" if key == "-" else "yes or no")
    for pattern in _RATINGS:
        if rating := pattern.fullmatch(key):
            return Reading(dict.fromkeys(_DIGITS, int(rating["grade"])), "", rating["label"].strip())
    if clock := _DURATION.fullmatch(key):
        whole, minutes, seconds = (int(part or 0) for part in clock.groups())
        return reading_of(hours(3600 * whole + 60 * minutes + seconds))
    if (worded := _WITH_A_UNIT.fullmatch(text_of(cell))) and (reading := read_number(worded["number"])).values:
        return reading._replace(unit=reading.unit + unit_named(worded["unit"]))
    return Reading({}, "")


def currency_named(unit: str) -> str:
    """Return one name for a currency's sign and its code; or an empty text for any other unit."""
    return _CURRENCY_SIGNS.get(unit, unit) if UNIT.fullmatch(unit) and unit != "%" else ""


def unit_named(word: str) -> str:
    """Return one name for a unit's spellings."""
    key = word.casefold().rstrip(".")
    return _UNITS.get(key, key.removesuffix("s") + "s" if len(key) > 2 else key)


def read_number(text: str) -> Reading:
    """Return the ways to read a text as a number.

    Currency and percent signs are units, not factors: 12% is 12. But 12k is 12,000.
    """
    if text.isascii() and text.isdigit() and len(text) <= _LONGEST:
        return Reading(dict.fromkeys(_DIGITS, int(text)), "")
    if _PLAIN_DECIMAL.fullmatch(text):
        return Reading({".": Decimal(text)}, "")
    if len(text) > _LONGEST or re.search("[²³¹\u2070-\u209f]", text):
        return Reading({}, "")
    text = unicodedata.normalize("NFKC", text).translate(_DASHES).removeprefix("'")
    if text.startswith('="') and text.endswith('"'):  # how spreadsheets export a number kept as text
        text = text[2:-1]
    unit = UNIT.search(text)
    if unit:
        before = text[: unit.start()].strip()
        after = text[unit.end() :].strip()
        if re.search(r"\d", before) and re.search(r"\d", after):
            return Reading({}, "")
        text = "0" if before + after == "-" else before + after  # accountants write zero as a dash
    # In a price, a dash after the mark stands for no cents. So the other mark, if any, parts thousands.
    whole_price = _NO_CENTS.fullmatch(text)
    text = f"{whole_price[1]}{whole_price[2]}00" if whole_price else text
    signed = _SIGNED.fullmatch(text)
    assert signed and signed.lastgroup
    sign = "" if signed.lastgroup == "plain" else "-"
    body = signed[signed.lastgroup].strip()
    factor = 1
    if (suffixed := _SUFFIXED.fullmatch(body)) and (unit or suffixed["suffix"] not in _ONLY_FOR_MONEY):
        body = suffixed["digits"]
        factor = _FACTORS[suffixed["suffix"]]
    values: dict[str, Number] = {}
    for mark, pattern in _DIGITS.items():
        if digits := pattern.fullmatch(body):
            whole = sign + (re.sub(r"\D", "", digits["whole"]) or "0")
            part = digits["part"] or ""
            power = digits["power"] or ""
            values[mark] = Decimal(f"{whole}.{part}{power}") if part or power else int(whole)
            if factor > 1 or whole_price:
                scaled = exact_sum([(values[mark], factor)])
                values[mark] = int(scaled) if scaled == int(scaled) else scaled
    if whole_price and values:
        values = dict.fromkeys(_DIGITS, next(iter(values.values())))
    return Reading(values, unit[0] if unit else "", factor=factor)
