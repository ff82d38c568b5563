"""A front and a plan as plain tables, from which the files, the frames and the page are made."""

import re
import shlex
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from aghm_jax.model.measures.senses import SENSE_WORDS, Bound
from aghm_jax.model.numbers import number, readable
from aghm_jax.model.options import Option
from aghm_jax.model.run.front import Front
from aghm_jax.model.statement.labels import Labels
from aghm_jax.planning.choice import landmarks
from aghm_jax.planning.describing.scene import axis_titles
from aghm_jax.planning.describing.standing import certainty, stopping, verdict
from aghm_jax.planning.describing.wording import flag_in_words
from aghm_jax.sheets.language.earlier import TOTALS_HEADER
from aghm_jax.sheets.tables.layout.body import TOTALS_LABEL
from aghm_jax.sheets.tables.layout.header import Header
from aghm_jax.sheets.tables.request import flags_in

RUNNING = "■"  # marks a period of an item's run
_MOST_GROUPS = 30


class Tabulation(NamedTuple):
    header: list[str]
    rows: list[list[Any]]  # text, numbers, or None for an empty cell
    formats: Sequence[str] = ()  # for the first columns, as spreadsheets write them

    @property
    def affixes(self) -> list[tuple[str, str]]:
        """For every column, the currency or the unit before its numbers, and after them."""
        return [affixes(self.formats[place] if place < len(self.formats) else "") for place in range(len(self.header))]


class Check(NamedTuple):
    """A limit, or one part of a rule, as a plan meets it."""

    name: str
    value: Any  # None for the mean or the share of nothing
    sense: str
    bound: Bound
    percent: bool = False


def item_table(labels: Labels) -> Tabulation:
    """Return the user's own rows; or the names, with the numbers if the result has them."""
    if labels.sheet is not None:
        table = Tabulation(list(labels.sheet.header), list(map(list, labels.sheet.rows)), labels.sheet.formats)
        if name_column(labels) is not None:
            return table
        return Tabulation(
            ["item", *table.header],
            [[item, *row] for item, row in zip(labels.items, table.rows, strict=True)],
            ["", *table.formats],
        )
    names = labels.measure_names
    columns = {name: column for name, column in zip(names, labels.amounts, strict=False) if column}
    return Tabulation(["item", *columns], list(map(list, zip(labels.items, *columns.values(), strict=True))))


def name_column(labels: Labels) -> int | None:
    """Return the sheet's column that is just the items' names."""
    columns = enumerate(zip(*labels.sheet.rows, strict=True)) if labels.sheet else ()
    return next((place for place, column in columns if column == labels.items), None)


def totalled_columns(labels: Labels, table: Tabulation) -> dict[int, int]:
    """Return which objective or limit each totalled column of the item table is, counting objectives first."""
    known = {column: index for index, column in enumerate(labels.amounts) if column}
    columns = enumerate(zip(*table.rows, strict=True))
    return {place: known[column] for place, column in columns if column in known and table.header[place] != "item"}


def group_columns(labels: Labels, table: Tabulation) -> list[int]:
    """Return the columns of the item table that sort its rows into a few groups. Those that are in use come first."""
    if labels.sheet is None:
        return []
    added = len(table.header) - len(labels.sheet.header)
    unused = {place + added for place in labels.sheet.unused}
    places = []
    for place, column in enumerate(zip(*table.rows, strict=True)):
        is_words = all(isinstance(cell, str) for cell in column) and 2 * sum(map(bool, column)) > len(column)
        if is_words and 1 < len(set(column)) <= min(_MOST_GROUPS, len(column) / 2):
            places.append((place in unused, -len(set(column)), place))
    return [place for *_, place in sorted(places)]


def plan_table(front: Front, point: int) -> Tabulation:
    """Return every item, with whether it is chosen."""
    items = item_table(front.labels)
    added = {"chosen": front.solutions[point].astype(int).tolist()}
    if front.units is not None:
        added["chosen units"] = front.units[point].tolist()
    if (slots := front.labels.slots) is not None and front.taken is not None:
        added["chosen slot" if slots.column.casefold() == "slot" else "slot"] = [
            (*slots.names, None)[slot] for slot in front.taken[point]
        ]
    header = [f"{title} (before)" if title.casefold() in added else title for title in items.header]
    return Tabulation(
        [*header, *added],
        [[*row, *more] for row, *more in zip(items.rows, *added.values(), strict=True)],
        items.formats,
    )


def totals_row(front: Front, point: int) -> list[Any]:
    """Return the row of totals that stands under `plan_table`."""
    items = item_table(front.labels)
    totals = [*front.objectives[point].tolist(), *front.used[point].tolist()]
    places = totalled_columns(front.labels, items)
    row = [totals[places[place]] if place in places else None for place in range(len(items.header))]
    if None in row:
        row[row.index(None)] = TOTALS_LABEL
    row.append(int(front.solutions[point].sum()))
    if front.units is not None:
        row.append(int(front.units[point].sum()))
    if front.taken is not None:
        row.append(None)
    return row


