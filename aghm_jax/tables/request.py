"""What the user asks of a table."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.settings import LARGEST_COUNT, check_count
from aghm_jax.tables.cells import key_of, text_of

Spans = list[tuple[int, int]]


@dataclass(frozen=True)
class Request:
    """Each field is the flag of that name, but `rules` is --rule."""

    maximize: tuple[str, ...] = ()
    minimize: tuple[str, ...] = ()
    limit: tuple[tuple[str, Any], ...] = ()
    name: str | None = None
    require: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    max_items: int | None = None
    one_per: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()
    rules: tuple[str, ...] = ()
    conflicts: tuple[str, ...] = ()
    quantity: str | None = None
    when_all: tuple[str, ...] = ()
    when_any: tuple[str, ...] = ()
    scale: tuple[tuple[str, str], ...] = ()
    negate: tuple[str, ...] = ()
    blank: tuple[str, ...] = ()
    rows: tuple[str, ...] = ()
    skip_rows: tuple[str, ...] = ()
    hidden: str | None = None
    decimal: str | None = None
    totals: str | None = None
    separator: str | None = None
    sheet: str | None = None

    @classmethod
    def of(cls, **options: Any) -> "Request":
        known = {field.name: field.default for field in fields(cls)}
        for unknown in options.keys() - known:
            raise InputError(f"There is no table option {unknown!r}. The options are: {', '.join(known)}.")
        if isinstance(options.get("blank"), Mapping):
            options["blank"] = [f"{column}={value}" for column, value in options["blank"].items()]
        for name, given in options.items():
            if name == "limit":
                options[name] = _pairs(given, "limit must map columns to values, as in {'cost': 250000}.")
            elif name == "scale":
                pairs = _pairs(given, "scale must map columns to words, as in {'risk': {'Low': 1, 'High': 3}}.")
                options[name] = tuple((column, _scale_text(words)) for column, words in pairs)
            elif known[name] == ():
                listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
                options[name] = tuple(text_of(value) for value in listed if value is not None)
            elif name != "max_items" and given is not None and not isinstance(given, str):
                options[name] = text_of(given)
        return cls(**options)

    def __post_init__(self) -> None:
        limits.check_size(1, len(self.objectives) or 1, len(self.limit))
        if len(self.rules) > limits.RULES:
            raise InputError(f"There are {len(self.rules):,} rules; the limit is {limits.RULES}.")
        for role, columns in (("an objective", self.objectives), ("a limit", [column for column, _ in self.limit])):
            for column in columns:
                if columns.count(column) > 1:
                    raise InputError(f"Column {column!r} is given twice as {role}.")
        if self.max_items is not None:
            check_count("--max-items", self.max_items, 0, LARGEST_COUNT)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal must be '.' or ',', not {self.decimal!r}.")
        for flag, choice in (("--totals", self.totals), ("--hidden", self.hidden)):
            if choice not in (None, "drop", "keep"):
                raise InputError(f"{flag} must be 'drop' or 'keep', not {choice!r}.")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(f"--separator must be one character or 'tab', not {self.separator!r}.")
        if not all(map(key_of, self.columns)):
            raise InputError("A column's name cannot be empty.")

    @property
    def objectives(self) -> list[str]:
        return [*self.maximize, *self.minimize]

    @property
    def links(self) -> list[str]:
        """The columns whose cells name items."""
        return [*self.needs, *self.conflicts, *self.when_all, *self.when_any]

    @property
    def columns(self) -> list[str]:
        """All but those that only rules name."""
        single = [column for column in (self.quantity, self.name) if column]
        bounded = [column for column, _ in self.limit]
        return list(dict.fromkeys([*self.objectives, *bounded, *self.one_per, *self.links, *single]))

    @property
    def flags(self) -> tuple[str, ...]:
        words = []
        for field in fields(self):
            flag, given = "--" + field.name.replace("rules", "rule").replace("_", "-"), getattr(self, field.name)
            for value in given if isinstance(given, tuple) else [given] * (given is not None):
                text = "=".join(map(str, value)) if isinstance(value, tuple) else str(value)
                words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
        return tuple(words)


def spans_of(texts: Iterable[str], flag: str) -> Spans:
    """From such as "2,5-9,40-"."""
    spans = []
    for part in (part.strip() for text in texts for part in text.split(",")):
        if not (span := re.fullmatch(r"([0-9]{1,9})(?: ?([-:]) ?([0-9]{0,9}))?", part)):
            raise InputError(f"{flag}: {part[:40]!r} is not a row's number, or a range such as 5-9.")
        spans.append((int(span[1]), int(span[3] or LARGEST_COUNT) if span[2] else int(span[1])))
        if spans[-1][0] > spans[-1][1]:
            raise InputError(f"{flag}: the range {part} runs backwards.")
    return spans


def _pairs(given: Any, complaint: str) -> tuple[tuple[str, Any], ...]:
    try:
        pairs = given.items() if isinstance(given, Mapping) else given or ()
        return tuple((text_of(column), value) for column, value in pairs)
    except (TypeError, ValueError):
        raise InputError(complaint) from None


def _scale_text(words: object) -> str:
    return ",".join(f"{word}:{value}" for word, value in words.items()) if isinstance(words, Mapping) else str(words)
