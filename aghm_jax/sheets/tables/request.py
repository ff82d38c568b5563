"""What the user asks of a table."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Number
from typing import Any

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.options import BY_FLAG, OFF, TABLE_OPTIONS, Kind, Option, TableOptions, flag_of
from aghm_jax.model.settings import LARGEST_COUNT, check_count
from aghm_jax.model.statement.labels import SecondTable
from aghm_jax.model.text import Setting, Text
from aghm_jax.sheets.tables.cells import key_of, text_of

PLAN_SUFFIXES = (".csv", ".xlsx")  # of the files that hold one plan
FILE_OPTIONS = ("pairs", "scenarios", "with_tables", "current")
ROW_OPTIONS = ("rows", "skip_rows", "keep_rows")
Spans = list[tuple[int, int]]
_TURNED_OFF = {flag_of(name, False): option for name, option in TABLE_OPTIONS.items() if option.kind is Kind.EITHER_WAY}
_OF_A_TABLE = re.compile(r"(.*[^\d\s,:-].*):([\d\s,-]+)")


@dataclass(frozen=True)
class Request(TableOptions):
    """The options of a table, checked."""

    @classmethod
    def of(cls, **options: Any) -> "Request":
        """Return the request of some options as Python gives them: a text for a list of one, a mapping for pairs."""
        for unknown in options.keys() - TABLE_OPTIONS.keys():
            raise InputError(f"There is no table option {unknown!r}. The options are: {', '.join(TABLE_OPTIONS)}.")
        if isinstance(options.get("blank"), Mapping):
            options["blank"] = [f"{column}={value}" for column, value in options["blank"].items()]
        if isinstance(options.get("slots"), Mapping):
            (column, names), *_ = options["slots"].items()
            options["slots"] = f"{column}={','.join(map(text_of, names))}"
        return cls(**{name: _converted(TABLE_OPTIONS[name], given) for name, given in options.items()})

    @classmethod
    def of_flags(cls, words: Iterable[str]) -> "Request":
        """Return the request that has these `flags`."""
        options: dict[str, Any] = {}
        for option, text in flags_in(words):
            value = _from_text(option, text)
            options[option.name] = [*options.get(option.name, ()), value] if option.repeats else value
        return cls.of(**options)

    def __post_init__(self) -> None:
        limits.check_size(1, len(self.objectives) + bool(self.wishes) or 1, len(self.limit))
        if (rules := len(self.rules) + len(self.wishes)) > limits.RULES:
            raise InputError(f"There are {rules:,} rules; the limit is {limits.RULES}.")
        if len(self.with_tables) > limits.SECOND_TABLES:
            raise InputError(f"There are {len(self.with_tables):,} second tables; the limit is {limits.SECOND_TABLES}.")
        if (self.lasts or self.profile) and not self.slots:
            raise InputError(Text("{lasts} and {profile} need {slots}, which says what the periods are."))
        for role, columns in (("an objective", self.objectives), ("a limit", [column for column, _ in self.limit])):
            for column in columns:
                if list(map(key_of, columns)).count(key_of(column)) > 1 and (
                    role == "a limit" or columns.count(column) > 1
                ):
                    raise InputError(f"Column {column!r} is given twice as {role}.")
        if self.max_items is not None:
            check_count(Text("{max_items}"), self.max_items, 0, LARGEST_COUNT)
        if self.draws is not None:
            check_count(Text("{draws}"), self.draws, 2, limits.SCENARIOS)
        if self.draw_seed is not None:
            check_count(Text("{draw_seed}"), self.draw_seed, 0, 2**32 - 1)
        if not self.uncertain and (self.draws, self.draw_seed, self.shock) != (None, None, None):
            raise InputError(Text("{draws}, {draw_seed} and {shock} need {uncertain}, which says what to draw."))
        names = [key_of(name) for name, _ in (*self.pairs, *self.scenarios, *self.uncertain)]
        for name in (name for name in names if names.count(name) > 1):
            raise InputError(Text("The name {!r} is given twice among {pairs}, {scenarios} and {uncertain}.", name))
        if self.decimal not in (None, ".", ","):
            raise InputError(Text("{decimal} must be '.' or ',', not {!r}.", self.decimal))
        for option in TABLE_OPTIONS.values():
            if option.choices and (choice := getattr(self, option.name)) not in (None, *option.choices):
                allowed = " or ".join(map(repr, option.choices))
                raise InputError(Text("{} must be {}, not {!r}.", Setting(option.name), allowed, choice))
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(Text("{separator} must be one character or 'tab', not {!r}.", self.separator))
        if not all(map(key_of, self.columns)):
            raise InputError("A column's name cannot be empty.")

    @property
    def objectives(self) -> list[str]:
        return [*self.maximize, *self.minimize]

    @property
    def sources(self) -> list[Any]:
        """The other tables that it reads: each a file's or a sheet's name, or the data itself."""
        return [*(source for _, source in (*self.pairs, *self.scenarios)), *self.with_tables]

    @property
    def current_file(self) -> str | None:
        """The file that holds today's plan, if --current names one."""
        return self.current if self.current and self.current.lower().endswith(PLAN_SUFFIXES) else None

    @property
    def current_column(self) -> str | None:
        return None if self.current_file else self.current

    @property
    def links(self) -> list[str]:
        """The columns whose cells name items."""
        return [*self.needs, *self.conflicts, *self.when_all, *self.when_any]

    @property
    def columns(self) -> list[str]:
        """All but those that only rules name."""
        single = [column for column in (self.quantity, self.name, self.current_column, self.lasts) if column]
        bounded = [column for column, _ in self.limit]
        return list(dict.fromkeys([*self.objectives, *bounded, *self.one_per, *self.links, *single]))

    @property
    def flags(self) -> tuple[str, ...]:
        """The words that state it on the command line."""
        words = []
        for option in TABLE_OPTIONS.values():
            given = getattr(self, option.name)
            if given is getattr(TableOptions, option.name):
                continue
            if option.is_switch:
                words.append(flag_of(option.name, given))
                continue
            for value in given if option.repeats else [given]:
                text = f"{value[0]}={_typed(value[1])}" if option.is_by_name else _typed(value)
                words += [f"{option.flag}={text}"] if text.startswith("-") else [option.flag, text]
        return tuple(words)


