"""The plan's workbook recalculates: its totals, limits and linear rules are formulas over the plan's cells."""

import contextlib
import itertools
from fractions import Fraction
from typing import Any

import numpy as np

from aghm_jax.model.errors import InputError
from aghm_jax.model.measures.measure import Measure
from aghm_jax.model.measures.rule import Rule
from aghm_jax.model.measures.senses import SENSE_WORDS, Bound, Sense
from aghm_jax.model.numbers import number
from aghm_jax.model.run.front import Front
from aghm_jax.model.statement.problem import Problem
from aghm_jax.planning.describing.checks import flag_rules
from aghm_jax.planning.describing.scene import axis_titles
from aghm_jax.planning.describing.tabulation import (
    Tabulation,
    measure_formats,
    name_column,
    plan_table,
    stated_flags,
    totalled_columns,
    totals_row,
    totals_table,
)
from aghm_jax.planning.describing.wording import flag_in_words
from aghm_jax.planning.workbook import model_sheet
from aghm_jax.planning.workbook.book import PALE, Book, Formula
from aghm_jax.planning.workbook.model_sheet import ModelSheet, TooLargeError
from aghm_jax.sheets.language.earlier import TOTALS_HEADER
from aghm_jax.sheets.language.stored import problem_of_result, request_of
from aghm_jax.sheets.tables.cells import key_of, letter_of
from aghm_jax.sheets.tables.layout.header import Header

_ORDER = "first order"  # the last column of the plan, by which the formulas find a row after sorting
_MOST_ROWS = 20_000
_LONGEST_FORMULA = 8000
_STALE = "not recalculated"
_OUTDATED = "check again in the app"


def add_live_plan(book: Book, front: Front, point: int) -> None:
    """Add a plan's sheets, whose totals follow its cells. A result of format 1 gets plain numbers."""
    plan = plan_table(front, point)
    footer = totals_row(front, point)
    problem = None
    with contextlib.suppress(InputError):  # a result of format 1 has no numbers to work with
        problem = problem_of_result(front)
    if problem is None:
        book.add("Plan", plan, np.flatnonzero(front.solutions[point]).tolist(), footer)
        book.add("Totals", totals_table(front, point), filtered=False)
        return
    header = [f"{title} (before)" if title == _ORDER else title for title in plan.header]
    plan = Tabulation([*header, _ORDER], [[*row, place] for place, row in enumerate(plan.rows, 1)], plan.formats)
    live = _LivePlan(problem, front, point, plan)
    totals = live.totals()
    footer = [
        _guarded(cell) if place < plan.header.index("chosen") else cell
        for place, cell in enumerate(live.footer(footer))
    ]
    totals = totals._replace(rows=[list(map(_guarded, row)) for row in totals.rows])
    live.add_guard()
    red = book.style(bg_color="#fbe3e1", font_color="#b3261e", bold=True)

    sheet = book.add("Plan", plan, footer=footer, name_column=name_column(front.labels) or 0)
    chosen = plan.header.index("chosen")
    last = len(plan.header) - 1
    sheet.print_area(0, 0, len(plan.rows) + 2, last - 1)
    sheet.set_header("&LThe shaded rows are chosen.", {"margin": 0.25})
    marks = [(f"=INDEX({flags},${letter_of(last)}2)>0", red) for flags in live.misfits.values()]
    for criteria, style in [*marks, (f"=${letter_of(chosen)}2>0", book.style(bg_color=PALE))]:
        sheet.conditional_format(1, 0, len(plan.rows), last, {"type": "formula", "criteria": criteria, "format": style})
    sheet.data_validation(1, chosen, len(plan.rows), chosen, {"validate": "list", "source": [0, 1]})

    sheet = book.add("Totals", totals, filtered=False)
    # Each row has a unit of its own, so the column's decimals would not suit it.
    for row, (cells, pattern) in enumerate(itertools.zip_longest(totals.rows, measure_formats(front.labels)), 1):
        for column in (1, 3):
            book.write(sheet, row, column, cells[column], book.style_for(cells[column], pattern))
    sheet.conditional_format(
        1,
        0,
        len(totals.rows),
        5,
        {"type": "formula", "criteria": f'=OR($F2="BROKEN",$B2="{_OUTDATED}")', "format": red},
    )

    sheet = book.book.add_worksheet(model_sheet.TITLE)
    for column, cells in enumerate(live.model.columns):
        for row, cell in enumerate(cells):
            book.write(sheet, row, column, cell)
    sheet.hide()