def measure_formats(labels: Labels) -> list[str]:
    """Return for each objective and each limit, the number format of its column."""
    sheet = labels.sheet
    if sheet is None or not sheet.formats:
        return [""] * (len(labels.objectives) + len(labels.limits))
    header = Header(sheet.header)
    places = map(header.matches, labels.measure_names)
    return [sheet.formats[matches[0]] if len(matches) == 1 else "" for matches in places]


def affixes(pattern: str) -> tuple[str, str]:
    """Return the currency or the unit before a number, and after it."""
    plain = re.sub(r'\[\$([^-\]]*)[^\]]*\]|\[[^\]]*\]|[_*].|["\\]', r"\1", pattern.partition(";")[0])
    parts = re.fullmatch(r"([^#0?]*)[#0?][#0?,. ]*?(?:E[+-]0+)?( ?[^#0?,. ][^#0?]*)?", plain.strip())
    return (parts[1], parts[2] or "") if parts else ("", "")


def slots_table(front: Front, point: int) -> Tabulation:
    """Return the chosen items slot by slot, with each slot's totals."""
    slots = front.labels.slots
    items = item_table(front.labels)
    assert slots is not None and front.taken is not None
    sheet = front.labels.sheet
    summed = [
        place
        for place, column in enumerate(zip(*items.rows, strict=True))
        if sheet is not None
        and len(items.header) == len(sheet.header)
        and place not in sheet.unused
        and not any(isinstance(cell, str) for cell in column)
        and items.header[place] != slots.column
    ]
    rows: list[list[Any]] = []
    for slot, name in enumerate(slots.names):
        members = np.flatnonzero(front.taken[point] == slot).tolist()
        rows += [[name, *items.rows[item]] for item in members]
        totals = {
            place: sum(items.rows[item][place] * int(front.quantities[point, item]) for item in members)
            for place in summed
        }
        rows.append([f"{name}: {len(members)} in all", *map(totals.get, range(len(items.header)))])
    return Tabulation(["Slot", *items.header], rows, ["", *items.formats])


def timeline_table(front: Front, point: int) -> Tabulation:
    """Return the chosen items with the periods that they run in; and under them, each period's use and bound."""
    labels = front.labels
    slots = labels.slots
    assert slots is not None and front.taken is not None
    taken = front.taken[point].tolist()
    rows: list[list[Any]] = []
    for item in sorted((item for item, slot in enumerate(taken) if slot >= 0), key=taken.__getitem__):
        run = range(taken[item], taken[item] + (slots.lasts[item] if slots.lasts else 1))
        rows.append(
            [str(labels.items[item]), *(RUNNING if period in run else None for period in range(len(slots.names)))]
        )
    uses: dict[str, list[Any]] = {}
    for rule in (*labels.rules, *labels.wishes):
        for part, value in zip(rule.parts, rule.values(front.lines[point][None])[0].tolist(), strict=True):
            if part.period is not None and part.period < len(slots.names) and not (rule.when or rule.some):
                others = [name for name in part.name.split(", ") if not name.endswith(f" = {slots.names[part.period]}")]
                title = ", ".join([rule.text, *others])
                for name, figure in (
                    (f"{title}: the plan", value),
                    (f"{title}: {SENSE_WORDS[rule.sense]}", rule.bound_of(part)),
                ):
                    uses.setdefault(name, [None] * len(slots.names))[part.period] = (
                        None if figure != figure else number(figure)
                    )
    return Tabulation(["Item", *slots.names], [*rows, *([name, *figures] for name, figures in uses.items())])


def wishes_in_words(broken: Mapping[str, float]) -> list[str]:
    """Return a plan's broken wishes, each with how far off it is."""
    return [f"{text} (by {readable(number(miss))})" if miss else text for text, miss in broken.items()]


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    """Return the items that come in, and that go out, between two plans as a result's JSON has them.

    An item with another slot or other units is in both lists.
    """

    def entries(plan: Mapping[str, Any]) -> list[str]:
        count = len(plan["items"])
        triples = zip(
            plan["items"], plan.get("quantities", [1] * count), plan.get("slots", [None] * count), strict=False
        )
        return [item_in_words(*triple) for triple in triples]

    before = entries(old)
    after = entries(new)
    common = set(before) & set(after)
    return [item for item in after if item not in common], [item for item in before if item not in common]


def item_in_words(name: object, units: int, slot: str | None) -> str:
    """Return such as "Chairs ×4 (2027)"."""
    return str(name) + (f" ×{units:,}" if units > 1 else "") + (f" ({slot})" if slot else "")


def today_table(front: Front) -> Tabulation:
    """Return today's plan and its betters, with the items that come in and go out."""
    assert front.today is not None
    today = front.today["plans"][0]
    rows = [
        [plan["title"], *plan["objectives"], *plan["used"], *map("; ".join, differences(today, plan))]
        for plan in front.today["plans"]
    ]
    header = [
        "Plan",
        *axis_titles(front),
        *(f"{limit.name} used" for limit in front.labels.limits),
        "Comes in",
        "Goes out",
    ]
    return Tabulation(header, rows, ["", *measure_formats(front.labels)])


