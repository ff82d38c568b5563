"""Rules and options that do nothing. They cannot change the answer, so each is only a note."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from aghm_jax.model.linear.rows import Rows
from aghm_jax.model.statement.problem import Problem
from aghm_jax.model.text import Text
from aghm_jax.sheets.tables.request import Request

_IDLE = "changes nothing"


def idle_notes(problem: Problem, request: Request) -> Iterator[str]:
    """Yield a note for each limit, rule or option that no plan could break."""
    demands = problem.demands
    labels = problem.labels
    rules = problem.rules
    rows = Rows.of_columns(demands.weights, demands.capacities) + demands.short
    breakable: dict[str, bool] = defaultdict(bool)
    for source, able in zip(demands.sources, rows.sums(np.maximum(rows.factors, 0)) > rows.bounds, strict=True):
        breakable[source.words] |= bool(able)
    for limit, column in zip(labels.limits, problem.stated.weights, strict=True):
        if not breakable[f"{limit.name} <= {limit.capacity}"] and max(column) > 0:
            yield f"The limit of {limit.name} {_IDLE}: all the items together are within it."
    for text in dict.fromkeys(rule.text for rule in labels.rules):
        if not breakable[text] and all(rule.linear for rule in labels.rules if rule.text == text):
            yield f"The rule {text!r} {_IDLE}: no plan could break it."
    for title in request.one_per:
        if not breakable[Text("{one_per} {}", title)]:
            yield f"At most one item for each {title} {_IDLE}: no two share one."
    if rules.max_items is not None and not breakable[Text("{max_items} {}", rules.max_items)]:
        yield f"The limit of {rules.max_items:,} items {_IDLE}: no plan could have more."
    links = [(request.needs, rules.needs), (request.conflicts, rules.conflicts)]
    for columns, found in (*links, ((*request.when_all, *request.when_any), labels.derived)):
        if columns and not found:
            yield f"Column {' and '.join(columns)} {_IDLE}: it names no item."
