"""What a newly opened sheet is about. Good evidence makes a guess; anything less makes a question."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from aghm_jax.app.setup.layout import Column, Layout, filled_rows_of, title_above
from aghm_jax.model.errors import InputError
from aghm_jax.model.options import TABLE_OPTIONS
from aghm_jax.sheets.tables.cells import answer_of, key_of, reading_of, text_of
from aghm_jax.sheets.tables.formats.grid import cell_at
from aghm_jax.sheets.tables.values.named_cells import NamedCell, labelled_cell

_BENEFIT = re.compile(r"\b(?:npv|value|benefits?|revenue|votes|profit|nutzen)\b")
_RISK = re.compile(r"\b(?:risk|risiko)\b")
_COST = re.compile(r"\b(?:costs?|price|budget|effort|spend|capex|salary|estimate|kosten)\b")
_SIDE_ESTIMATE = re.compile(r"\b(?:low|high|min|max|best|worst)\b")
_NEEDS = re.compile(r"needs|requires|depends on|dependenc(?:y|ies)|prerequisites?|predecessors?|after|vorgänger")
_AVAILABLE = re.compile(r"(?:total |capital |annual )?(?:available|budgets?|limits?|capacity|envelope|verfügbar):?")
_MANDATORY = re.compile(r"\b(?:mandatory|required|must|compulsory|committed|pflicht)\b")
_DROPPED = re.compile(r"cancell?ed|rejected|withdrawn|dropped|abgelehnt")
_ALTERNATIVES = re.compile(r"\b(?:option group|alternatives?|exclusive)\b")
_DURATION = re.compile(r"\b(?:duration|lasts|dauer)\b")
_EARLIEST = re.compile(r"\bearliest\b")
_DUE = re.compile(r"\b(?:due|deadline|finish by|latest)\b")
_YEAR = re.compile(r"(?:FY ?)?(?:20\d\d|[23]\d)(?:/\d\d)?")
_NOTHING = re.compile(r"\W*|none|n/?a|no")
_SAMPLE = 2000  # rows
_CONFLICTS = re.compile(r"\b(?:not with|conflicts?|excludes?|incompatible|instead of)\b")


class Question(NamedTuple):
    """If the answer is yes, the column gets this part, as from its header."""

    text: str
    place: int
    part: str
    value: str = ""


def sure_flags(layout: Layout) -> list[str]:
    """Return the flags for which the evidence is good."""
    flags = [_flag("sheet", layout.sheet.title)] if layout.others else []
    numeric = [column for column in layout.columns if column.is_numeric]
    for column in numeric:
        if (cell := _budget_cell(layout, column)) is not None:
            flags.append(_flag("limit", f"{column.title}={cell.address}"))
    linking = [column for column in layout.columns if _NEEDS.fullmatch(key_of(column.title))]
    return flags + [_flag("needs", column.title) for column in linking if _names_other_rows(layout, column)]


def questions_on(layout: Layout, has_budget: bool) -> Iterator[Question]:
    """Yield what the columns' titles suggest. The browser passes over those that have their part already."""
    costs = [column for column in layout.columns if column.is_numeric and _is_about(column, _COST, (_SIDE_ESTIMATE,))]
    lasts = [column for column in layout.columns if column.is_numeric and _is_about(column, _DURATION)]
    for column in layout.columns:
        if column.is_numeric and _is_about(column, _BENEFIT, unless=(_RISK, _COST)):
            yield Question(f"Is more {column.title} better?", column.place, "more")
        if (column.is_numeric or column.values) and _is_about(column, _RISK, unless=(_BENEFIT,)):
            yield Question(f"Is less {column.title} better?", column.place, "less")
        if _names_other_rows(layout, column):
            part, verb = ("conflicts", "rule out") if _is_about(column, _CONFLICTS) else ("needs", "need")
            yield Question(f"Does an item {verb} those that its {column.title} names?", column.place, part)
    for column in lasts:
        yield Question(f"Do items run for several periods, as {column.title} says?", column.place, "lasts")
    if lasts and (family := _numbered(costs)):
        titles = ", ".join(column.title for column in family)
        yield Question(f"Are {titles} the amounts in each period of an item's run?", family[0].place, "profile")
    if len(costs) == 1 and not has_budget:
        yield Question(f"Is there a budget for {costs[0].title}?", costs[0].place, "limit")
    for column in layout.columns:
        title = column.title
        yes = [value for value in column.values if answer_of(value)]
        if yes and _is_about(column, _MANDATORY):
            yield Question(f"Must every item with {title} = {yes[0]} be funded?", column.place, "require", yes[0])
        for value in filter(lambda value: _DROPPED.fullmatch(key_of(value)), column.values):
            yield Question(f"Leave out the items with {title} = {value}?", column.place, "exclude", value)
        if not column.is_numeric and _is_about(column, _ALTERNATIVES):
            yield Question(f"Fund at most one item of each {title}?", column.place, "one")
        if lasts and _is_about(column, _EARLIEST):
            yield Question(f"May an item start no sooner than its {title}?", column.place, "earliest")
        if lasts and _is_about(column, _DUE):
            yield Question(f"Must an item end by its {title}?", column.place, "due")


