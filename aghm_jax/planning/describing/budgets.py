"""How a plan meets its limits and rules, in a planner's words and in the sheet's money."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from aghm_jax.model.measures.rule import Part, Rule
from aghm_jax.model.measures.senses import SENSE_WORDS
from aghm_jax.model.numbers import number
from aghm_jax.model.run.front import Front
from aghm_jax.model.statement.labels import Labels
from aghm_jax.model.statement.problem import Problem
from aghm_jax.model.words import first_few
from aghm_jax.planning.describing.answers import shown
from aghm_jax.planning.describing.checks import flag_rules
from aghm_jax.planning.describing.tabulation import Tabulation, affixes, measure_formats, stated_flags, totalled_columns
from aghm_jax.planning.describing.wording import flag_in_words
from aghm_jax.sheets.tables.layout.header import Header

Affix = tuple[str, str]
_MOST_NAMED = 5  # broken parts of one rule


class Use(NamedTuple):
    """What a plan has of a limit, or of one part of a rule."""

    name: str
    value: Any  # None where the rule does not apply
    sense: str  # in words
    bound: Any
    affix: Affix


def column_affix(labels: Labels, column: str) -> Affix:
    """Return the currency or the unit before a column's numbers, and after them."""
    sheet = labels.sheet
    places = Header(sheet.header).matches(column) if sheet and sheet.formats and column else []
    return affixes(sheet.formats[places[0]]) if sheet and len(places) == 1 else ("", "")


def rule_affix(labels: Labels, rule: Rule) -> Affix:
    return ("", "%") if rule.percent else column_affix(labels, rule.column)


def budget_names(labels: Labels) -> list[str]:
    """Return the columns that a limit, or a rule that is a budget, adds up."""
    ruled = [rule.column for rule in labels.rules if rule.column and is_budget(rule)]
    return [*(limit.name for limit in labels.limits), *ruled]


def amount_columns(labels: Labels, table: Tabulation) -> list[int]:
    """Return the item table's columns of numbers that the budgets, and then the goals, add up."""
    header = Header(table.header)
    names = budget_names(labels)
    names += [attachment.name for attachment in labels.attachments] + [goal.name for goal in labels.objectives]
    named = [place for name in names for place in header.matches(name)[:1]]
    places = dict.fromkeys([*named, *totalled_columns(labels, table)])
    return [place for place in places if not any(isinstance(row[place], str) for row in table.rows)]


def is_budget(rule: Rule) -> bool:
    """Return whether a rule puts a ceiling on amounts, or bounds a risk. One on a number of items does not."""
    if _has_scenarios(rule):
        return True
    totals = [total for part in rule.parts for total in part.measure.totals]
    has_amounts = any(abs(amount) != 1 for total in totals for amount in total.amounts)
    return "<" in rule.sense and not rule.some and bool(rule.column or has_amounts)


def _has_scenarios(rule: Rule) -> bool:
    return any(total.scenarios for part in rule.parts for total in part.measure.totals)


def part_name(rule: Rule, part: Part) -> str:
    """Return a short name for one part of a rule, such as "Cost, 2027"."""
    return ", ".join([rule_name(rule), *part.values])


def rule_name(rule: Rule) -> str:
    """Return the column of a rule that is a plain budget, and else the rule as it was typed."""
    is_chance = rule.percent and _has_scenarios(rule)
    if not (rule.column and is_budget(rule)) or rule.when or is_chance:
        return rule.text.replace('"', "")
    if rule.percent:
        return f"Share of {rule.column}"
    if _has_scenarios(rule):
        return f"{rule.column} on average"
    return f"{rule.column} so far" if rule.is_running else rule.column


def limit_uses(front: Front, point: int) -> list[Use]:
    """Return what the plan at `point` uses of each limit."""
    labels = front.labels
    patterns = measure_formats(labels)[len(labels.objectives) :]
    return [
        Use(limit.name, used, "at most", limit.capacity, affixes(pattern))
        for limit, used, pattern in zip(labels.limits, front.used[point].tolist(), patterns, strict=True)
    ]


def limit_amounts(labels: Labels) -> dict[str, dict[str, Any]]:
    """Return the "amount" and the "affix" of each limit, by its column. One on an uncertain column is a rule."""
    patterns = measure_formats(labels)[len(labels.objectives) :]
    amounts = {
        limit.name: {"amount": float(limit.capacity), "affix": affixes(pattern)}
        for limit, pattern in zip(labels.limits, patterns, strict=True)
    }
    rules = {rule.text: rule for rule in labels.rules}
    for option, text in stated_flags(labels):
        name, _, given = text.rpartition("=")
        if option.name == "limit" and (rule := rules.get(" ".join(f"{name} <= {given}".split()))):
            amounts[name] = {"amount": float(rule.bound_of(rule.parts[0])), "affix": rule_affix(labels, rule)}
    return amounts


def rule_uses(front: Front, point: int, rule: Rule) -> list[Use]:
    """Return what the plan at `point` has of each part of a rule."""
    affix = rule_affix(front.labels, rule)
    values = rule.values(front.lines[point][None])[0].tolist()
    return [
        Use(part_name(rule, part), _rounded(value), SENSE_WORDS[rule.sense], _rounded(rule.bound_of(part)), affix)
        for part, value in zip(rule.parts, values, strict=True)
    ]


def budget_uses(front: Front, point: int) -> list[Use]:
    """Return what a plan uses of every budget, whether that is a limit or a rule."""
    rules = filter(is_budget, front.labels.rules)
    return [*limit_uses(front, point), *(use for rule in rules for use in rule_uses(front, point, rule))]


def breaches(problem: Problem, holder: Front, point: int) -> list[str]:
    """Return a sentence for each limit and rule that a plan breaks."""
    plan = holder.lines[point][None]
    found = []
    for index, use in enumerate(limit_uses(holder, point)):
        if not problem.use_of(index).values(plan).meet("<=", use.bound)[0]:
            excess = shown(_rounded(Fraction(use.value) - Fraction(use.bound)), use.affix)
            found.append(f"{use.name} is {shown(use.value, use.affix)}, which is {excess} over its limit.")
    for rule in problem.labels.rules:
        if not rule.holds(plan)[0]:
            found.append(_breach(rule, rule_uses(holder, point, rule), rule.parts_kept(plan)[:, 0]))
    for rule in flag_rules(problem):
        if not rule.holds(plan)[0]:
            found.append(f"This does not hold: {rule.parts[0].name or flag_in_words(rule.text)}.")
    return list(dict.fromkeys(found))


def _breach(rule: Rule, uses: list[Use], are_kept: np.ndarray) -> str:
    broken = [use for use, is_kept in zip(uses, are_kept, strict=True) if not is_kept]
    if not is_budget(rule):
        return f"This rule does not hold: {rule.sentence or rule.text}"
    figures = [
        f"{use.name} is {shown(use.value, use.affix)}, and must be {use.sense} {shown(use.bound, use.affix)}"
        for use in broken
    ]
    return f"{'; '.join(first_few(figures, _MOST_NAMED, 'and {:,} more'))}."


def _rounded(value: Any) -> Any:
    """Return a figure with no more decimals than a reader wants, or None for NaN."""
    if value != value:
        return None
    return number(value) if value % 1 == 0 else round(float(value), 2 if abs(value) >= 1 else 6)
