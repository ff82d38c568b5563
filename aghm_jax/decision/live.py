"""The plan's workbook recalculates: its totals, limits and linear rules are formulas over the column "chosen"."""

import contextlib
from fractions import Fraction
from typing import Any

import numpy as np

from aghm_jax.decision.book import PALE, Book, Formula
from aghm_jax.decision.checks import flag_rules
from aghm_jax.decision.scene import axis_titles
from aghm_jax.decision.tabulation import Table, measure_formats, plan_table, totalled_columns, totals_row, totals_table
from aghm_jax.language.stored import problem_of_result
from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import number, plain
from aghm_jax.model.run.front import Front
from aghm_jax.model.statement.measures import SENSE_WORDS, Bound, Extreme, Measure, Peak, Ratio, Sense, Total
from aghm_jax.model.statement.problem import Problem
from aghm_jax.model.statement.rules import Rule
from aghm_jax.tables.cells import letter_of

_MODEL = "aghm model"  # a hidden sheet: each line's quantity, and the amounts of the longer totals
_MOST_TERMS, _MOST_CELLS, _MOST_ROWS, _LONGEST_FORMULA = 30, 1_000_000, 20_000, 8000


def add_live_plan(book: Book, front: Front, point: int) -> None:
    plan, footer, problem = plan_table(front, point), totals_row(front, point), None
    with contextlib.suppress(InputError):  # a result of format 1 has no numbers to work with
        problem = problem_of_result(front)
    if problem is None:
        book.add("Plan", plan, np.flatnonzero(front.solutions[point]).tolist(), footer)
        book.add("Totals", totals_table(front, point), filtered=False)
        return
    model = _Model(problem, front, point, plan)
    sheet = book.add("Plan", plan, footer=model.footer(footer))
    marked = {"type": "formula", "criteria": f"=${model.chosen}2>0", "format": book.style(bg_color=PALE)}
    sheet.conditional_format(1, 0, len(plan.rows), len(plan.header) - 1, marked)
    place = plan.header.index("chosen")
    sheet.data_validation(1, place, len(plan.rows), place, {"validate": "list", "source": [0, 1]})
    totals, formats = model.totals(), measure_formats(front.labels)
    sheet = book.add("Totals", totals, filtered=False)
    for row, pattern in enumerate(formats):
        for column in (1, 3) if pattern else ():
            book.write(sheet, row + 1, column, totals.rows[row][column], book.style(num_format=pattern))
    broken = {
        "type": "formula",
        "criteria": '=$F2="BROKEN"',
        "format": book.style(bg_color="#fbe3e1", font_color="#b3261e", bold=True),
    }
    sheet.conditional_format(1, 0, len(totals.rows), 5, broken)
    sheet = book.book.add_worksheet(_MODEL)
    for column, cells in enumerate(model.columns):
        for row, cell in enumerate(cells):
            book.write(sheet, row, column, cell or None)
    sheet.hide()