def likely_periods(layout: Layout) -> str:
    """Return such as "Year=2027,2028", if another sheet has a row for each year; or else an empty text."""
    for sheet in layout.others:
        title, *names = [text_of(cell_at(row, 0)) for row in filled_rows_of(sheet, 40)] or [""]
        if title and len(names) > 1 and all(map(_YEAR.fullmatch, names)):
            return f"{title}={','.join(names)}"
    return ""


def _flag(option: str, text: str) -> str:
    return TABLE_OPTIONS[option].word(text)


def _numbered(columns: Sequence[Column]) -> list[Column]:
    """Return the first columns whose titles differ only in a number, or none."""
    families: dict[str, list[Column]] = {}
    for column in columns:
        families.setdefault(re.sub(r"\d+", "#", column.title), []).append(column)
    return next((family for family in families.values() if len(family) > 1), [])


def _is_about(column: Column, words: re.Pattern[str], unless: tuple[re.Pattern[str], ...] = ()) -> bool:
    key = key_of(column.title)
    return bool(words.search(key)) and not any(other.search(key) for other in unless)


def _budget_cell(layout: Layout, column: Column) -> NamedCell | None:
    """Return the column's cell in a row such as "Available", or the cell beside its title in a sheet of budgets."""
    items = {row.number for row in layout.items}
    for row in layout.rows:
        is_budgets = row.number not in items and any(_AVAILABLE.fullmatch(key_of(cell)) for cell in row.cells[:3])
        if is_budgets and reading_of(content := cell_at(row, column.place)).values:
            return NamedCell(layout.sheet.title, row.number, column.place, content)
    for sheet in layout.others:
        with contextlib.suppress(InputError):
            cell = labelled_cell(column.title, [sheet])
            if cell is not None and _AVAILABLE.fullmatch(title_above(cell, filled_rows_of(sheet))):
                return cell
    return None


def _names_other_rows(layout: Layout, column: Column) -> bool:
    """Return whether most of a column's cells begin with another row's name or ID. Numbers may do so by chance."""
    if column.place == layout.name_place or (column.is_numeric and not _NEEDS.fullmatch(key_of(column.title))):
        return False
    rows = layout.items[:_SAMPLE]
    owners: dict[str, int] = {}
    for other in (other for other in layout.columns if other.place != column.place):
        keys = [key_of(cell_at(row, other.place)) for row in layout.items]
        filled = list(filter(None, keys))
        if other.place == layout.name_place or len(set(filled)) == len(filled) > len(keys) // 2:
            owners |= {key: row.number for key, row in zip(keys, layout.items, strict=True)}
    cells = [(key_of(cell_at(row, column.place)), row.number) for row in rows]
    firsts = [(key if key in owners else re.split(r"[;,|]| or ", key)[0].strip(), number) for key, number in cells]
    named = [owners.get(key, number) != number for key, number in firsts if key and not _NOTHING.fullmatch(key)]
    return bool(named) and 2 * sum(named) > len(named)
