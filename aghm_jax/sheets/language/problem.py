"""From a table and a request to a problem: find the table, tell items from other rows, read cells, bind rules."""

import itertools
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from aghm_jax.model import limits
from aghm_jax.model.collector import collector_paused
from aghm_jax.model.errors import IdleOptionError, InputError, naming
from aghm_jax.model.measures.measure import Measure
from aghm_jax.model.measures.rule import Rule, group_limits
from aghm_jax.model.numbers import Number, exact_sum
from aghm_jax.model.remarks import Remark
from aghm_jax.model.statement.fresh_draws import BoundMeasures, FreshDraws
from aghm_jax.model.statement.labels import (
    BROKEN_WISHES,
    Attachment,
    KeptTable,
    Labels,
    Limit,
    Objective,
    Origin,
    Slots,
)
from aghm_jax.model.statement.problem import Problem, problem_of
from aghm_jax.model.statement.rules import Rules
from aghm_jax.model.text import Setting, Text
from aghm_jax.sheets.language.attachments.draws import drawn
from aghm_jax.sheets.language.attachments.sources import Opener, attached, table_name
from aghm_jax.sheets.language.binding.ambiguities import Ambiguities
from aghm_jax.sheets.language.binding.binder import BoundTable
from aghm_jax.sheets.language.binding.claims import Binder, broken_wishes
from aghm_jax.sheets.language.binding.columns import Columns
from aghm_jax.sheets.language.binding.typed_numbers import TypedNumbers
from aghm_jax.sheets.language.capacities import capacity_of, with_cells_read
from aghm_jax.sheets.language.current import current_plan
from aghm_jax.sheets.language.earlier import picked_plan, placed
from aghm_jax.sheets.language.finding import found_table
from aghm_jax.sheets.language.gaps import doubt_gaps
from aghm_jax.sheets.language.grammar.syntax import Comparison, is_running
from aghm_jax.sheets.language.idle import idle_notes
from aghm_jax.sheets.language.joins.joining import opened_tables
from aghm_jax.sheets.language.lines import Lines
from aghm_jax.sheets.language.periods import profile_sums, run_lengths
from aghm_jax.sheets.language.specifications import Ballot
from aghm_jax.sheets.language.uses import Uses
from aghm_jax.sheets.tables.account import account_of, no_goal_error
from aghm_jax.sheets.tables.cells import did_you_mean, key_of
from aghm_jax.sheets.tables.formats.grid import Sheet, transposed
from aghm_jax.sheets.tables.keeping import kept_sheet
from aghm_jax.sheets.tables.layout.table import Table
from aghm_jax.sheets.tables.reading import ReadTable, Wanted, read_rows
from aghm_jax.sheets.tables.request import ROW_OPTIONS, Request, table_and_rows
from aghm_jax.sheets.tables.second.reading import sections_of
from aghm_jax.sheets.tables.values.names import Names, name_place_of
from aghm_jax.sheets.tables.values.references import LinkColumns
from aghm_jax.sheets.tables.versions import Version, changes_between


class Surroundings(NamedTuple):
    """What a table's flags may name beside it."""

    opener: Opener
    book: Callable[[], Sequence[Sheet]] = tuple  # every sheet of its workbook
    plan_sheets: Opener | None = None  # every sheet of a plan's file
    current: tuple[int, ...] | None = None  # today's plan, if a result kept it
    slots: Slots | None = None  # as they were read when a result was made


class _Statement(NamedTuple):
    binder: Binder
    attachments: dict[str, Attachment]
    goals: tuple[Measure, ...]
    rules: tuple[Rule, ...]
    wishes: tuple[Rule, ...]


def from_sheets(
    sheets: Sequence[Sheet], request: Request, around: Surroundings, notes: Sequence[Remark] = (), file: str = ""
) -> Problem:
    """Return the problem that a request states of the table in one of these sheets."""
    sheets = list(map(transposed, sheets)) if request.transpose else sheets
    if not (request.objectives or request.wishes):
        raise no_goal_error(sheets)
    _check_table_names(request)
    with collector_paused():
        return _TableReading(sheets, request, around, file).problem(notes)


def _check_table_names(request: Request) -> None:
    """Refuse rows that are given for a second table that there is not."""
    known = {key_of(table_name(str(source))) for source in request.sources if isinstance(source, str | os.PathLike)}
    for option in ROW_OPTIONS:
        for text in getattr(request, option):
            if (name := table_and_rows(text)[0]) and key_of(name) not in known and len(known) == len(request.sources):
                raise InputError(Text("{}: there is no second table {!r}.", Setting(option, text), name))


