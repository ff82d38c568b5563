"""Parse "WHAT (<= | >= | =) NUMBER [where CONDITION [and CONDITION ...]] [per COL]". Nothing is evaluated."""

import re
from typing import NamedTuple, NoReturn

from aghm_jax.model.errors import InputError
from aghm_jax.model.rules import Kind, Sense
from aghm_jax.tables.cells import did_you_mean, key_of, read_number
from aghm_jax.tables.header import Header

_LONGEST = 20_000
_OPERATOR = re.compile(r"<=|>=|=<|=>|==|!=|<>|[=<>≤≥≠]")
_SPELLINGS = {"=<": "<=", "≤": "<=", "=>": ">=", "≥": ">=", "==": "=", "<>": "!=", "≠": "!="}
_QUOTED = re.compile(r"""(?<!\w)(?:"[^"]*"|'[^']*'|“[^”]*”)(?!\w)""")
_PREFIXES: dict[str, Kind] = {
    "mean of": "mean",
    "mean": "mean",
    "average": "mean",
    "share of": "share",
    "share": "share",
    "total": "total",
    "sum of": "total",
}
_FORM = "A rule reads WHAT <= NUMBER [where COL = VALUE] [per COL], with <=, >= or =."


class Condition(NamedTuple):
    place: int
    operator: str
    value: str

    @property
    def compares(self) -> bool:
        return self.operator not in ("=", "!=")


class Parsed(NamedTuple):
    text: str
    kind: Kind
    place: int | None  # None for `count`
    sense: Sense
    number: str
    conditions: list[Condition]
    per: int | None

    @property
    def numeric(self) -> list[int]:
        compared = [condition.place for condition in self.conditions if condition.compares]
        return compared if self.place is None else [self.place, *compared]


def unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if _QUOTED.fullmatch(text) else text


def split_outside_quotes(text: str, pattern: str) -> list[str]:
    cuts = [match.span() for match in re.finditer(pattern, _masked(text), re.IGNORECASE)]
    edges = [0, *(edge for cut in cuts for edge in cut), len(text)]
    return [text[first:last] for first, last in zip(edges[::2], edges[1::2], strict=True)]


def _masked(text: str) -> str:
    return _QUOTED.sub(lambda match: "x" * len(match[0]), text)


def parse_rule(text: str, header: Header) -> Parsed:
    return _Parser(" ".join(text.split()), header).rule()


class _Parser:
    def __init__(self, text: str, header: Header) -> None:
        self._text, self._header = text, header

    def rule(self) -> Parsed:
        if len(self._text) > _LONGEST:
            self._refuse("", f"it is longer than the limit of {_LONGEST:,} characters.")
        what, sense, rest = self._comparison(self._text)
        if sense not in ("<=", ">=", "="):
            self._refuse(sense, f"a rule cannot have {sense!r}. Write <=, >= or =.")
        kind, place = self._what(what)
        head, *tails = split_outside_quotes(rest, r" where(?: |$)")
        number, *pers = split_outside_quotes(head, r" per(?: |$)")
        if not read_number(number.strip()).values:
            word = next((word for word in number.split()[1:] if word.isalpha()), "")
            hint = did_you_mean(word, ["where", "per"]) if word else ""
            self._refuse(word if hint else number, f"{number[:40]!r} is not a number.{hint or ' ' + _FORM}")
        clause = " where ".join(tails)
        per = self._column(" per ".join(pers)) if pers else None
        if per is None:
            clause, per = self._ending(clause)
        conditions = self._conditions(clause) if tails else []
        if kind == "share" and not conditions and per is None:
            self._refuse("", "a share needs 'where' or 'per', to say which items it is the share of.")
        return Parsed(self._text, kind, place, sense, number.strip(), conditions, per)  # type: ignore[arg-type]

    def _comparison(self, text: str) -> tuple[str, str, str]:
        """A column's own name may hold a sign, so the first that follows a column is preferred."""
        signs = list(_OPERATOR.finditer(_masked(text)))[:8]
        if not signs:
            self._refuse(text, f"{text[:40]!r} compares nothing. {_FORM}")
        sign = next((sign for sign in signs if self._is_column(text[: sign.start()])), signs[0])
        return text[: sign.start()].strip(), _SPELLINGS.get(sign[0], sign[0]), text[sign.end() :].strip()

    def _what(self, text: str) -> tuple[Kind, int | None]:
        kind: Kind = "total"
        if not self._is_column(text):
            for prefix, meant in _PREFIXES.items():
                if text.casefold().startswith(f"{prefix} "):
                    kind, text = meant, text[len(prefix) + 1 :]
                    break
        if key_of(text) == "count" and (kind != "mean" or not self._is_column(text)):
            if kind == "mean":
                self._refuse(text, "the mean of count is always 1. Name a column.")
            return kind, None
        if not self._is_column(text):
            titles = [title for title in self._header.titles if title]
            forms = [f"{prefix}{title}" for prefix in ("", "mean ", "share of ") for title in ("count", *titles)]
            if hint := did_you_mean(text, forms):
                self._refuse(text, f"there is no column {text[:40]!r}.{hint}")
        return kind, self._column(text)

    def _ending(self, clause: str) -> tuple[str, int | None]:
        """ "per" may also stand in a column's name or a value."""
        parts = split_outside_quotes(clause, r" per(?: |$)")[:12]
        for cut in range(1, len(parts)):
            if self._is_column(column := " per ".join(parts[cut:])):
                return " per ".join(parts[:cut]), self._column(column)
        return clause, None

    def _conditions(self, clause: str) -> list[Condition]:
        """So may "and": a piece with no sign belongs to the column after it, or else to the value before."""
        texts: list[str] = []
        loose: list[str] = []
        for piece in split_outside_quotes(clause, " and "):
            if not (sign := _OPERATOR.search(_masked(piece))):
                loose.append(piece)
                continue
            starts = range(max(len(loose) - 4, 0), len(loose)) if texts else ()
            names = (
                start for start in starts if self._is_column(" and ".join([*loose[start:], piece[: sign.start()]]))
            )
            start = next(names, len(loose)) if texts else 0
            texts[-1:] = [" and ".join([*texts[-1:], *loose[:start]])] if texts else []
            texts.append(" and ".join([*loose[start:], piece]))
            loose = []
        texts[-1:] = [" and ".join([*texts[-1:], *loose])]
        conditions = []
        for column, operator, value in map(self._comparison, texts):
            if not value:
                self._refuse(f"{column} ", f"a value must follow {operator!r}.")
            conditions.append(Condition(self._column(column), operator, value))
        return conditions

    def _is_column(self, text: str) -> bool:
        return bool(self._header.matches(unquoted(text)))

    def _column(self, text: str) -> int:
        try:
            return self._header.place(unquoted(text))
        except InputError as error:
            self._refuse(
                text, f"{str(error)[0].lower()}{str(error)[1:]}" if text.strip() else f"a column is missing. {_FORM}"
            )

    def _refuse(self, at: str, cause: str) -> NoReturn:
        raise InputError(f"{place_in(self._text, at)}: {cause}") from None


def place_in(rule: str, part: str) -> str:
    found = rule.find(part.strip()) if part.strip() else -1
    return f"--rule {rule[:200]!r}" + f", at character {found + 1}" * (found >= 0)
