"""A text as words and signs, and the phrases in it that the table knows.

A column's name, an item's or a value may hold any sign or keyword, so no fixed lexer can find where one ends. The
longest phrase that the table knows wins. That is also why no parser library is used.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NoReturn

from aghm_jax.model.errors import InputError
from aghm_jax.model.measures.senses import Sense
from aghm_jax.model.numbers import exact_sum
from aghm_jax.model.text import Setting, Text
from aghm_jax.sheets.language.grammar.syntax import Amount, Node
from aghm_jax.sheets.tables.cells import key_of, read_number, text_of
from aghm_jax.sheets.tables.formats.grid import SheetRow
from aghm_jax.sheets.tables.layout.header import Header
from aghm_jax.sheets.tables.values.groups import group_key

_LONGEST_TEXT = 20_000  # characters
_LONGEST_PHRASE = 30  # tokens
_TOKEN = re.compile(r"""(?<!\w)(?:"[^"]*"|'[^']*'|“[^”]*”|‘[^’]*’)(?!\w)|\w+|<=|>=|=<|=>|==|!=|<>|->|&&|\|\||\S""")
SENSES: dict[str, Sense] = {
    spelling: sense  # type: ignore[misc]
    for sense, spellings in {
        "<=": (
            "<=|=<|≤|at most|no more than|not more than|up to|not over|not above|less than or equal to|not "
            "exceed|cannot exceed|within"
        ),
        ">=": (
            ">=|=>|≥|at least|no less than|not less than|no fewer than|not fewer than|not under|not below|"
            "greater than or equal to"
        ),
        "=": "=|==|exactly|equals|equal to",
        "!=": "!=|<>|≠",
        "<": "<|less than|fewer than|under|below|before",
        ">": ">|more than|greater than|over|above|after|exceeds",
    }.items()
    for spelling in spellings.split("|")
}
_ENDINGS = {
    "", "+", "-", "*", "×", "/", ")", "]", ",", ";", "->", "&", "&&", "||", "and", "or", "but", "where",
    "when", "with", "per",
    "for", "from", "in", "by", "of", "each", "then", "if", "unless", "only", "between", "is", "are", "must",
    "should", "needs", "requires",
    "implies", ":", "iff", "weighted", "together", "cannot", *(spelling.split()[0] for spelling in SENSES),
}  # fmt: skip
_MAGNITUDES = {
    **dict.fromkeys(("thousand", "k"), 10**3),
    **dict.fromkeys(("million", "millions", "m", "mn", "mio", "mln", "mil"), 10**6),
    **dict.fromkeys(("billion", "billions", "bn", "b"), 10**9),
}
_NUMBER_WORDS = [
    "zero",
    "one",
    "two",
    "three",
    "four",
    "five",
    "six",
    "seven",
    "eight",
    "nine",
    "ten",
    "eleven",
    "twelve",
]


class Vocabulary:
    """What a table calls its columns, and what its cells say."""

    def __init__(
        self,
        header: Header,
        rows: Sequence[SheetRow] = (),
        names: Mapping[str, Node] | None = None,
        slot_place: int | None = None,
        joined: Mapping[int, Sequence[str]] | None = None,
    ) -> None:
        """`names` are the measures that are no columns. `joined` has the cells of the second tables' columns."""
        self.header = header
        self.slot_place = slot_place
        self.names = {key_of(name): node for name, node in (names or {}).items()}
        self._rows = rows
        self._joined = joined or {}
        self._values: dict[int, set[str]] = {}

    @cached_property
    def texts(self) -> dict[str, str]:
        """Every cell that could name an item, by its key."""
        cells = {cell for row in self._rows for cell in row.cells if isinstance(cell, str) and len(cell) < 300}
        return {key_of(cell): text_of(cell) for cell in sorted(cells) if any(map(str.isalpha, cell))}

    def has_value(self, place: int, text: str) -> bool:
        if place not in self._values:
            cells = {text_of(row.cells[place]) for row in self._rows if place < len(row.cells)}
            cells = set(self._joined.get(place, cells))
            self._values[place] = {group_key(part) for cell in cells for part in (cell, *cell.split(";"))} - {""}
        return group_key(text) in self._values[place]


