"""From one week to the next, and through a meeting, in a real browser."""

import re
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect

HEADER = ["Ref", "Project", "Mandatory", "Team", "Early", "Late", "Benefit", "Owner"]
ROWS = [
    ["R-1", "Roof", "No", "Web", 400, None, 50, "Ash"],
    ["R-2", "Boiler", "No", "Web", 300, 100, 90, "Ash"],
    ["R-3", "Lifts", "No", "Data", 250, 150, 80, "Birch"],
    ["R-4", "Alarm", "Yes", "Data", 110, None, 15, "Birch"],
    ["R-5", "Kitchen", "No", "Web", None, 210, 70, "Ash"],
    ["R-6", "Robot", "No", "Data", None, 2100, 300, "Birch"],
]
NEW_VERSION = "A new version of its sheet"


def workbook(name, rows=ROWS, early=800, web=700, label="Envelope"):
    book = openpyxl.Workbook()
    sums = [sum(row[place] or 0 for row in rows) for place in (4, 5)]
    for row in (HEADER, *rows, [None, "Total", None, None, *sums], [None, label, None, None, early, 500]):
        book.active.append(row)
    teams = book.create_sheet("Capacity")
    for row in (["Team", "Available"], ["Web", web], ["Data", 600]):
        teams.append(row)
    book.save(name)
    return Path(name).resolve()


def changed(**cells):
    """The rows, with other cells for some projects."""
    return [[cells.get(row[1], {}).get(title, cell) for title, cell in zip(HEADER, row, strict=True)] for row in ROWS]


@pytest.fixture
def meeting(planner, command):
    planner.drop(workbook("week.xlsx"))
    planner.answer("are empty", "as 0")
    planner.answer("Mandatory = Yes")
    planner.give("Early", "Limited to")
    planner.press("Capacity", "#sheets")
    planner.press("Available, for each Team")
    assert planner.items() == ["Boiler", "Lifts", "Alarm", "Kitchen"]
    return planner


def sign(planner):
    planner.go("report")
    planner.click("#sign")


def report_text(planner):
    planner.go("report")
    planner.take("report", "report.html")
    return " ".join(re.sub("<[^>]*>", " ", Path("report.html").read_text().partition("</style>")[2]).split())


def tick(planner, name):
    planner.click("#tab-odds")
    planner.page.get_by_label(f"In the plan: {name}").filter(visible=True).click()
    planner.settle()


def test_a_limit_that_was_typed_over_still_follows_its_cell(meeting):
    meeting.type_in("Limit of Early", "900")
    meeting.type_in("Limit of Early", "800")
    sign(meeting)
    meeting.drop(workbook("same.xlsx", changed(Roof={"Benefit": 51})), answer=NEW_VERSION)
    expect(meeting.page.locator("#plan-check")).to_contain_text("still holds")
    meeting.drop(workbook("cut.xlsx", early=500), answer=NEW_VERSION)
    expect(meeting.page.locator("#plan-check")).to_contain_text("Early is 660, which is 160 over its limit")


def test_a_limit_whose_cell_is_gone_is_asked_about(meeting):
    meeting.drop(workbook("relabelled.xlsx", early=500, label="Budget"), answer=NEW_VERSION)
    expect(meeting.page.locator("#plan-check")).to_contain_text("Limit of Early: its cell was not found again")
    expect(meeting.page.locator("#plan-check")).not_to_contain_text("still holds")


def test_an_answer_covers_only_the_cells_that_it_was_about(meeting):
    rows = [*changed(Roof={"Mandatory": "Yes - fire code"}), ["R-7", "Lab", "No", "Web", None, 20, 85, "Ash"]]
    meeting.drop(workbook("new.xlsx", rows), answer=NEW_VERSION)
    meeting.drop(workbook("newer.xlsx", rows, early=801), answer=NEW_VERSION)
    meeting.go("explore")
    cards = meeting.page.locator("#refusal .notice")
    expect(cards).to_have_count(2)
    for words in ("Lab has no Early", "Yes - fire code"):
        cards.filter(has_text=words).get_by_role("button", name="No:").click()
        meeting.settle()
    meeting.press("Take the best by the weights")
    assert meeting.items() == ["Roof", "Lifts", "Alarm", "Kitchen"]


def test_goals_links_and_missing_groups_are_asked_about(planner, tmp_path):
    lines = [
        "Work,Team,Effort,Contract value,Blocked by",
        "Store,Web,14,10,",
        "View,,16,310,Store",
        "Churn,Web,9,275,View",
    ]
    (tmp_path / "links.csv").write_text("\n".join(lines))
    planner.drop(tmp_path / "links.csv", takes_goals=False)
    expect(planner.page.locator("#sheet .badge")).to_have_text(["names"])
    for question in ("more Contract value", "need those that its Blocked by names", "budget for Effort"):
        planner.answer(question)
    planner.type_in("Limit of Effort", "31")
    assert planner.items() == ["Store", "View"]
    planner.go("setup")
    planner.give("Team", "at most one")
    planner.click("#add-rule")
    planner.page.locator("dialog input[type=text]").last.fill("Effort <= 20 per Team")
    planner.press("OK", "dialog")
    expect(planner.page.locator("#to-settle")).to_contain_text("Team")
    planner.go("explore")
    expect(planner.page.locator("#refusal")).to_contain_text("Team")


