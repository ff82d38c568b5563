"""The numbers in one goal or rule, read as the table has its own; and the errors that point into its text."""

import shlex
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import NoReturn

import numpy as np

from aghm_jax.model.errors import InputError
from aghm_jax.model.measures.senses import Bound
from aghm_jax.model.numbers import Number, exact_bound, readable
from aghm_jax.model.remarks import Doubt
from aghm_jax.sheets.language.binding.columns import Columns
from aghm_jax.sheets.language.grammar.scanner import place_in
from aghm_jax.sheets.language.grammar.syntax import Amount
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.values.marks import Marks

_SURELY_PERCENT = 3  # a column in percent whose median is above this does not hold fractions


class TypedNumbers:
    """Reads the numbers of one goal or rule at a time, with the table's own decimal mark."""

    def __init__(self, table: Table, marks: Marks, columns: Columns, in_percent: Collection[int]) -> None:
        """`in_percent` are the columns whose cells show a percent sign."""
        self._table = table
        self.marks = marks
        self._columns = columns
        self._in_percent = in_percent
        self.begin("rules", "")

    def begin(self, option: str, text: str) -> None:
        """Go on to another goal or rule."""
        self.option = option
        self.text = text
        self._percentages: dict[Amount, Bound] = {}
        self._solved: dict[Amount, Bound] = {}  # so that what is said back is what is solved with

    @property
    def subject(self) -> str:
        """The goal or the rule, as the place of a doubt."""
        return f"{'goal' if self.option.endswith('imize') else 'rule'} {self.text}"

    def place(self, at: int) -> str:
        return place_in(self.option, self.text, at)

    def refuse(self, cause: str, at: int) -> NoReturn:
        raise InputError(self.place(at) + ": " + cause, kind="wording")

    def number(self, amount: Amount, column: Sequence[Number] = ()) -> Bound:
        """Return a number exactly. The `column` that it is compared with may tell what its marks mean."""
        value: Bound = self.marks.number(amount.text.removeprefix("/"), self.place(amount.at), column)
        if amount.factor != 1:
            value = exact_bound(Fraction(value) * amount.factor)
        if amount.text.startswith("/"):
            if not value:
                self.refuse("this divides by zero.", amount.at)
            value = exact_bound(1 / Fraction(value))
        self._solved[amount] = value
        return value

    def percentage(self, amount: Amount) -> Bound:
        """Return a share in percent: 20%, 20 and 0.2 are the same."""
        value = self.number(amount)
        if "%" not in amount.text and value <= 1:
            value = self.number(amount._replace(factor=amount.factor * 100))
        if not 0 <= value <= 100:
            self.refuse("a share is from 0% to 100%.", amount.at)
        return self._percentages.setdefault(amount, value)

    def figure(self, amount: Amount) -> str:
        """Return a number as it is said back."""
        if amount in self._percentages:
            return f"{readable(self._percentages[amount])}%"
        value = self._solved[amount] if amount in self._solved else self.number(amount)
        return f"{readable(value)}%" if "%" in amount.text else readable(value)

    def is_in_percent(self, place: int) -> bool:
        return "%" in self._table.header.titles[place] or place in self._in_percent

    def is_accepted(self, place: int) -> bool:
        return Doubt("", f"column {self._table.header.titles[place]}", "", "").is_among(self._table.request.accept)

    def check_fraction(self, place: int, amount: Amount, bound: Bound) -> None:
        """Refuse a bound such as 0.2 on a column in percent."""
        if not self.is_in_percent(place) or "%" in amount.text or not 0 < bound < 1 or self.is_accepted(place):
            return
        numbers = np.array(self._columns.numbers(place), float)[self._columns.everything.lines]
        if np.median(numbers) > _SURELY_PERCENT:
            title = shlex.quote(self._table.header.titles[place])
            advice = f"Write {float(bound) * 100:.10g}%, or {float(bound):.10g}% if you mean so little."
            self.refuse(f"column {title} is in percent. {advice}", amount.at)
