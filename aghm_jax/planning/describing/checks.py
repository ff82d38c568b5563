"""Every limit and rule of a problem, the flags' too, in one form that can be shown and tested."""

import numpy as np

from aghm_jax.model.measures.rule import Part, Rule
from aghm_jax.model.measures.total import Total
from aghm_jax.model.statement.demands import counted_items, link_rows
from aghm_jax.model.statement.matrix import WORDS, Matrix
from aghm_jax.model.statement.problem import Problem
from aghm_jax.model.text import Text


def flag_rules(problem: Problem) -> list[Rule]:
    """Return the rules of --one-per, --needs and the like, with a part for each row."""
    rules = problem.rules
    names = problem.labels.line_names
    found = [
        Rule(
            row.source.words,
            "<=",
            row.bound,
            (Part(row.source.part, Total(chosen=tuple(zip(row.variables, row.factors, strict=True)))),),
        )
        for row in (*link_rows(rules, problem.labels), *rules.rows)
        if row.source.words
    ]
    if rules.max_items is not None:
        count = Total(tuple(range(len(names))), counted_items(len(names), rules))
        found.append(Rule(Text("{max_items} {}", rules.max_items), "<=", rules.max_items, (Part("", count),)))
    for flag, lines, bound in ((Text("{require}"), rules.required, 1), (Text("{exclude}"), rules.excluded, 0)):
        found += [Rule(flag + f" {names[line]}", "=", bound, (Part("", Total(chosen=((line, 1),))),)) for line in lines]
    return found + _matrix_rules(rules.matrix)


def _matrix_rules(matrix: Matrix | None) -> list[Rule]:
    if matrix is None or not matrix.names:
        return []
    rows = (matrix.rows[row] for row in range(len(matrix.names)))
    totals = (Total(tuple(lines.tolist()), tuple(factors.tolist())) for lines, factors in rows)
    return [Rule(WORDS, "<=", 0, tuple(map(Part, matrix.names, totals, matrix.rows.bounds.tolist())))]


def broken_by(problem: Problem, plan: np.ndarray) -> list[str]:
    """Return the text of each limit and rule that a plan breaks, with the groups in which it does."""
    limits = [
        Rule(f"{limit.name} <= {limit.capacity}", "<=", limit.capacity, (Part("", problem.use_of(index)),))
        for index, limit in enumerate(problem.labels.limits)
    ]
    broken = []
    for rule in (
        rule for rule in (*limits, *problem.labels.rules, *flag_rules(problem)) if not rule.holds(plan[None])[0]
    ):
        kept = rule.parts_kept(plan[None])[:, 0]
        parts = [part.name for part, is_kept in zip(rule.parts, kept, strict=True) if part.name and not is_kept]
        broken.append(rule.text + (f" ({'; '.join(parts[:5])})" if parts and not rule.some else ""))
    return list(dict.fromkeys(broken))
