"""What the user asks of a table."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.settings import LARGEST_COUNT, check_count
from aghm_jax.tables.cells import key_of, text_of


@dataclass(frozen=True)
class Request:
    maximize: tuple[str, ...] = ()
    minimize: tuple[str, ...] = ()
    limit: tuple[tuple[str, Any], ...] = ()
    name: str | None = None
    require: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    max_items: int | None = None
    one_per: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()
    decimal: str | None = None
    totals: str | None = None
    separator: str | None = None
    sheet: str | None = None

    @classmethod
    def of(cls, **options: Any) -> "Request":
        known = [field.name for field in fields(cls)]
        for unknown in options.keys() - known:
            raise InputError(f"There is no table option {unknown!r}. The options are: {', '.join(known)}.")
        for name in ("maximize", "minimize", "require", "exclude", "one_per", "needs"):
            given = options.get(name)
            listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
            options[name] = tuple(text_of(value) for value in listed if value is not None)
        limit = options.get("limit") or ()
        try:
            pairs = limit.items() if isinstance(limit, Mapping) else limit
            options["limit"] = tuple((text_of(column), value) for column, value in pairs)
        except (TypeError, ValueError):
            raise InputError("limit must map columns to values, as in {'cost': 250000}.") from None
        return cls(**options)

    def __post_init__(self) -> None:
        if not self.objectives:
            raise InputError("A table needs at least one objective: name a column with --maximize or --minimize.")
        limits.check_size(1, len(self.objectives), len(self.limit))
        for role, columns in (("an objective", self.objectives), ("a limit", [column for column, _ in self.limit])):
            for column in columns:
                if columns.count(column) > 1:
                    raise InputError(f"Column {column!r} is given twice as {role}.")
        if self.max_items is not None:
            check_count("--max-items", self.max_items, 0, LARGEST_COUNT)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal must be '.' or ',', not {self.decimal!r}.")
        if self.totals not in (None, "drop", "keep"):
            raise InputError(f"--totals must be 'drop' or 'keep', not {self.totals!r}.")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(f"--separator must be one character or 'tab', not {self.separator!r}.")
        if not all(map(key_of, self.columns)):
            raise InputError("A column's name cannot be empty.")

    @property
    def objectives(self) -> list[str]:
        return [*self.maximize, *self.minimize]

    @property
    def numeric(self) -> list[str]:
        return list(dict.fromkeys([*self.objectives, *(column for column, _ in self.limit)]))

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*self.numeric, *self.one_per, *self.needs, *([self.name] if self.name else [])]))
