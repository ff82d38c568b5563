"""What is funded, by group and by period; and what is left out."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from aghm_jax.model.numbers import exact_sum
from aghm_jax.planning.describing.answers import figure, listed, shown
from aghm_jax.planning.describing.budgets import amount_columns, budget_names, is_budget, rule_name, rule_uses
from aghm_jax.planning.describing.tabulation import group_columns, item_table, stated_flags
from aghm_jax.planning.describing.wording import in_plain_words
from aghm_jax.planning.report.contents import Report
from aghm_jax.planning.report.markup import Markup, joined, section, table, tag
from aghm_jax.sheets.tables.cells import key_of
from aghm_jax.sheets.tables.layout.header import Header
from aghm_jax.sheets.tables.request import Request

_MOST_COLUMNS = 9  # of amounts; more do not fit across a page
_ROOMY = 7  # columns, beyond which the letters are smaller
_MOST_GROUP_COLUMNS = 4  # of amounts, for each group
_MOST_GROUPINGS = 4
_MOST_LEFT_OUT = 500
_MOST_SWAPS = 3  # items that are named, of those that would go and of those that would come


class ItemSections:
    """The report's sections that list items."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._labels = report.front.labels
        self._table = item_table(self._labels)
        self._affixes = self._table.affixes
        self._units = report.holder.quantities[report.point].astype(int).tolist()
        self._chosen = np.flatnonzero(self._units).tolist()
        self._places = amount_columns(self._labels, self._table)[:_MOST_COLUMNS]

    def funded(self) -> Markup:
        holder = self._report.holder
        slots = self._labels.slots
        extra = {}
        if slots:
            extra[slots.column] = [slot or "" for slot in holder.slots(self._report.point)]
        if holder.units is not None:
            extra["Units"] = [f"{self._units[item]:,}" for item in self._chosen]
        rows = [
            [self._labels.items[item], *more, *self._sums([item], self._places)]
            for item, *more in zip(self._chosen, *extra.values(), strict=True)
        ]
        header = ["Item", *extra, *self._titles(self._places)]
        footer = ["Total", *[""] * len(extra), *self._sums(self._chosen, self._places)]
        content = table(header, rows, range(1, len(header)), footer, kind="wide" if len(header) > _ROOMY else "")
        return section(f"What is funded: {len(rows):,} items", content, self._factors_remark())

    def by_group(self) -> Markup:
        places = self._places[:_MOST_GROUP_COLUMNS]
        tables = []
        asked = [place for place in group_columns(self._labels, self._table) if self._is_asked_for(place)]
        for place in asked[:_MOST_GROUPINGS]:
            groups = defaultdict(list)
            for item, cells in enumerate(self._table.rows):
                groups[str(cells[place]) or "(none)"].append(item)
            rows = []
            for name, members in sorted(groups.items()):
                funded = [item for item in members if self._units[item]]
                rows.append([name, f"{len(funded):,} of {len(members):,}", *self._sums(funded, places)])
            header = [self._table.header[place], "Funded", *self._titles(places)]
            tables.append(table(header, rows, range(1, len(header)), kind="whole"))
        return section("What is funded, by group", *tables)

    def _is_asked_for(self, place: int) -> bool:
        """Return whether a goal or a rule goes by each value of a column, or the column was kept to be shown."""
        title = key_of(self._table.header[place])
        for option, text in stated_flags(self._labels):
            scopes = re.split(r"\b(?:per|for each|for some)\b", key_of(text))[1:]
            if any(title in scope for scope in scopes) or (option.name == "keep" and key_of(text) == title):
                return True
        return False

    def by_period(self) -> Markup:
        """Return the timeline, with each period's use against its bound under it."""
        holder = self._report.holder
        point = self._report.point
        slots = self._labels.slots
        if slots is None or holder.taken is None:
            return Markup()
        periods = range(len(slots.names))
        taken = holder.taken[point].tolist()
        rows: list[list[object]] = []
        for item in sorted((item for item in self._chosen if taken[item] >= 0), key=taken.__getitem__):
            run = range(taken[item], taken[item] + (slots.lasts[item] if slots.lasts else 1))
            rows.append([self._labels.items[item], *(tag("span", kind="run") if p in run else "" for p in periods)])
        for rule in filter(is_budget, self._labels.rules):
            if [part.period for part in rule.parts] == list(periods):
                uses = rule_uses(holder, point, rule)
                figures = [f"{shown(use.value, use.affix)} of {shown(use.bound, use.affix)}" for use in uses]
                rows.append([tag("b", text) for text in (rule_name(rule), *figures)])
        return section(f"What is funded, by {slots.column}", table(["Item", *slots.names], rows, kind="timeline"))

    def left_out(self) -> Markup:
        labels = self._labels
        reversals = {entry["name"]: entry for entry in self._report.reversals}
        items = [item for item, units in enumerate(self._units) if not units]
        header = Header(self._table.header)
        budgets = {place for name in budget_names(labels) for place in header.matches(name)}
        places = [place for place in self._places if place in budgets] or self._places[:1]

        def order(item: int) -> tuple[bool, float]:
            loss = reversals.get(labels.items[item], {}).get("loss")
            return loss is None, loss or 0

        rows = []
        for item in sorted(items, key=order)[:_MOST_LEFT_OUT]:
            costs = [self._shown(self._table.rows[item][place], place) for place in places]
            rows.append([labels.items[item], *costs, *self._reversal(reversals.get(labels.items[item]))])
        if not rows:
            return Markup()
        goal = labels.objectives[0].name
        others = " with the other goals no worse" if len(labels.objectives) > 1 else ""
        lead = f"For each item: how much worse {goal} would be in the best plan that funds it{others}."
        if len(items) > len(rows):
            lead += f" The first {len(rows):,} are listed."
        titles = ["Item", *self._titles(places), f"{goal} lost", "What would change"]
        content = table(
            titles, rows, range(1, len(titles) - 1), kind="left-out wide" if len(titles) > _ROOMY else "left-out"
        )
        return section(f"What is left out: {len(items):,} items", tag("p", lead, kind="quiet"), content)

    def _reversal(self, entry: Mapping[str, Any] | None) -> list[object]:
        """Return what funding an item loses, and what else it changes."""
        labels = self._labels
        if entry is None:
            return ["", tag("span", "Not worked out.", kind="quiet")]
        if entry["loss"] is None and not entry["nearest"]:
            return ["", "No plan can fund it: " + in_plain_words(entry["obstacle"]).replace('"', "")]
        changed = entry if entry["loss"] is not None else entry["nearest"]
        moved = [item for item in changed["add"] if item in changed["drop"]]
        sides = {
            "Out": [item for item in changed["drop"] if item not in moved],
            "Also in": [item for item in changed["add"] if item not in moved and item != entry["name"]],
            "Moved": moved,
        }
        swaps = " ".join(f"{word}: {listed(items, _MOST_SWAPS)}." for word, items in sides.items() if items)
        if entry["loss"] is None:
            return ["", f"{entry['obstacle']} {swaps}"]
        if entry["loss"] < 0:
            return ["nothing", f"A better plan funds it. {swaps}"]
        loss = figure(labels, labels.objectives[0].name, entry["loss"])
        return [loss if entry["proved"] else f"at most {loss}", swaps]

    def _titles(self, places: Sequence[int]) -> list[str]:
        return [self._table.header[place] for place in places]

    def _sums(self, items: Sequence[int], places: Sequence[int]) -> list[str]:
        rows = self._table.rows
        return [self._shown(exact_sum((rows[item][p], self._units[item]) for item in items), p) for p in places]

    def _shown(self, value: Any, place: int) -> str:
        rounded = value if isinstance(value, int) else round(float(value), 4)
        return shown(rounded, self._affixes[place])

    def _factors_remark(self) -> Markup:
        sheet = self._labels.sheet
        factors = Request.of_flags(sheet.flags).slot_factor if sheet and self._labels.slots else ()
        remarks = (f"{name} is as in the sheet here. The goals count it after its factors." for name, _ in factors)
        return joined(tag("p", remark, kind="quiet") for remark in remarks)
