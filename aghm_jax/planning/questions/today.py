"""Today's plan: what it breaks and how to mend it, a better plan for the same money, and one as good for less."""

from dataclasses import replace

import numpy as np

from aghm_jax.model.errors import InputError
from aghm_jax.model.measures.rule import Part, Rule
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import Front
from aghm_jax.model.statement.labels import Objective
from aghm_jax.model.statement.problem import Problem
from aghm_jax.planning.describing.checks import broken_by
from aghm_jax.planning.questions.inquiry import Inquiry, value_of
from aghm_jax.planning.questions.mending import mended

_SECONDS = 10.0  # for the two plans that better today's


def with_today(front: Front, problem: Problem, seconds: float | None = None) -> Front:
    """Return the front with today's plan and its betters.

    The money is the first limit's; with no limit, the first goal that is minimised.
    """
    labels = problem.labels
    if labels.current is None:
        return front
    plan = problem.lines(problem.variables.selections(np.array([labels.current])))[0]
    inquiry = Inquiry(problem, front, plan, None, Clock(seconds or _SECONDS))
    entries = [{"title": "Today's plan", **inquiry.described(plan), "proved": True}]
    broken = broken_by(problem, plan)
    if broken and (mending := mended(inquiry)).plan is not None:
        entries.append({"title": "The fewest changes", **inquiry.described(mending.plan), "proved": mending.proved})
    uses = [problem.use_of(index) for index in range(len(labels.limits))]
    same_money = [Rule("today's use", "<=", value_of(use, plan), (Part("", use),)) for use in uses]
    # The number of changes is best for today's plan itself, so it cannot be held.
    goals = [
        goal for goal, objective in enumerate(labels.objectives) if "changes" not in objective.name.casefold().split()
    ]
    held = [
        *problem.domains,
        *same_money,
        *(inquiry.held(goal) for goal in goals if entries[0]["objectives"][goal] is not None),
    ]
    aims = [("Better for the same money", (problem.goals[goal], labels.objectives[goal])) for goal in goals[:1]]
    lowered = [(problem.goals[goal], labels.objectives[goal]) for goal in goals if labels.objectives[goal].minimized]
    aims += [("As good for less", aim) for aim in [*((use, Objective("use", True)) for use in uses), *lowered][:1]]
    for title, aim in aims:
        try:
            found, proved = inquiry.finder(aim, held).best()
        except InputError:
            continue
        if found is not None and value_of(aim[0], found) != value_of(aim[0], plan):
            entries.append({"title": title, **inquiry.described(found), "proved": proved})
    sheet = {} if problem.since_today is None else {"sheet": problem.since_today}
    return replace(front, today={"plans": entries, "broken": broken, **sheet})
