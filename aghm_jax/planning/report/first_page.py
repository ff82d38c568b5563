"""The page to sign: the goals, the spend against every budget, and how sure the answer is."""

import numpy as np

from aghm_jax.model.words import counted, first_few
from aghm_jax.planning.choice import attainment
from aghm_jax.planning.describing.answers import figure, shown
from aghm_jax.planning.describing.budgets import Use, budget_uses, column_affix
from aghm_jax.planning.describing.scene import spreads
from aghm_jax.planning.describing.standing import assurance
from aghm_jax.planning.describing.tabulation import wishes_in_words
from aghm_jax.planning.report.contents import Report
from aghm_jax.planning.report.markup import Markup, bar, bullets, joined, section, table, tag

MOST_BUDGETS = 14  # more would push the signatures off the page; the fullest are shown, and all of them further on
_MOST_WARNINGS = 4


def first_page(report: Report) -> Markup:
    labels = report.front.labels
    chosen = int(report.holder.solutions[report.point].sum())
    source = f" in {labels.sheet.file}" if labels.sheet and labels.sheet.file else ""
    signatures = (tag("span", label) for label in ("Approved by", "Signature", "Date"))
    return tag(
        "div",
        tag("h1", report.title),
        tag("p", f"{report.date}. This plan funds {chosen:,} of the {counted(len(labels.items), 'item')}{source}."),
        _warnings(report),
        section("What it achieves", _goals(report)),
        section("What it spends", _spend(report), _risks(report)),
        section("How sure this is", tag("p", " ".join(_standing(report)))),
        tag("footer", *signatures),
        kind="first",
    )


def uses_table(uses: list[Use]) -> Markup:
    """Return a table of what a plan uses of its budgets."""
    rows = []
    for use in uses:
        is_ceiling = use.sense in ("at most", "below") and use.value is not None and use.bound > 0
        share = float(use.value) / float(use.bound) if is_ceiling else None
        bound = shown(use.bound, use.affix)
        rows.append(
            [
                use.name,
                shown(use.value, use.affix),
                bound if use.sense == "at most" else f"{use.sense} {bound}",
                "" if share is None else bar(share, is_over=share > 1),
                "" if share is None else f"{np.floor(1000 * share) / 10:g}%",
            ]
        )
    return table(["Budget", "This plan", "Allowed", "", "Used"], rows, numeric=(1, 2, 4), kind="uses")


def _warnings(report: Report) -> Markup:
    wishes = wishes_in_words(report.holder.broken_wishes[report.point])
    lines = [*report.breaches, *(f"A wish is not met: {wish}." for wish in wishes)]
    if doubts := report.front.labels.doubts:
        lines.append(f"{counted(len(doubts), 'doubt')} about the sheet could change this answer: see the assumptions.")
    return bullets(first_few(lines, _MOST_WARNINGS), kind="warning")


def _goals(report: Report) -> Markup:
    """Return every goal beside the best that any of the plans found has."""
    front = report.front
    labels = front.labels
    heights = attainment(front)
    cards = []
    for index, goal in enumerate(labels.objectives):
        value = report.holder.objectives[report.point].tolist()[index]
        worst, best = (front.objectives[:, index].tolist()[end(heights[:, index])] for end in (np.argmin, np.argmax))
        card = [
            tag("div", tag("bdi", goal.name), f", {'less' if goal.minimized else 'more'} is better", kind="quiet"),
            tag("b", figure(labels, goal.name, value)),
        ]
        if worst != best:
            ends = [float(end) for end in (value, worst, best)]
            card += [bar(ends[0] / max(ends))] if min(ends) >= 0 else []  # a bar starts at zero
            card += [tag("div", f"Best on its own: {figure(labels, goal.name, best)}", kind="quiet")]
        cards.append(tag("div", *card))
    return tag("div", *cards, kind="goals")


def _spend(report: Report) -> Markup:
    uses = budget_uses(report.holder, report.point)
    if not uses:
        return tag("p", "No budget was set.")
    if len(uses) <= MOST_BUDGETS:
        return uses_table(uses)
    fullest = sorted(uses, key=lambda use: -float(use.value or 0) / float(use.bound or 1))[:MOST_BUDGETS]
    rest = f"These are the fullest of {len(uses):,} budgets. The assumptions list them all."
    return joined([uses_table([use for use in uses if use in fullest]), tag("p", rest, kind="quiet")])


def _risks(report: Report) -> Markup:
    """Return the likely range of each uncertain total."""
    lines = []
    for name, totals in spreads(report.holder, [report.point]).items():
        affix = column_affix(report.front.labels, name)
        low, mean, high = (
            shown(float(f"{value:.4g}"), affix)
            for value in (np.quantile(totals, 0.1), totals.mean(), np.quantile(totals, 0.9))
        )
        lines.append(f"{name} is uncertain. It is {mean} on average, and from {low} to {high} in 8 scenarios of 10.")
    return joined(tag("p", line) for line in lines)


def _standing(report: Report) -> list[str]:
    front = report.front
    if report.breaches:
        return ["This plan does not keep the rules as they now stand."]
    gains = report.holder.gains[report.point]
    if ((front.gains >= gains).all(1) & (front.gains > gains).any(1)).any():
        beaten = (
            "This plan keeps every rule. But among the plans found, another is as good in every goal and better in one."
        )
        return [beaten, *assurance(front)]
    return ["This plan keeps every rule, and its totals are exact.", *assurance(front)]