class _TableReading:
    def __init__(self, sheets: Sequence[Sheet], request: Request, around: Surroundings, file: str) -> None:
        self._sheets = sheets
        self._around = around
        request = with_cells_read(request, sheets[0], self._book)
        self._file = file
        self._since_today: dict[str, Any] | None = None
        self._minimized = [text in request.minimize for text in request.objectives]
        table, self._uses, self._joins = found_table(sheets, request, opened_tables(request, around.opener), file)
        self._request = table.request
        unfit = self._uses.unfit_for_names | self._joins.places
        name_place = name_place_of(table, unfit)
        self._table, self._numbers, self._cells, _ = self._read(table, name_place)
        self._names = Names(self._table, name_place, unfit)
        self._items = tuple(self._names.names) if self._names.names else tuple(range(len(self._table.rows)))

    def _book(self) -> Sequence[Sheet]:
        """Return the sheets whose cells a limit may name: a workbook's, or the sections of a text file."""
        if (ballot := Ballot.among(self._sheets)) is not None:
            return [ballot.meta]
        return self._around.book() or list(sections_of(self._sheets).values())

    def _read(self, table: Table, name_place: int | None) -> ReadTable:
        uses = self._uses
        # An item that a second table lacks is a doubt of that table's.
        usual = {uses.quantity: 1, uses.lasts: 1} | dict.fromkeys([*uses.periods, *table.foreign], 0)
        read = read_rows(table, name_place, Wanted(uses.totalled, uses.costs, usual))
        if not read.table.rows:
            table.remarks.raise_faults()
        limits.check_size(len(read.table.rows), len(uses.goals) + bool(uses.wishes), len(uses.limits))
        return read

    def problem(self, notes: Sequence[Remark]) -> Problem:
        table = self._table
        request = self._request
        uses = self._uses
        remarks = table.remarks
        bound, rules = self._bound_table()
        read = {
            name: attached(name, kind, source, table, self._names, self._around.opener, name in uses.summed_pairs)
            for kind in ("pairs", "scenarios")
            for name, source in getattr(request, kind)
        }
        remarks.raise_faults()
        stated = self._stated(bound, read, batch=0)
        binder = stated.binder
        required = self._named_lines("require", request.require, binder, bound.lines)
        excluded = [*self._named_lines("exclude", request.exclude, binder, bound.lines), *bound.lines.unplaceable]
        capacities = [capacity_of(limit, bound, binder, self._book) for limit in uses.limits]
        sheet = self._kept
        remarks.raise_all()

        objectives = list(map(Objective, uses.goal_names, self._minimized))
        if uses.wishes:
            objectives.append(Objective(BROKEN_WISHES, minimized=True))
        labels = Labels(
            objectives=tuple(objectives),
            limits=tuple(
                Limit(name, amount) for (_, name, _), (amount, _) in zip(uses.limits, capacities, strict=True)
            ),
            items=self._items,
            sheet=sheet,
            doubts=tuple(remarks.doubts),
            slots=bound.lines.slots,
            attachments=tuple(stated.attachments.values()),
            current=bound.current,
            wishes=stated.wishes,
            tables=tuple(joined.kept(table.spellings) for joined in self._joins.tables),
        )
        problem = problem_of(
            stated.goals,
            [bound.columns.numbers(place) for place, *_ in uses.limits],
            [limit.capacity for limit in labels.limits],
            labels=labels,
            rules=replace(rules, required=required, excluded=excluded, stated=stated.rules),
        )
        for note in idle_notes(problem, request):
            remarks.note(note)
        said = (*notes, *remarks.notes)
        statements = [*(remark.statement for remark in said), *(doubt.statement for doubt in labels.doubts)]
        return replace(
            problem,
            notes=(*statements, *problem.notes),
            remarks=said,
            reading=self._account(bound, stated, capacities),
            origin=Origin(
                title=table.sheet.title,
                separator=table.sheet.separator,
                titles=tuple(table.header.titles),
                rows=tuple(row.number for row in table.rows),
                left_out=remarks.left_out,
                name_place=self._names.place,
            ),
            limit_totals=tuple(bound.columns.total(place, binder.everything) for place, *_ in uses.limits),
            since_today=self._since_today,
            fresh_draws=FreshDraws(partial(self._on_fresh_draws, bound, read)) if request.uncertain else None,
        )

    def _on_fresh_draws(self, bound: BoundTable, read: Mapping[str, Attachment], batch: int) -> BoundMeasures:
        stated = self._stated(bound, read, batch)
        return BoundMeasures(stated.goals, stated.rules)

    def _bound_table(self) -> tuple[BoundTable, Rules]:
        """Return all that goals and rules can speak of, and the rules that flags give."""
        table = self._table
        uses = self._uses
        lasts = run_lengths(table, uses, self._cells)
        self._cells |= profile_sums(table, uses, self._cells, lasts)
        lines = Lines(table, uses, self._cells, lasts, self._around.slots)
        if uses.lasts is not None:
            seen = "is too long to end by the last period|are too long to end by the last period"
            if lines.unplaceable:
                table.remarks.note(
                    table.sentence(uses.lasts, lines.unplaceable, seen) + " Such an item is never chosen."
                )
        in_percent = {place for place in table.numeric if self._numbers.unit(place) == "%"}
        for joined in self._joins.every_table:
            in_percent |= {place for place, unit in joined.units.items() if unit == "%"}
            doubt_gaps(joined, table, lines, table.spellings, uses.costs)
        columns = Columns(table.header.titles, lines, self._joins, uses.profiles)
        rules = _links(table, uses, self._names, lines, self._cells, self._items)
        groups = [
            (name, *group)
            for name in self._request.one_per
            for group in columns.groups(table.header.place(name)).values()
        ]
        bound = BoundTable(
            table=table,
            names=self._names,
            lines=lines,
            columns=columns,
            typed=TypedNumbers(table, self._numbers.marks, columns, in_percent),
            automatic={entry.variable for entry in rules.derived} - {entry.variable for entry in lines.derived},
            most_units=rules.quantities or [1] * len(lines.owners),
            current=self._current(lines, rules.quantities),
            ambiguities=Ambiguities(table, lines, columns, self._numbers),
            namesakes=self._joins.namesakes,
        )
        return bound, replace(rules, groups=groups)

    @property
    def _kept(self) -> KeptTable:
        """The table for a result to keep. The profiles must have been summed."""
        uses = self._uses
        return kept_sheet(
            self._table,
            self._numbers,
            self._cells,
            uses.grouped,
            self._names,
            self._file,
            self._joins.places,
            uses.profiles,
        )

    def _current(self, lines: Lines, quantities: Sequence[int] | None) -> tuple[int, ...] | None:
        """Return today's plan by lines: from its column, from its file, or as a result kept it."""
        file = self._request.current_file
        if file is None:
            return None if self._uses.current is None else current_plan(self._table, self._uses, lines, quantities)
        if self._around.current is not None and len(self._around.current) == len(lines.owners):
            return self._around.current
        sheet = self._kept
        today = Version(sheet.header, sheet.rows, list(map(str, self._items)))
        with naming(Setting("current", file)):
            earlier, items = picked_plan((self._around.plan_sheets or self._around.opener)(file), today)
        plan = placed(items, today, lines.slots, quantities or [1] * len(lines.owners))
        self._since_today = changes_between(earlier, today) | {"losses": plan.losses}
        return plan.lines

    def _stated(self, bound: BoundTable, read: Mapping[str, Attachment], batch: int) -> _Statement:
        """Return the goals, rules and wishes: on the usual draws of any scenarios, which are batch 0, or on others."""
        uses = self._uses
        attachments = dict(read)
        for number, (name, given) in enumerate(self._request.uncertain):
            estimates = [self._cells[place] for place in uses.ranged[name]]
            attachments[name] = drawn(name, given, estimates, self._table, number, batch)
        binder = Binder(bound, attachments, uses.added_by_goals)
        goals = list(map(binder.goal, self._request.objectives, uses.goals, self._minimized))
        rules = [
            replace(rule, column=uses.totalled_by(claim), is_running=is_running(claim))
            for text, claim in uses.rules.items()
            for rule in binder.rules(text, claim)
        ]
        rules = self._with_group_limits(rules)
        wishes = [binder.rules(text, claim, "wishes") for text, claim in uses.wishes.items()]
        if wishes:
            goals.append(broken_wishes(wishes))
        return _Statement(binder, attachments, tuple(goals), tuple(rules), tuple(itertools.chain(*wishes)))

    def _with_group_limits(self, rules: list[Rule]) -> list[Rule]:
        known = {key_of(name): name for name in group_limits(rules)} if self._request.group_limit else {}
        for name, text in self._request.group_limit:
            if key_of(name) not in known:
                raise IdleOptionError(
                    "group_limit", name, f"no rule has such a limit.{did_you_mean(name, list(known.values()))}"
                )
            amount = self._numbers.marks.number(text, Text("{group_limit:{}}", name))
            rules = [rule.with_limit(known[key_of(name)], amount) for rule in rules]
        return rules

    def _named_lines(self, option: str, texts: Sequence[str], binder: Binder, lines: Lines) -> list[int]:
        """Return the lines that an option gives: by name, by a list of names, or by a condition such as team=Ops."""
        names = self._names
        found: list[int] = []
        for text in texts:
            if (claim := self._uses.conditions.get((option, text))) is not None:
                assert isinstance(claim, Comparison)
                found += sorted(itertools.chain(*lines.standing_for(binder.matching(option, text, claim.scope.where))))
                continue
            parts = [part.strip() for part in re.split("[;,]", text) if part.strip()]
            is_list = not names.matches(text) and len(parts) > 1 and any(map(names.matches, parts))
            found += [names.find(name, Text.of([Setting(option)])) for name in (parts if is_list else [text])]
        return found

    def _account(
        self, bound: BoundTable, stated: _Statement, capacities: Sequence[tuple[Number, str]]
    ) -> tuple[str, ...]:
        """Return a few lines on what was read and understood."""
        uses = self._uses
        count = len(self._items)
        totals = {
            place: exact_sum(
                zip(column, [1] * count if place == uses.quantity else bound.most_units[:count], strict=True)
            )
            for place, column in self._cells.items()
        }
        ceilings = [(place, amount) for (place, *_), (amount, _) in zip(uses.limits, capacities, strict=True)]
        roles = {place: role for place, role in uses.roles.items() if place not in self._joins.places}
        sentences = [*self._joins.sentences, *(source for _, source in capacities if source)]
        sentences += [f"Goal: {sentence}" for sentence in stated.binder.goal_sentences]
        sentences += dict.fromkeys(f"Rule: {rule.sentence}" for rule in stated.rules)
        sentences += dict.fromkeys(f"Wish: {rule.sentence}" for rule in stated.wishes)
        account = account_of(self._table, self._file, self._names.place, roles, self._cells, totals, ceilings)
        return (*account, *(f"  {sentence}" for sentence in sentences))