class _Model:
    def __init__(self, problem: Problem, front: Front, point: int, plan: Table) -> None:
        self._problem, self._front, self._point, self._plan, self._lines = (
            problem,
            front,
            point,
            plan,
            front.lines[point],
        )
        self.chosen, self._count = letter_of(plan.header.index("chosen")), len(plan.rows)
        self._own = {
            front.labels.amounts[index]: place
            for place, index in totalled_columns(
                front.labels, plan._replace(rows=[row[: plan.header.index("chosen")] for row in plan.rows])
            ).items()
        }
        self.columns: list[list[Any]] = [
            [Formula(self._quantity(line), int(units)) for line, units in enumerate(self._lines)]
        ]
        for variable, members, needs_all in problem.rules.derived:
            if variable in front.labels.derived and len(members) < 200:
                cells = ",".join(f"{self.chosen}{member + 2}>0" for member in members)
                plan.rows[variable][plan.header.index("chosen")] = Formula(
                    f"IF({'AND' if needs_all else 'OR'}({cells}),1,0)", int(self._lines[variable])
                )

    def footer(self, values: list[Any]) -> list[Any]:
        cells = list(values)
        for place, value in enumerate(values):
            column = f"{letter_of(place)}2:{letter_of(place)}{self._count + 1}"
            if value is not None and not isinstance(value, str):
                weighted = f"SUMPRODUCT({column},{self._range(0, self._count)})"
                cells[place] = Formula(weighted if place in self._own.values() else f"SUM({column})", value)
        return cells

    def totals(self) -> Table:
        problem, front, rows = self._problem, self._front, list[list[Any]]()
        for title, goal, value in zip(
            axis_titles(front), problem.goals, front.objectives[self._point].tolist(), strict=True
        ):
            text = self._value(goal)
            rows.append(
                [
                    title,
                    value if text is None else Formula(text, value),
                    None,
                    None,
                    None,
                    None if text else "not recalculated",
                ]
            )
        for index, (limit, used) in enumerate(zip(front.labels.limits, front.used[self._point].tolist(), strict=True)):
            rows.append(
                self._row(len(rows) + 2, f"{limit.name} used", problem.use_of(index), used, "<=", limit.capacity)
            )
        for rule in [*problem.labels.rules, *flag_rules(problem)]:
            for part, value in zip(rule.parts, rule.values(self._lines[None])[0].tolist(), strict=True):
                if len(rows) < _MOST_ROWS:
                    name, shown = (
                        f"{rule.text}: {part.name}" if part.name else rule.text,
                        None if np.isnan(value) else number(value),
                    )
                    rows.append(self._row(len(rows) + 2, name, part.measure, shown, rule.sense, rule.bound, rule))
        return Table(["Total", "Value", "Must be", "Bound", "% of the bound", "Status"], rows)

    def _row(
        self, row: int, name: str, measure: Measure, value: Any, sense: Sense, bound: Bound, rule: Rule | None = None
    ) -> list[Any]:
        shown = float(bound) if isinstance(bound, Fraction) else bound
        share = round(100 * float(value) / float(bound), 1) if value is not None and bound > 0 else None
        text, test = self._value(measure), self._test(measure, sense, f"D{row}")
        if rule is not None and (rule.some or rule.when):
            test = self._holds(rule)
        if text is None or test is None or len(test) > _LONGEST_FORMULA:
            return [name, value, SENSE_WORDS[sense], shown, share, "not recalculated"]
        part = Formula(f'IF(AND(ISNUMBER(B{row}),D{row}>0),ROUND(100*B{row}/D{row},1),"")', share)
        return [name, Formula(text, value), SENSE_WORDS[sense], shown, part, Formula(f'IF({test},"ok","BROKEN")', "ok")]

    def _holds(self, rule: Rule) -> str | None:
        tests = [self._test(part.measure, rule.sense, repr(float(rule.bound))) for part in rule.parts]
        conditions = list(map(self._holds, rule.when))
        if None in (*tests, *conditions) or not 0 < len(tests) < 250:
            return None
        own = f"{'OR' if rule.some else 'AND'}({','.join(map(str, tests))})"
        return f"OR({own},NOT(AND({','.join(map(str, conditions))})))" if conditions else own

    def _test(self, measure: Measure, sense: Sense, bound: str) -> str | None:
        if (text := self._value(measure)) is None:
            return None
        excess = f"{text}-{bound}"
        if isinstance(measure, Ratio):
            excess = (
                f"{100 if measure.percent else 1}*{self._value(measure.above)}-{bound}*{self._value(measure.below)}"
            )
        test = f"ROUND({excess},8){'<>' if sense == '!=' else sense}0"
        return (
            f"IF({self._value(measure.count)}=0,{str(measure.least == ('>' in sense)).upper()},{test})"
            if isinstance(measure, Peak)
            else test
        )

    def _value(self, measure: Measure) -> str | None:
        if not measure.linear:
            return None
        if isinstance(measure, Ratio):
            above, below = self._value(measure.above), self._value(measure.below)
            return above and below and f'IF({below}=0,"",{"100*" * measure.percent}{above}/{below})'
        if isinstance(measure, Extreme):
            groups = list(map(self._value, measure.groups))
            text = f"{'MIN' if measure.least else 'MAX'}({','.join(map(str, groups))})"
            return None if None in groups or len(text) > _LONGEST_FORMULA else text
        if isinstance(measure, Peak):
            total, sign = measure.total, -1 if measure.least else 1
            far = min(sign * amount for amount in total.amounts) if total.amounts else 0
            above = self._column(dict(zip(total.lines, (sign * amount - far for amount in total.amounts), strict=True)))
            return above and f"{sign}*(SUMPRODUCT(MAX({above}*({self._range(0)}>0)))+{plain(far)})/{total.divisor}"
        assert isinstance(measure, Total)
        return self._total(measure.averaged)

    def _total(self, total: Total) -> str | None:
        terms: list[str | None] = [plain(total.constant)] * bool(total.constant)
        if total.amounts in self._own and len(total.lines) == self._count:
            letter = letter_of(self._own[total.amounts])
            terms.append(f"SUMPRODUCT(Plan!{letter}2:{letter}{self._count + 1},{self._range(0)})")
        else:
            terms += self._terms(dict(zip(total.lines, total.amounts, strict=True)), "{}")
        terms += self._terms(dict(total.chosen), "({}>0)")
        terms += [f"{plain(amount)}*({'+'.join(map(self._cell, lines))}>0)" for lines, amount in total.covers]
        text = f"({'+'.join(map(str, terms)) or 0})" + f"/{total.divisor}" * (total.divisor > 1)
        return None if None in terms or len(text) > _LONGEST_FORMULA / 3 else text

    def _terms(self, amounts: dict[int, Any], form: str) -> list[str | None]:
        amounts = {line: amount for line, amount in amounts.items() if amount}
        if len(amounts) <= _MOST_TERMS:
            return [f"{plain(amount)}*{form.format(self._cell(line))}" for line, amount in amounts.items()]
        column = self._column(amounts)
        return [column and f"SUMPRODUCT({column}*{form.format(self._range(0))})"]

    def _column(self, amounts: dict[int, Any]) -> str | None:
        column = [amounts.get(line, 0) for line in range(len(self._lines))]
        if column not in self.columns:
            if len(self.columns) * len(column) > _MOST_CELLS:
                return None
            self.columns.append(column)
        return self._range(self.columns.index(column))

    def _quantity(self, line: int) -> str:
        slots, header, item = self._front.labels.slots, self._plan.header, line
        if slots is not None and line >= self._count:
            item, slot = slots.copies[line - self._count]
        text = f"(Plan!{self.chosen}{item + 2}>0)*1"
        if "chosen units" in header and not (slots and line == item and len(slots.options[item]) > 1):
            text += f"*MAX(Plan!{letter_of(header.index('chosen units'))}{item + 2},1)"
        if slots is not None and line != item:
            # An item that is chosen with no slot typed takes its first.
            cell, name = f'Plan!{letter_of(header.index("slot"))}{item + 2}&""', slots.names[slot].replace('"', '""')
            text += f'*OR({cell}="{name}"' + f',{cell}=""' * (slot == slots.options[item][0]) + ")"
        return text

    def _cell(self, line: int) -> str:
        return f"'{_MODEL}'!A{line + 1}"

    def _range(self, column: int, count: int | None = None) -> str:
        return f"'{_MODEL}'!{letter_of(column)}1:{letter_of(column)}{count or len(self._lines)}"
