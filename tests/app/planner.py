"""What a planner does in the app, for the tests that drive a browser."""

import re
from pathlib import Path

from playwright.sync_api import expect

expect.set_options(timeout=90_000)
FLAG = re.compile(
    r"(?<![\w-])--[a-z]|\baghm (?:solve|pick|sweep|explain|app)\b|terminal|\bslots?\b|Pareto|[Ss]weep|certified"
)


class Planner:
    def __init__(self, page):
        self.page = page

    def settle(self):
        """Wait until the app is idle, or asks. It may then show no flag, no command and no word of the trade."""
        expect(self.page.locator("body[aria-busy=false], body:has(dialog)")).to_be_attached()
        assert not FLAG.findall(self.page.inner_text("body")), self.page.inner_text("body")

    def visit(self, address):
        self.page.goto(address)
        self.settle()

    def reload(self):
        self.page.reload()
        self.settle()

    def click(self, selector):
        self.page.click(selector)
        self.settle()

    def press(self, name, within="body"):
        self.page.locator(within).get_by_role("button", name=name, exact=True).click()
        self.settle()

    def drop(self, *files, answer=None, takes_goals=True):
        self.page.set_input_files("#files", list(files))
        if answer:
            self.press(answer, "dialog")
        self.settle()
        goals = self.page.locator("#to-settle .notice", has_text=re.compile(r"Is more .* better|Is less .* better"))
        for question in goals.locator("p").all_text_contents() if takes_goals and goals.first.is_visible() else ():
            self.answer(question)
            if self.page.locator("dialog").count():  # its words need numbers, which is for the test to say
                self.press("Cancel", "dialog")

    def give(self, column, part):
        self.page.locator("#sheet thead").get_by_role("button", name=re.compile(rf"^{re.escape(column)}( ▾)?$")).click()
        self.page.get_by_role("menuitem", name=part).click()
        self.settle()

    def answer(self, question, reply="Yes"):
        self.page.locator("#to-settle .notice", has_text=question).get_by_role("button", name=reply).click()
        self.settle()

    def fill_in(self, fields):
        """Fill in the open dialog, and end it."""
        for label, value in fields.items():
            control = self.page.locator("dialog").get_by_label(label, exact=True)
            if value is True:
                control.check()
            elif control.evaluate("node => node.tagName") == "SELECT":
                control.select_option(label=value)
            else:
                control.fill(value)
        self.press("OK", "dialog")

    def type_in(self, label, text):
        self.page.get_by_label(label, exact=True).filter(visible=True).fill(text)
        self.page.keyboard.press("Enter")
        self.settle()

    def go(self, step):
        self.click(f"#go-{step}")

    def items(self):
        """Return the names in the chosen plan, as the explorer lists them."""
        self.go("explore")
        self.click("#tab-plan")
        return self.page.locator("#items tbody th").all_text_contents()

    def take(self, kind, name):
        with self.page.expect_download() as download:
            self.page.click(f"#take-{kind}")
        download.value.save_as(Path(name).resolve())