class _LivePlan:
    def __init__(self, problem: Problem, front: Front, point: int, plan: Tabulation) -> None:
        self._problem = problem
        self._front = front
        self._point = point
        self._plan = plan
        self._lines = front.lines[point]
        self.model = ModelSheet(problem, plan, self._lines)
        for variable, members, needs_all in problem.rules.derived:
            if variable in front.labels.derived:
                units = self.model.listed(map(self.model.units, members), self._lines[list(members)].tolist())
                text = f"IF({'MIN' if needs_all else 'MAX'}({units})>0,1,0)"
                plan.rows[variable][plan.header.index("chosen")] = Formula(text, int(self._lines[variable]))
        # By the name of each check, a range that has a 1 for each item that fails it.
        self.misfits = {
            name: self.model.listed(formulas, [0] * len(formulas))
            for name, formulas in (
                ("Items in a slot that they may not take", self._misplaced()),
                ("Items with units that there are not", self._overdrawn()),
            )
            if formulas
        }

    def add_guard(self) -> None:
        labels = self._front.labels
        names = name_column(labels) or 0
        added = self._plan.header.index("chosen") - len(labels.sheet.header) if labels.sheet else 0
        unused = [place + added for place in labels.sheet.unused] if labels.sheet else []
        # Which rows a condition picks out is fixed, though its column's amounts may count as they change.
        conditions = [key_of(text).partition(" where ")[2] for _, text in stated_flags(labels)]
        header = self._plan.header
        picking = {
            title
            for title in header
            if any(Header([title]).has(word) or key_of(title) in text for text in conditions for word in text.split())
        }
        self.model.add_guard({names, *unused}, picking)

    def _misplaced(self) -> list[str]:
        slots = self._front.labels.slots
        model = self.model
        allowed = [["", *(slots.names[slot] for slot in options)] for options in slots.options] if slots else []
        return [f"({model.units(item)}>0)*NOT({model.has_slot(item, names)})" for item, names in enumerate(allowed)]

    def _overdrawn(self) -> list[str]:
        labels = self._front.labels
        model = self.model
        column = request_of(labels).quantity if labels.sheet and "chosen units" in self._plan.header else None
        if column is None:
            return []
        title = self._plan.header[Header(self._plan.header).place(column)]
        formulas = []
        for item in range(len(labels.items)):
            units = f"MAX({model.plan_cell('chosen units', item)},1)"
            most = model.plan_cell(title, item)
            is_derived = item in labels.derived
            formulas.append("0" if is_derived else f"({model.units(item)}>0)*OR({units}>{most},{units}<>INT({units}))")
        return formulas

    def footer(self, values: list[Any]) -> list[Any]:
        """Return the row of totals under the plan, with a formula for each that can have one."""
        problem = self._problem
        chosen = self._plan.header.index("chosen")
        items = self._plan._replace(rows=[row[:chosen] for row in self._plan.rows])
        measures = [*problem.goals, *map(problem.use_of, range(len(problem.labels.limits)))]
        cells = list(values)
        for place, index in totalled_columns(self._front.labels, items).items():
            with contextlib.suppress(TooLargeError):
                cells[place] = Formula(self.model.value(measures[index]), values[place])
        for place in range(chosen, len(values)):
            if values[place] is not None:
                cells_above, marks = (
                    f"{letter_of(at)}2:{letter_of(at)}{len(items.rows) + 1}" for at in (place, chosen)
                )
                cells[place] = Formula(f'SUMIF({marks},">0",{cells_above})', values[place])
        return cells

    def totals(self) -> Tabulation:
        """Return the table of goals, limits and rules, whose values and statuses are formulas."""
        problem = self._problem
        front = self._front
        rows = list[list[Any]]()
        goals = zip(axis_titles(front), problem.goals, front.objectives[self._point].tolist(), strict=True)
        for title, goal, value in goals:
            try:
                rows.append([title, Formula(self.model.value(goal), value), None, None, None, None])
            except TooLargeError:
                rows.append([title, value, None, None, None, _STALE])
        for index, (limit, used) in enumerate(zip(front.labels.limits, front.used[self._point].tolist(), strict=True)):
            rows.append(
                self._row(len(rows) + 2, f"{limit.name} used", problem.use_of(index), used, "<=", limit.capacity)
            )
        for rule in problem.labels.rules:
            rows += self._rule_rows(rule, rule.text, len(rows))
        for rule in flag_rules(problem):
            rows += self._rule_rows(rule, flag_in_words(rule.text), len(rows))
        for wish in problem.labels.wishes:
            is_met = wish.holds(self._lines[None])[0]
            are_kept = wish.parts_kept(self._lines[None])[:, 0] & (not (wish.some or wish.when))
            for row, is_kept in zip(self._rule_rows(wish, f"Wish: {wish.text}", len(rows)), are_kept, strict=False):
                if isinstance(row[-1], Formula):
                    row[-1] = Formula(
                        row[-1].text.replace('"BROKEN"', '"not met"'), "ok" if is_met or is_kept else "not met"
                    )
                rows.append(row)
        for name, flags in self.misfits.items():
            status = _status(f"B{len(rows) + 2}=0")
            rows.append([name, Formula(f"SUM({flags})", 0), SENSE_WORDS["="], 0, None, status])
        return Tabulation([*TOTALS_HEADER, "Status"], rows)

    def _rule_rows(self, rule: Rule, title: str, above: int) -> list[list[Any]]:
        """Return a row for each part of a rule, to stand under so many others."""
        whole_test = None
        with contextlib.suppress(TooLargeError):
            whole_test = self.model.holds(rule) if rule.some or rule.when else ""
        rows: list[list[Any]] = []
        values = rule.values(self._lines[None])[0].tolist()
        for part, value in zip(rule.parts[: max(_MOST_ROWS - above, 0)], values, strict=False):
            name = f"{title}: {part.name}" if part.name else title
            shown = None if np.isnan(value) else number(value)
            rows.append(
                self._row(above + len(rows) + 2, name, part.measure, shown, rule.sense, rule.bound_of(part), whole_test)
            )
        return rows

    def _row(
        self, row: int, name: str, measure: Measure, value: Any, sense: Sense, bound: Bound, whole_test: str | None = ""
    ) -> list[Any]:
        """Return the row of one check.

        `whole_test` is that of a rule which its parts do not decide one by one, or None if it has no formula.
        """
        shown = float(bound) if isinstance(bound, Fraction) else bound
        share = round(100 * float(value) / float(bound), 1) if value is not None and bound > 0 else None
        with contextlib.suppress(TooLargeError):
            text = self.model.value(measure)
            test = whole_test or measure.formula_test(self.model, sense, f"D{row}")
            if whole_test is not None and len(test) < _LONGEST_FORMULA:
                part = Formula(f'IF(AND(ISNUMBER(B{row}),D{row}>0),ROUND(100*B{row}/D{row},1),"")', share)
                return [name, Formula(text, value), SENSE_WORDS[sense], shown, part, _status(test)]
        return [name, value, SENSE_WORDS[sense], shown, share, _STALE]


def _guarded(cell: Any) -> Any:
    """Return a cell whose formula gives way to a warning once the plan is no longer one that it can follow."""
    if not isinstance(cell, Formula):
        return cell
    return Formula(f'IF({model_sheet.INTACT},{cell.text},"{_OUTDATED}")', cell.value)


def _status(test: str) -> Formula:
    return Formula(f'IF({test},"ok","BROKEN")', "ok")
