"""The hidden sheet of a plan's workbook, and the formulas that work a measure out from it.

The sheet keeps the lines in their first order, and finds each item's row of the plan by its number. So the plan can be
sorted. It reads the amounts from the plan's cells too, so that an edit there counts.
"""

import contextlib
import itertools
from collections.abc import Collection, Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from aghm_jax.model.measures.measure import Measure
from aghm_jax.model.measures.rule import Rule
from aghm_jax.model.measures.total import Cells, Total
from aghm_jax.model.statement.problem import Problem
from aghm_jax.planning.describing.tabulation import Tabulation, totalled_columns
from aghm_jax.planning.workbook.book import Formula
from aghm_jax.sheets.tables.cells import letter_of

TITLE = "aghm model"
_ROWS, _UNITS, _LISTS = range(3)  # the first columns: each line's row of the plan, its units, and lists of formulas
_MOST_TERMS = 12
_MOST_CELLS = 1_000_000
_MOST_LISTED = 100_000  # formulas in one range


class TooLargeError(Exception):
    """The measure cannot be written as formulas."""


class ModelSheet:
    """Writes the formulas of a plan's measures, and the hidden columns that they need."""

    def __init__(self, problem: Problem, plan: Tabulation, units: np.ndarray) -> None:
        """`plan` ends with the column of the items' numbers. `units` are each line's."""
        self._problem = problem
        self._plan = plan
        slots = problem.labels.slots
        self._copies = slots.copies if slots else []
        self._owners = [*range(len(plan.rows)), *(item for item, _ in self._copies)]
        numbers = self._plan_range(len(plan.header) - 1)
        self.columns: list[list[Any]] = [
            [Formula(f"MATCH({item + 1},{numbers},0)", item + 1) for item in self._owners],
            [Formula(self._units_formula(line), int(count)) for line, count in enumerate(units)],
            [True],  # becomes `INTACT`
        ]
        self._places: dict[Hashable, int] = {}
        self._totals: dict[int, tuple[Total, str]] = {}  # by identity: equal totals may come from different columns
        items = plan._replace(rows=[row[: plan.header.index("chosen")] for row in plan.rows])
        amounts = problem.labels.amounts
        self._titles = {
            amounts[index]: plan.header[place] for place, index in totalled_columns(problem.labels, items).items()
        }

    def value(self, measure: Measure) -> str:
        """Return a formula for the measure. It gives empty text where there is no value."""
        if not measure.linear:
            raise TooLargeError
        return measure.formula(self)

    def total(self, total: Total) -> str:
        """Return a formula for a linear total."""
        if id(total) not in self._totals:
            self._totals[id(total)] = total, self._total(total.averaged)
        return self._totals[id(total)][1]

    def holds(self, rule: Rule) -> str:
        """Return a formula for whether a linear rule holds."""
        tests = [
            f"({part.measure.formula_test(self, rule.sense, repr(float(rule.bound_of(part))))})*1"
            for part in rule.parts
        ]
        kept = f"SUM({self.listed(tests)})" + (">0" if rule.some else f"={len(tests)}")
        if not rule.when:
            return kept
        conditions = self.listed(f"({self.holds(condition)})*1" for condition in rule.when)
        return f"OR({kept},MIN({conditions})=0)"

    def listed(self, formulas: Iterable[str], values: Sequence[Any] | None = None) -> str:
        """Return a range that holds the formulas. A function takes one range of any length, but only 255 arguments."""
        texts = list(itertools.islice(formulas, _MOST_LISTED + 1)) or ['""']
        cells = self.columns[_LISTS]
        self._check_room(len(texts) if len(texts) <= _MOST_LISTED else _MOST_CELLS)
        cells += map(Formula, texts, values or [None] * len(texts))
        return _range(_LISTS, len(cells) - len(texts), len(cells))

    def units(self, line: int) -> str:
        return _cell(_UNITS, line)

    def plan_cell(self, title: str, line: int) -> str:
        """Return the cell that the line's item has in a column of the plan, wherever its row now is."""
        return f"INDEX({self._plan_range(self._plan.header.index(title))},{_cell(_ROWS, line)})"

    def add_guard(self, free: Collection[int], picking: Collection[str]) -> None:
        """Let the cell `INTACT` say whether the plan is still one that the other formulas can follow.

        It has the same rows, and no other row is chosen. No cell has changed, but in the `free` columns, and in those
        that are read and are not among the titles for `picking` rows. Call it last, once all that is read is known.
        """
        count = len(self._plan.rows)
        header = self._plan.header
        chosen = header.index("chosen")
        live = self._places.keys() - picking
        # From the header to the gap over the totals, so that a row that is inserted anywhere falls inside.
        numbers, marks = (
            f"Plan!${letter}$1:${letter}${count + 2}" for letter in map(letter_of, (len(header) - 1, chosen))
        )
        tests = [
            f"COUNT({numbers})={count}",
            f"COUNT({_range(_ROWS, 0, count)})={count}",
            f'COUNTIF({marks},">0")=SUMPRODUCT(({_range(_UNITS, 0, count)}>0)*1)',
        ]
        for place in (place for place in range(chosen) if place not in free and header[place] not in live):
            with contextlib.suppress(TooLargeError):
                self._add(("then", place), [row[place] for row in self._plan.rows])
                then = self._places["then", place]
                cells = (f"INDEX({self._plan_range(place)},{_cell(_ROWS, item)})" for item in range(count))
                self._add(
                    ("same", place),
                    [Formula(f'({now}&""={_cell(then, item)}&"")*1', 1) for item, now in enumerate(cells)],
                )
                tests.append(f"SUM({_range(self._places['same', place], 0, count)})={count}")
        self.columns[_LISTS][0] = Formula(f"IFERROR(AND({','.join(tests)}),FALSE)", True)

    def _plan_range(self, place: int) -> str:
        letter = letter_of(place)
        return f"Plan!${letter}$2:${letter}${len(self._plan.rows) + 1}"

    def _units_formula(self, line: int) -> str:
        slots = self._problem.labels.slots
        item = self._owners[line]
        header = self._plan.header
        text = f"({self.plan_cell('chosen', line)}>0)*1"
        if "chosen units" in header and not (slots and line == item and len(slots.options[item]) > 1):
            text += f"*MAX({self.plan_cell('chosen units', line)},1)"
        if slots is not None and line != item:
            slot = self._copies[line - len(self._plan.rows)][1]
            # An item that is chosen with no slot typed takes its first.
            names = [slots.names[slot], ""] if slot == slots.options[item][0] else [slots.names[slot]]
            text += f"*{self.has_slot(line, names)}"
        return text

    def has_slot(self, line: int, names: Sequence[str]) -> str:
        """Return a formula for whether the slot typed for the line's item is one of these."""
        typed = f'TRIM({self.plan_cell(self._plan.header[-2], line)}&"")'
        quoted = ",".join('"' + name.replace('"', '""') + '"' for name in names)
        return f"(SUMPRODUCT(({typed}={{{quoted}}})*1)>0)"

    def _total(self, total: Total) -> str:
        every = _range(_UNITS, 0, len(self._owners))
        sources, rest = self._sources(total)
        terms = [_number(total.constant)] if total.constant else []
        for cells in sources:
            place = self._live(cells.title)
            factors = dict(zip(cells.lines, cells.factors, strict=True))
            if len(factors) <= _MOST_TERMS:
                terms += [
                    f"{_number(factor)}*{_cell(place, line)}*{self.units(line)}" for line, factor in factors.items()
                ]
            else:
                terms.append(f"SUMPRODUCT({self._fixed(factors)},{_range(place, 0, len(self._owners))},{every})")
        for amounts, test in ((rest, ""), (dict(total.chosen), ">0")):
            if len(amounts) <= _MOST_TERMS:
                terms += [f"{_number(amount)}*({self.units(line)}{test})" for line, amount in amounts.items()]
            else:
                terms.append(f"SUMPRODUCT({self._fixed(amounts)}*({every}{test}))")
        terms += [f"{_number(amount)}*({self.units(line)}={units})" for (line, units), amount in total.exactly]
        terms += [f"{_number(amount)}*(SUM({self.listed(map(self.units, lines))})>0)" for lines, amount in total.covers]
        terms += [f"{_number(factor)}*{self.value(measure)}" for measure, factor in total.nested]
        text = "+".join(terms) or "0" if len(terms) <= 2 * _MOST_TERMS else f"SUM({self.listed(terms)})"
        return f"({text})" + (f"/{total.divisor}" if total.divisor > 1 else "")

    def amounts(self, total: Total) -> dict[int, str]:
        """Return a formula for each line's amount."""
        sources, rest = self._sources(total)
        terms = {line: [_number(rest.get(line, 0))] for line in total.lines}
        for cells in sources:
            for line, factor in zip(cells.lines, cells.factors, strict=True):
                terms[line].append(f"{_number(factor)}*{_cell(self._live(cells.title), line)}")
        return {line: "+".join(parts) for line, parts in terms.items()}

    def _sources(self, total: Total) -> tuple[list[Cells], dict[int, Fraction]]:
        """Return the plan's columns of numbers that the total reads, and the amounts that those do not make up."""
        sources = list(total.cells)
        header = self._plan.header
        rows = self._plan.rows
        if self._problem.labels.sheet is None and total.amounts in self._titles:
            sources = [Cells(self._titles[total.amounts], total.lines, (1,) * len(total.lines))]
        rest = dict(zip(total.lines, map(Fraction, total.amounts), strict=True))
        live = []
        for cells in (cells for cells in sources if header.count(cells.title) == 1):
            place = header.index(cells.title)
            numbers = [rows[self._owners[line]][place] for line in cells.lines]
            if not any(cell is None or isinstance(cell, str) for cell in numbers):
                live.append(cells)
                for line, factor, cell in zip(cells.lines, cells.factors, numbers, strict=True):
                    rest[line] -= Fraction(factor) * Fraction(cell)
        return live, {line: amount for line, amount in rest.items() if amount}

    def _live(self, title: str) -> int:
        """Return the column that reads one of the plan's."""
        if title not in self._places:
            place = self._plan.header.index(title)
            values = (self._plan.rows[item][place] for item in self._owners)
            self._add(title, [Formula(self.plan_cell(title, line), value) for line, value in enumerate(values)])
        return self._places[title]

    def _fixed(self, amounts: dict[int, Any]) -> str:
        key = tuple(amounts.items())
        if key not in self._places:
            self._add(key, [float(amounts.get(line, 0)) for line in range(len(self._owners))])
        return _range(self._places[key], 0, len(self._owners))

    def _add(self, key: Hashable, cells: list[Any]) -> None:
        self._check_room(len(cells))
        self._places[key] = len(self.columns)
        self.columns.append(cells)

    def _check_room(self, more: int) -> None:
        if sum(map(len, self.columns)) + more > _MOST_CELLS or len(self.columns) > 16_000:
            raise TooLargeError


def _number(value: Any) -> str:
    return repr(float(value)).upper() if float(value) % 1 or abs(value) > 1e15 else str(int(value))


def _cell(column: int, line: int) -> str:
    return f"'{TITLE}'!${letter_of(column)}${line + 1}"


def _range(column: int, first: int, end: int) -> str:
    return f"'{TITLE}'!${letter_of(column)}${first + 1}:${letter_of(column)}${end}"


INTACT = _cell(_LISTS, 0)
