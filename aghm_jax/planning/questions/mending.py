"""The fewest changes that make a plan keep the rules again."""

from collections import defaultdict

import numpy as np

from aghm_jax.model.errors import InputError
from aghm_jax.model.measures.changes import changes_from
from aghm_jax.model.measures.rule import Part, Rule
from aghm_jax.model.measures.total import Total
from aghm_jax.model.statement.labels import Objective
from aghm_jax.planning.questions.inquiry import Best, Inquiry, value_of


def mended(inquiry: Inquiry) -> Best:
    """Return an allowed plan that differs from the inquiry's in the fewest items; of those, the best in all goals."""
    changes = _changes(inquiry)
    domains = inquiry.problem.domains
    try:
        nearest, is_fewest = inquiry.finder((changes, Objective("changes", True)), domains).best()
    except InputError:  # the rules contradict each other
        return Best(None, True)
    if nearest is None:
        return Best(None, is_fewest)
    as_few = Rule("as few changes", "<=", value_of(changes, nearest), (Part("", changes),))
    # Each goal counts over the plan's own value, so that the answer does not depend on a front.
    values = np.array([inquiry.described(inquiry.plan)["objectives"]], float)
    aim = inquiry.blend(np.ones(values.size), values)
    best = inquiry.finder(aim, [*domains, as_few]).best().plan
    return Best(nearest if best is None else best, is_fewest)


def _changes(inquiry: Inquiry) -> Total:
    labels = inquiry.labels
    count = len(labels.items)
    copies = defaultdict(list)
    for line, (item, _) in enumerate(labels.slots.copies if labels.slots else (), count):
        copies[item].append(line)
    lines_of = {item: copies[item] or [item] for item in range(count) if item not in labels.derived}
    return changes_from(inquiry.plan.astype(int).tolist(), lines_of, inquiry.problem.variables.most_units)
