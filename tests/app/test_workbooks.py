"""Planners' own workbooks, from the drop to the report, in a real browser."""

import json
import re
import shlex
from pathlib import Path

from playwright.sync_api import expect

from tests.oracles import SHARED, needs_shared

WORKBOOKS = SHARED / "cases/workbooks"
pytestmark = needs_shared


def set_up_portfolio(planner):
    planner.answer("are empty", "as 0")
    for question in ("Status = Cancelled", "Mandatory? = Y", "less Delivery risk"):
        planner.answer(question)
    planner.fill_in({})
    planner.give("FY27", "Limited to")
    planner.press("Assumptions", "#sheets")
    planner.click("#cell-B2")
    planner.give("Status", "Must have")
    planner.fill_in({"In flight": True})
    planner.give("Business unit", "a rule for each")
    planner.fill_in({"What": "Share of Total", "Amount": "30%"})
    planner.click("#add-rule")
    planner.fill_in({"Amount": "3", "Among": "Delivery risk = High"})


def set_up_city(planner):
    planner.give("Residents served", "More is better")
    planner.give("District", "be fair")
    planner.fill_in({"In": "Residents served"})
    planner.answer("budget for Engineer's estimate")
    planner.type_in("Limit of Engineer's estimate", "$20m")
    planner.answer("one item of each Option group")


def set_up_roadmap(planner):
    planner.answer("run for several periods")
    planner.fill_in({})
    planner.answer("amounts in each period")
    planner.fill_in({})
    planner.answer("no sooner than")
    planner.answer("end by")
    for column, budget in (("Cost yr 1 (k€)", "Budget (k€)"), ("Engineers", "Engineers")):
        planner.give(column, "Limited to")
        planner.press("Capacity", "#sheets")
        planner.press(f"{budget}, for each Year")


# What the same planner would have typed.
PORTFOLIO = """--sheet Portfolio --maximize 'NPV (£)' --minimize 'Delivery risk' --needs 'Depends on' --blank 0
    --limit FY27=5m --limit FY28=4m --limit FY29=1.8M --limit Dev=55 --limit Data=18 --limit Security=12
    --exclude Status=Cancelled --require 'Mandatory?=Y' --require 'Status=In flight'
    --scale 'Delivery risk=Low:1,Medium:2,High:3'
    --rule 'share of Total <= 30% per Business unit' --rule 'count <= 3 where Delivery risk = High'"""
CITY = """--maximize 'Residents served' --maximize 'Fairness by District = least Residents served per District'
    --limit "Engineer's estimate=20m" --one-per 'Option group'"""
ROADMAP = """--sheet Roadmap --maximize 'Annual benefit (k€)' --minimize Risk --needs Predecessor
    --lasts Duration --slots Year=2027,2028,2029,2030 --profile 'Cost=Cost yr 1,Cost yr 2,Cost yr 3' --with Capacity
    --rule 'Year >= Earliest start' --rule 'last Year <= "Must finish by"'
    --rule 'Cost <= Budget per Year' --rule 'Engineers <= Capacity Engineers per Year'"""


def figures(path):
    """Return a report's words and figures, as far as what is left out."""
    html = Path(path).read_text().partition("</style>")[2].partition("What is left out")[0]
    return re.sub("<[^>]*>", " ", html).split()


def test_guesses_need_good_evidence(planner):
    planner.drop(WORKBOOKS / "portfolio.xlsx")
    badges = planner.page.locator("#sheet th:has(.badge)").evaluate_all("cells => cells.map(cell => cell.innerText)")
    limits = [f"{title} limited" for title in ("FY27", "FY28", "FY29", "Dev", "Data", "Security")]
    assert [" ".join(text.split()) for text in badges] == ["Project names", "Depends on needs", *limits, "NPV (£) more"]
    expect(planner.page.locator("#read")).to_have_text("80 items, named by Project")


def to_the_report(planner, command, name, set_up, flags):
    planner.drop(WORKBOOKS / name)
    set_up(planner)
    planner.click("#to-explore")
    assert planner.page.evaluate("document.documentElement.scrollHeight") == 768
    planner.go("report")
    planner.take("report", "app.html")
    assert command("solve", WORKBOOKS / name, *shlex.split(flags), "-o", "front.json")[0] == 0
    assert command("pick", "front.json", "-o", "command.html", "-o", "plan.xlsx")[0] == 0
    assert figures("app.html") == [word.replace(f"{WORKBOOKS}/", "") for word in figures("command.html")]
    return " ".join(figures("app.html"))


def test_the_city(planner, command):
    assert "$20,000,000" in to_the_report(planner, command, "city.xlsx", set_up_city, CITY)


def test_the_roadmap(planner, command):
    report = to_the_report(planner, command, "roadmap.xlsx", set_up_roadmap, ROADMAP)
    assert re.search(r"Cost, 2028 [\d,]+ 2,200", report)
    assert re.search(r"Engineers, 2027 \d+ 45", report)


def test_the_portfolio_and_its_next_week(planner, command):
    assert "£5,000,000" in to_the_report(planner, command, "portfolio.xlsx", set_up_portfolio, PORTFOLIO)
    planner.click("#sign")
    next_week = WORKBOOKS / "portfolio-next-week.xlsx"
    planner.drop(next_week, answer="A new version of its sheet")
    for name in ("AI assistant pilot", "NIS2 compliance"):
        card = planner.page.locator("#plan-check .notice", has_text=f"{name} has no FY29")
        card.get_by_role("button", name="That is right").click()
        planner.settle()
    changes = planner.page.inner_text("#step-changes")
    assert all(text in changes for text in ("2 rows added", "14 cells changed", "The signed plan no longer holds"))
    steps = planner.page.locator("#plan-check > ul li").all_text_contents()
    assert "Put in NIS2 compliance." in steps

    flags = [*shlex.split(PORTFOLIO), "--current", "plan.xlsx", "--plans", 2]
    assert command("solve", next_week, *flags, "-o", "next.json")[0] == 0
    today = json.loads(Path("next.json").read_text())["today"]
    assert today["sheet"]["added"] == ["AI assistant pilot", "NIS2 compliance"]
    before, mended = (set(plan["items"]) for plan in today["plans"][:2])
    assert len(before ^ mended) == len(steps)