def _links(
    table: Table, uses: Uses, names: Names, lines: Lines, columns: Mapping[int, list[Number]], items: Sequence[object]
) -> Rules:
    """Return the rules that flags give, such as prerequisites, conflicts and groups."""
    request = table.request
    links = LinkColumns(table, names)
    needs = links.needs()
    conflicts = links.conflicts()
    derived = links.derived()
    automatic = {entry.variable for entry in derived}
    if lines.slots is not None and uses.slot_place is not None:
        several = [item for item in sorted(automatic) if len(lines.slots.options[item]) > 1]
        table.fault(
            uses.slot_place,
            several,
            "has several slots|have several slots",
            "A row that counts by itself can have only one.",
            quoting=False,
        )
    quantities = None
    if uses.quantity is not None:
        most = _quantities(table, uses.quantity, columns[uses.quantity], automatic)
        quantities = [most[item] if line in lines.of_item[item] else 1 for line, item in enumerate(lines.owners)]
    return Rules(
        max_items=request.max_items,
        needs=needs,
        conflicts=conflicts,
        derived=[*derived, *lines.derived],
        quantities=quantities,
        rows=list(lines.rows(needs, items)),
    )


def _quantities(table: Table, place: int, values: list[Number], automatic: set[int]) -> list[int]:
    wrong = [item for item, value in enumerate(values) if not 0 <= value <= limits.QUANTITY or value != int(value)]
    table.fault(place, wrong, "is no quantity|are no quantities", f"Use whole numbers from 0 to {limits.QUANTITY:,}.")
    several = [item for item in sorted(automatic) if values[item] > 1]
    table.fault(place, several, "is more than 1|are more than 1", "A row that counts by itself counts once.")
    return [1 if item in automatic else int(value) for item, value in enumerate(values)]