class Scanner:
    """A place in the words and signs of a text, which a parser moves along."""

    def __init__(self, text: str, option: str) -> None:
        self.text = " ".join(text.split())
        self._option = option
        self.index = 0
        self._tokens = list(_TOKEN.finditer(self.text[:_LONGEST_TEXT]))
        self._words = [token[0].casefold().replace("−", "-").replace("–", "-") for token in self._tokens]
        if len(self.text) > _LONGEST_TEXT:
            self.refuse(f"it is longer than the limit of {_LONGEST_TEXT:,} characters.")

    @property
    def at(self) -> int:
        return self._tokens[self.index].start() if self.index < len(self._tokens) else len(self.text)

    def word(self, ahead: int = 0) -> str:
        return self._words[self.index + ahead] if self.index + ahead < len(self._words) else ""

    def ends(self, ahead: int = 0) -> bool:
        """Return whether a phrase could end before this token."""
        return self.word(ahead) in _ENDINGS

    def sees(self, spellings: Iterable[str]) -> str | None:
        found = (
            spelling
            for spelling in spellings
            if self._words[self.index : self.index + spelling.count(" ") + 1] == spelling.split()
        )
        return max(found, key=len, default=None)

    def takes(self, *spellings: str) -> str | None:
        if found := self.sees(spellings):
            self.index += len(found.split())
        return found

    def phrase(self, length: int) -> str:
        text = self.text[self.at : self._tokens[self.index + length - 1].end()] if length else ""
        return text[1:-1] if length == 1 and self.is_quoted else text

    def take(self, length: int) -> str:
        text = self.phrase(length)
        self.index += length
        return text

    @property
    def is_quoted(self) -> bool:
        return len(self.word()) > 1 and self.word()[0] in "\"'“‘"

    def longest(self, known: Callable[[str], object], most: int = _LONGEST_PHRASE) -> int:
        """Return the length of the longest known phrase from here, or 0. One that could end a phrase comes first."""
        lengths = range(1 if self.is_quoted else min(most, len(self._words) - self.index), 0, -1)
        fitting = [length for length in lengths if known(self.phrase(length))]
        return next((length for length in fitting if self.ends(length)), max(fitting, default=0))

    def unknown(self) -> int:
        """Return the length of the phrase from here, when nothing is known of it."""
        return next(length for length in range(bool(self.word()), len(self._words) + 2) if self.ends(length))

    def amount(self) -> Amount | None:
        """Take the number that stands next, in digits or as a word, and return it; or None if there is none."""
        at = self.at
        factor = Fraction(1)
        if self.word() in _NUMBER_WORDS:
            return Amount(str(_NUMBER_WORDS.index(self.take(1).casefold())), at)
        lengths = range(min(12, len(self._words) - self.index), 0, -1)
        for length in lengths:
            text = self.phrase(length)
            last = self.index + length == len(self._words)
            # A sign or a mark at the end belongs to what follows. "0.06m" is money here, though not in a cell.
            suffixed = re.fullmatch(r"(.*\d)([mbB]|mio|mln)", text)
            digits, suffix = suffixed.groups() if suffixed else (text, "")
            if (
                not self.is_quoted
                and read_number(digits).values
                and (last or text[-1] not in "-−–,.")
                and any(map(str.isdigit, text))
            ):
                self.index += length
                factor *= _MAGNITUDES.get(suffix.casefold(), 1)
                if self.word() in _MAGNITUDES:
                    factor *= _MAGNITUDES[self.take(1).casefold()]
                factor /= self._divisor()
                return Amount(digits + ("%" if self.takes("percent", "per cent", "pct") else ""), at, factor)
        return None

    def _divisor(self) -> Fraction:
        """Take what makes a fraction of a number, as in "1/3" and "1/1.1", and return it; or else 1."""
        found = re.match(r"/ ?(\d{1,99}(?:\.\d{1,99})?)(?![.,]?\w)", self.text[self.at :])
        if found is None or not Fraction(found[1]):
            return Fraction(1)
        self.index += 4 if "." in found[1] else 2
        return Fraction(found[1])

    def refuse(self, cause: str, at: int | None = None) -> NoReturn:
        raise InputError(
            place_in(self._option, self.text, self.at if at is None else at) + ": " + cause, kind="wording"
        )


def place_in(option: str, text: str, at: int) -> Text:
    return Text("{}, at character {}", Setting(option, text[:200]), at + 1)


def spelled_out(value: object) -> object:
    """Return a flag's "0.06 million" as a number. Anything else stays as it is."""
    if isinstance(value, str) and not read_number(value).values:
        scanner = Scanner(value, "limit")
        if (amount := scanner.amount()) and not scanner.word() and amount.factor.denominator == 1:
            return exact_sum([(next(iter(read_number(amount.text).values.values())), int(amount.factor))])
    return value
