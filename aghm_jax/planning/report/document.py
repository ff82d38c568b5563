"""The whole report, as one HTML file with no script."""

from pathlib import Path

from aghm_jax.planning.describing.assumptions import assumptions_of
from aghm_jax.planning.describing.budgets import budget_uses
from aghm_jax.planning.report.comparison import other_plans, since_signed
from aghm_jax.planning.report.contents import Report
from aghm_jax.planning.report.first_page import MOST_BUDGETS, first_page, uses_table
from aghm_jax.planning.report.items import ItemSections
from aghm_jax.planning.report.markup import Markup, bullets, section, tag

_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
)


def html_of(report: Report) -> str:
    items = ItemSections(report)
    style = Markup((Path(__file__).parent / "report.css").read_text("utf-8"))
    body = tag(
        "body",
        first_page(report),
        items.funded(),
        items.by_period(),
        items.by_group(),
        items.left_out(),
        since_signed(report),
        other_plans(report),
        _assumptions(report),
    )
    head = tag("head", _HEAD, tag("title", report.title), tag("style", style))
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"


def _assumptions(report: Report) -> Markup:
    parts = []
    for title, sentences in assumptions_of(report.front).items():
        parts += [tag("h3", title), bullets(sentences)]
    uses = budget_uses(report.holder, report.point)
    if len(uses) > MOST_BUDGETS:
        parts += [tag("h3", "Every budget"), uses_table(uses)]
    return section("Assumptions", *parts)
