"""What the user asks of a table."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Number
from typing import Any

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.settings import LARGEST_COUNT, check_count
from aghm_jax.tables.cells import key_of, text_of

Spans = list[tuple[int, int]]
_BY_NAME = {
    "limit": "{'cost': 250000}",
    "scale": "{'risk': {'Low': 1, 'High': 3}}",
    "slot_factor": "{'value': {2027: 1, 2028: 0.9}}",
    "pairs": "{'variance': 'covariance.csv'}",
    "scenarios": "{'cost': 'costs.csv'}",
    "uncertain": "{'cost': '+20%'}",
}
_SCALES, _COUNTS = ("scale", "slot_factor"), ("max_items", "draws", "draw_seed")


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
    transpose: bool = False
    keep_rows: tuple[str, ...] = ()
    fill_down: tuple[str, ...] = ()
    split: tuple[str, ...] = ()
    accept: tuple[str, ...] = ()
    strict: bool = False
    drop_unused: bool = False
    slots: str | None = None
    slot_factor: tuple[tuple[str, str], ...] = ()
    current: str | None = None
    pairs: tuple[tuple[str, Any], ...] = ()
    scenarios: tuple[tuple[str, Any], ...] = ()
    uncertain: tuple[tuple[str, Any], ...] = ()
    draws: int | None = None
    draw_seed: int | None = None
    shock: str | None = None

    @classmethod
    def of(cls, **options: Any) -> "Request":
        known = {field.name: field.default for field in fields(cls)}
        for unknown in options.keys() - known:
            raise InputError(f"There is no table option {unknown!r}. The options are: {', '.join(known)}.")
        if isinstance(options.get("blank"), Mapping):
            options["blank"] = [f"{column}={value}" for column, value in options["blank"].items()]
        if isinstance(options.get("slots"), Mapping):
            (column, names), *_ = options["slots"].items()
            options["slots"] = f"{column}={','.join(map(text_of, names))}"
        for name, given in options.items():
            if name in _BY_NAME:
                pairs = _pairs(given, f"{name} must be a mapping, such as {_BY_NAME[name]}.")
                options[name] = tuple((key, _scale_text(own)) for key, own in pairs) if name in _SCALES else pairs
            elif known[name] == ():
                listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
                options[name] = tuple(text_of(value) for value in listed if value is not None)
            elif known[name] is False:
                options[name] = bool(given)
            elif name not in _COUNTS and given is not None and not isinstance(given, str):
                options[name] = text_of(given)
        return cls(**options)

    @classmethod
    def of_flags(cls, words: Iterable[str]) -> "Request":
        """The reverse of `flags`."""
        known, options, rest = {flag_of(field.name): field for field in fields(cls)}, dict[str, Any](), iter(words)
        for word in rest:
            flag, joined, text = word.partition("=")
            if (field := known.get(flag)) is None:
                raise InputError(f"There is no flag {flag[:40]}.")
            value: Any = True if field.default is False else text if joined else next(rest, "")
            if field.name in _BY_NAME:
                value = value.rpartition("=")[::2] if field.name in ("limit", *_SCALES) else value.partition("=")[::2]
            elif field.name in _COUNTS:
                value = int(value) if value.isdecimal() else value
            options[field.name] = [*options.get(field.name, ()), value] if field.default == () else value
        return cls.of(**options)

    def __post_init__(self) -> None:
        limits.check_size(1, len(self.objectives) or 1, len(self.limit))
        if len(self.rules) > limits.RULES:
            raise InputError(f"There are {len(self.rules):,} rules; the limit is {limits.RULES}.")
        for role, columns in (("an objective", self.objectives), ("a limit", [column for column, _ in self.limit])):
            for column in columns:
                if list(map(key_of, columns)).count(key_of(column)) > 1 and (
                    role == "a limit" or columns.count(column) > 1
                ):
                    raise InputError(f"Column {column!r} is given twice as {role}.")
        if self.max_items is not None:
            check_count("--max-items", self.max_items, 0, LARGEST_COUNT)
        if self.draws is not None:
            check_count("--draws", self.draws, 2, limits.SCENARIOS)
        if self.draw_seed is not None:
            check_count("--draw-seed", self.draw_seed, 0, 2**32 - 1)
        if not self.uncertain and (self.draws, self.draw_seed, self.shock) != (None, None, None):
            raise InputError("--draws, --draw-seed and --shock need --uncertain, which says what to draw.")
        names = [key_of(name) for name, _ in (*self.pairs, *self.scenarios, *self.uncertain)]
        for name in (name for name in names if names.count(name) > 1):
            raise InputError(f"The name {name!r} is given twice among --pairs, --scenarios and --uncertain.")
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
        single = [column for column in (self.quantity, self.name, self.current) if column]
        bounded = [column for column, _ in self.limit]
        return list(dict.fromkeys([*self.objectives, *bounded, *self.one_per, *self.links, *single]))

    @property
    def flags(self) -> tuple[str, ...]:
        words = []
        for field in fields(self):
            flag, given = flag_of(field.name), getattr(self, field.name)
            if field.default is False:
                words += [flag] * given
                continue
            for value in given if isinstance(given, tuple) else [given] * (given is not None):
                text = f"{value[0]}={_typed(value[1])}" if isinstance(value, tuple) else str(value)
                words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
        return tuple(words)


def flag_of(field: str) -> str:
    return "--" + field.replace("rules", "rule").replace("_", "-")


def _typed(value: object) -> str:
    """A table that came from Python has no name to type."""
    if isinstance(value, list | tuple) and all(isinstance(own, str) for own in value):
        return ",".join(value)
    return str(value) if isinstance(value, str | Number | os.PathLike) else "FILE"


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