def flags_in(words: Iterable[str], lenient: bool = False) -> Iterator[tuple[Option, str]]:
    """Yield each option among a table's flags, with its text. If `lenient`, other words are passed over."""
    rest = iter(words)
    for word in rest:
        flag, is_joined, text = word.partition("=")
        if option := BY_FLAG.get(flag):
            yield option, text if is_joined or option.is_switch else next(rest, "")
        elif flag in _TURNED_OFF:
            yield _TURNED_OFF[flag], OFF
        elif not lenient:
            raise InputError(f"There is no flag {flag[:40]}.")


def _from_text(option: Option, text: str) -> Any:
    if option.is_switch:
        return text != OFF
    if option.is_by_name:
        return option.sides_of(text)
    return int(text) if option.kind is Kind.COUNT and text.isdecimal() else text


def _converted(option: Option, given: Any) -> Any:
    """Return a value from Python in the form that the option's field has."""
    if option.is_by_name:
        name, _, value = option.example.partition("=")
        pairs = _pairs(given, f"{option.name} must be a mapping, such as {{{name!r}: {value!r}}}.")
        return tuple((name, _scale_text(words)) for name, words in pairs) if option.kind is Kind.SCALES else pairs
    if option.kind is Kind.TABLES:
        is_one = isinstance(given, str | os.PathLike) or hasattr(given, "keys") or hasattr(given, "columns")
        return (given,) if is_one else tuple(given if isinstance(given, Iterable) else filter(None, [given]))
    if option.repeats:
        listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        return tuple(text_of(value) for value in listed if value is not None)
    if option.is_switch:
        return getattr(TableOptions, option.name) if given is None else bool(given)
    if option.kind is Kind.COUNT or given is None or isinstance(given, str):
        return given
    return text_of(given)


def _typed(value: object) -> str:
    """Return a value as it would be typed. A table that came from Python has no name to type."""
    if isinstance(value, list | tuple) and all(isinstance(part, str) for part in value):
        return ",".join(value)
    if isinstance(value, SecondTable):
        return value.name
    return str(value) if isinstance(value, str | Number | os.PathLike) else "FILE"


def table_and_rows(text: str) -> tuple[str, str]:
    """Return the two parts of "costs.csv:4-7". The items' own table has no name there."""
    parts = _OF_A_TABLE.fullmatch(text)
    return (parts[1].strip(), parts[2]) if parts else ("", text)


def spans_of(texts: Iterable[str], option: str) -> Spans:
    """Return the ranges of rows in texts such as "2,5-9,40-". Those of other tables are passed over."""
    spans = []
    for part in (part.strip() for text in texts if not table_and_rows(text)[0] for part in text.split(",")):
        if not (span := re.fullmatch(r"([0-9]{1,9})(?: ?([-:]) ?([0-9]{0,9}))?", part)):
            raise InputError(
                Text("{}: {!r} is not a row's number, or a range such as 5-9.", Setting(option), part[:40])
            )
        spans.append((int(span[1]), int(span[3] or LARGEST_COUNT) if span[2] else int(span[1])))
        if spans[-1][0] > spans[-1][1]:
            raise InputError(Text("{}: the range {} runs backwards.", Setting(option), part))
    return spans


def within(number: int, spans: Spans) -> bool:
    return any(first <= number <= last for first, last in spans)


def _pairs(given: Any, complaint: str) -> tuple[tuple[str, Any], ...]:
    try:
        pairs = given.items() if isinstance(given, Mapping) else given or ()
        return tuple((text_of(column), value) for column, value in pairs)
    except (TypeError, ValueError):
        raise InputError(complaint) from None


def _scale_text(words: object) -> str:
    return ",".join(f"{word}:{value}" for word, value in words.items()) if isinstance(words, Mapping) else str(words)