def checks(front: Front, point: int) -> list[Check]:
    """Return how the plan at `point` meets each limit, and each part of each rule."""
    labels = front.labels
    found = [
        Check(f"{limit.name} used", used, "<=", limit.capacity)
        for limit, used in zip(labels.limits, front.used[point].tolist(), strict=True)
    ]
    for rule in labels.rules:
        for part, value in zip(rule.parts, rule.values(front.lines[point][None])[0].tolist(), strict=True):
            name = f"{rule.text}: {part.name}" if part.name else rule.text
            found.append(Check(name, None if np.isnan(value) else value, rule.sense, rule.bound_of(part), rule.percent))
    return found


def totals_table(front: Front, point: int) -> Tabulation:
    """Return a plan's goals, and then each limit and rule beside its bound."""
    rows = [
        [title, value, None, None, None]
        for title, value in zip(axis_titles(front), front.objectives[point].tolist(), strict=True)
    ]
    for name, value, sense, bound, _ in checks(front, point):
        share = round(100 * float(value) / float(bound), 1) if value is not None and bound > 0 else None
        rows.append([name, value, SENSE_WORDS[sense], float(bound) if isinstance(bound, Fraction) else bound, share])
    return Tabulation(list(TOTALS_HEADER), rows)


def plans_table(front: Front, points: Sequence[int] | np.ndarray) -> Tabulation:
    """Return a row for each of these points, numbered from 1."""
    labels = front.labels
    marks = landmarks(front)
    values = front.rule_values
    header = ["Plan", *axis_titles(front), *(f"{limit.name} used" for limit in labels.limits)]
    fresh = values[:, :0] if front.fresh is None else front.fresh
    texts = [rule.text for rule in labels.rules]
    afresh = [f"{name}, on fresh draws" for name in (*axis_titles(front), *texts)][: fresh.shape[1]]
    rows = [
        [
            point + 1,
            *front.objectives[point].tolist(),
            *front.used[point].tolist(),
            *(None if np.isnan(value) else value for value in values[point].tolist()),
            *(None if np.isnan(value) else value for value in fresh[point].tolist()),
            int(front.solutions[point].sum()),
            marks.get(point),
            *(["; ".join(wishes_in_words(front.broken_wishes[point]))] if labels.wishes else []),
        ]
        for point in map(int, points)
    ]
    return Tabulation(
        [*header, *texts, *afresh, "Items", "Note", *(["Wishes not met"] if labels.wishes else [])],
        rows,
        ["", *measure_formats(labels)],
    )


def about_table(front: Front) -> Tabulation:
    """Return where a front came from, how sure it is, and the problem that it answers."""
    labels = front.labels
    sheet = front.labels.sheet
    rows: list[list[Any]] = [["Source", sheet.file]] if sheet and sheet.file else []
    rows += [["Items", len(labels.items)], ["Plans on the front", len(front.objectives)], ["Status", verdict(front)]]
    rows += [[None, line] for line in certainty(front)]
    if not front.proved:
        rows.append([None, stopping(front)])
    rows += [["Doubt", doubt.statement] for doubt in labels.doubts]
    rows += [["Minimise" if goal.minimized else "Maximise", goal.name] for goal in labels.objectives]
    rows += [["Limit", f"{limit.name} <= {limit.capacity}"] for limit in labels.limits]
    rows += [["Rule", text] for text in rule_sentences(labels)]
    rows += [["Today's plan breaks", flag_in_words(text)] for text in (front.today or {}).get("broken", ())]
    rows += [["Note", note] for note in plain_notes(front)]
    if sheet and sheet.file:
        rows.append(["Command", shlex.join(["aghm", "solve", sheet.file, *sheet.flags])])
    return Tabulation(["What was solved", ""], rows)


def stated_flags(labels: Labels) -> list[tuple[Option, str]]:
    """Return each option that states the problem, with its value. There are none if the input was no table."""
    return list(flags_in(labels.sheet.flags if labels.sheet else (), lenient=True))


def rule_sentences(labels: Labels) -> list[str]:
    """Return a sentence for each rule, and for each flag that is one."""
    flags = stated_flags(labels)
    others = [option.sentence.format(_spelled(option, value)) for option, value in flags if option.sentence]
    wishes = dict.fromkeys(f"If possible: {wish.sentence or wish.text}" for wish in labels.wishes)
    return [*dict.fromkeys(rule.sentence or rule.text for rule in labels.rules), *others, *wishes]


def _spelled(option: Option, value: str) -> str:
    """Return an option's value as a sentence has it."""
    column, is_split, rest = value.partition("=")
    if is_split and option.name == "slots":
        return f"{column} of {', '.join(name.strip() for name in re.split('[,;]', rest))}"
    return f"An item with {column} = {rest}" if is_split and option.name in ("require", "exclude") else value


def plain_notes(front: Front) -> list[str]:
    """Return a front's notes without the doubts, which are shown apart."""
    doubts = tuple(doubt.statement for doubt in front.labels.doubts)
    return [note for note in front.notes if not note.startswith(doubts)]