def test_a_report_has_the_present_sheets_figures_and_a_signed_one_stays(meeting):
    meeting.go("ask")
    meeting.type_in("The variant's name", "Lean")
    sign(meeting)
    signed = report_text(meeting)
    assert "Lean" in signed and "Robot 0 2,100" in signed
    assert "Team Funded" in signed and "Mandatory Funded" not in signed and "Birch" not in signed
    meeting.drop(workbook("dearer.xlsx", changed(Boiler={"Early": 333})), answer=NEW_VERSION)
    later = report_text(meeting)
    assert "Lean" not in later and "(figures as they were then)" in later and "Early used 693 693 660" in later
    meeting.reload()
    with meeting.page.expect_download() as download:
        meeting.page.locator("#signed-reports button").click()
    assert "Lean" in download.value.path().read_text()


def test_a_renamed_item_and_a_vanished_value_do_not_halt_the_case(meeting):
    tick(meeting, "Lifts")
    meeting.click("#keep-choices")
    rows = changed(Lifts={"Project": "Elevators"}, Alarm={"Mandatory": "No"})
    meeting.drop(workbook("renamed.xlsx", rows, web=750), answer=NEW_VERSION)
    changes = " ".join(meeting.page.inner_text("#step-changes").split())
    assert "still holds" in changes and "Capacity: Web Available 700 750" in changes and "added" not in changes
    meeting.drop(workbook("back.xlsx", changed(Lifts={"Project": "Elevators"})), answer=NEW_VERSION)
    meeting.go("setup")
    expect(meeting.page.locator("#statement").get_by_label(re.compile("In force: .*Mandatory"))).to_be_checked()
    expect(meeting.page.locator("#statement").get_by_label(re.compile("In force: .*Elevators"))).to_be_checked()


def test_items_go_in_and_out_by_hand_and_choices_are_undone(meeting):
    sign(meeting)
    meeting.go("explore")
    expect(meeting.page.locator("#overview")).to_be_hidden()
    tick(meeting, "Roof")
    notices = meeting.page.locator("#notices")
    expect(notices).to_contain_text("Early is 1,060, which is 260 over its limit")
    expect(notices).to_contain_text("50 more")
    meeting.click("#keep-choices")
    assert meeting.items() == ["Roof", "Lifts", "Alarm", "Kitchen"]
    meeting.click("#undo-choice")
    assert len(meeting.items()) == 5
    meeting.click("#to-signed")
    assert meeting.items() == ["Boiler", "Lifts", "Alarm", "Kitchen"]
    expect(notices).not_to_contain_text("no longer holds")


def test_a_teams_capacity_can_be_changed_and_varied(meeting):
    meeting.type_in("Limit of Early, Web", "250")
    assert meeting.items() == ["Lifts", "Alarm", "Kitchen"]
    meeting.go("ask")
    meeting.page.select_option("#over", "Early, Web")
    meeting.press("Try them")
    expect(meeting.page.locator("#answer")).to_contain_text("Boiler")
    meeting.drop(workbook("more.xlsx", web=900), answer=NEW_VERSION)
    meeting.go("explore")
    expect(meeting.page.get_by_label("Limit of Early, Web")).to_have_value("900")


def test_a_workbook_that_was_edited_in_the_meeting_gives_its_choices_back(meeting):
    meeting.go("report")
    meeting.take("plan", "plan.xlsx")
    meeting.settle()
    book = openpyxl.load_workbook("plan.xlsx", data_only=True)
    titles = [cell.value for cell in book["Plan"][1]]
    book["Plan"].cell(4, titles.index("chosen") + 1).value = 0
    book.save("edited.xlsx")
    meeting.drop(Path("edited.xlsx").resolve(), answer="A plan, with the choices to take")
    assert meeting.items() == ["Boiler", "Alarm", "Kitchen"]


def test_the_last_cases_plans_leave_the_screen_while_another_opens(meeting):
    first = meeting.page.url
    meeting.drop(workbook("other.xlsx", ROWS[:4]), answer="Start a new case")
    meeting.answer("are empty", "as 0")
    meeting.go("explore")
    meeting.page.route("**/case", lambda route: None)  # so that it stays on its way
    meeting.page.evaluate("address => location.href = address", first)
    expect(meeting.page.locator("#explorer")).to_be_hidden()


def test_an_ignored_column_is_not_among_the_changes(meeting):
    meeting.go("setup")
    meeting.give("Owner", "Ignore")
    meeting.drop(workbook("next.xlsx", changed(Roof={"Owner": "Cedar", "Benefit": 55})), answer=NEW_VERSION)
    changes = meeting.page.inner_text("#sheet-changes")
    assert "55" in changes and "Cedar" not in changes
