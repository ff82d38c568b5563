"""Turn parsed goals, rules and wishes into those of a table's lines."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.measures.extreme import Extreme
from aghm_jax.model.measures.indicator import Indicator
from aghm_jax.model.measures.measure import Measure
from aghm_jax.model.measures.rule import Part, Rule
from aghm_jax.model.measures.senses import MIRRORED, Bound, Sense, is_floor
from aghm_jax.model.measures.total import ONE, Total
from aghm_jax.model.numbers import exact_bound
from aghm_jax.model.statement.labels import Attachment
from aghm_jax.sheets.language.binding.binder import BoundTable, MeasureBinder
from aghm_jax.sheets.language.binding.columns import Subset
from aghm_jax.sheets.language.binding.group_bounds import GroupBounds
from aghm_jax.sheets.language.grammar.sentences import Sentences
from aghm_jax.sheets.language.grammar.syntax import (
    Amount,
    Call,
    Claim,
    Comparison,
    Leaf,
    Logic,
    Node,
    Order,
    Scope,
    SheetShare,
    Timing,
    Together,
    Where,
    Whether,
    function_of,
    is_leaf,
    nodes_in,
    unnamed,
)
from aghm_jax.sheets.tables.cells import NOTHING, key_of
from aghm_jax.sheets.tables.values.columns import doubt_scale

_MOST_CLAUSES = 64  # of one rule, when its "and" inside "or" is multiplied out
Clauses = list[list[Rule]]  # in each list, one rule must hold
Groups = list[tuple[str, Subset]]


class Binder(MeasureBinder):
    """Turns parsed goals, rules and wishes into measures and rules over a table's lines."""

    def __init__(self, bound: BoundTable, attachments: Mapping[str, Attachment], added_up: Collection[int]) -> None:
        """`added_up` are the columns that a goal or a limit totals."""
        super().__init__(bound, attachments)
        self._group_bounds = GroupBounds(bound, self.selection, added_up)
        self._sentences = Sentences(bound.table.header.titles, bound.typed.figure)
        self._entries = 0
        self.goal_sentences: list[str] = []  # of the goals that are no plain column

    def goal(self, text: str, node: Node, minimized: bool) -> Measure:
        self._typed.begin("minimize" if minimized else "maximize", text)
        self._bound.ambiguities.of_a_goals_where(self._typed.subject, node)
        self.more_is_better = not minimized
        measure = self.measure(node, self.everything)
        if not isinstance(node, Leaf):
            self.goal_sentences.append(self._sentences.goal(node))
        if measure.has_kernel:
            return measure
        total = measure.as_total()
        if total is None or not total.linear:
            self.refuse("in a goal, min, max, abs and if cannot be divided, or go with pairs or risk.", 0)
        return total

    def rules(self, text: str, claim: Claim, option: str = "rules") -> list[Rule]:
        self._typed.begin(option, text)
        claim = self._with_bounds_marked(claim, [self.everything])
        rules = _rules_of(self._clauses(claim, False, "", self.everything))
        sentence = self._sentences.rule(claim)
        for rule in (rule for rule in rules if not rule.linear):
            if option != "rules":
                self.refuse("a wish cannot be about a sum over pairs, or about risk. Make it a rule, or a goal.", 0)
            if not all(part.measure.has_kernel for side in (rule, *rule.when) for part in side.parts):
                self.refuse("min, max, abs and if cannot stand in one rule with a sum over pairs, or with risk.", 0)
        return [replace(rule, sentence=sentence) for rule in rules]

    def matching(self, option: str, text: str, where: Where) -> Sequence[int]:
        """Return the lines that an option's condition matches."""
        self._typed.begin(option, f"count = 0 where {text}")
        return self.selection.matching(where, self.everything).lines

    def _whether(self, node: Whether, subset: Subset) -> Total:
        outside = self.more_is_better
        rules = _rules_of(self._clauses(self._with_bounds_marked(node.claim, [subset]), False, "", subset))
        self.more_is_better = outside
        if not all(rule.linear for rule in rules):
            self.refuse("what follows 'if' in a measure cannot be about a sum over pairs, or about risk.", node.at)
        return Indicator(tuple(rules)).as_total()

    def _with_bounds_marked(self, claim: Claim, subsets: list[Subset]) -> Claim:
        """Return the claim with `single` before each group's own bound. It is made of each of the subsets."""
        if isinstance(claim, Comparison):
            return self._group_bounds.marked(claim, subsets)
        if not isinstance(claim, Logic) or not any(getattr(part, "against", ()) for part in nodes_in(claim)):
            return claim
        subsets = [group for subset in subsets for _, group in self.selection.groups_of(claim.scope, subset)]
        return claim._replace(members=tuple(self._with_bounds_marked(member, subsets) for member in claim.members))

    # Logic

    def _clauses(self, claim: Claim, negated: bool, name: str, subset: Subset) -> Clauses:
        """Return the clauses of a claim, or of its opposite, that is made of a group with this name."""
        if not isinstance(claim, Logic):
            rules = self._all_of(claim, name, subset)
            self._entries += sum(
                len(total.lines) for rule in rules for part in rule.parts for total in part.measure.totals
            )
            limits.check_rule_entries(self._entries)
            return [[rule.opposite for rule in rules]] if negated else [[rule] for rule in rules]
        if claim.kind == "not":
            return self._clauses(claim.members[0], not negated, name, subset)
        if claim.kind in ("iff", "xor"):
            one, other = claim.members
            if (claim.kind == "xor") != negated:
                other = Logic("not", (other,))
            return self._clauses(
                Logic("and", (Logic("if", (one, other)), Logic("if", (other, one)))), False, name, subset
            )
        members = [
            self._clauses(member, negated != (claim.kind == "if" and index == 0), label, group)
            for label, group in self._groups(claim.scope, name, subset)
            for index, member in enumerate(claim.members)
        ]
        if (claim.kind == "and" and not claim.scope.some) != negated:
            return [clause for clauses in members for clause in clauses]
        cases = list(itertools.islice(itertools.product(*members), _MOST_CLAUSES + 1))
        if len(cases) > _MOST_CLAUSES:
            self.refuse("it has too many cases. Give it as several rules.", 0)
        return [_joined([rule for clause in case for rule in clause]) for case in cases]

    def _groups(self, scope: Scope, name: str, subset: Subset) -> Groups:
        return [(_titled(name, label), group) for label, group in self.selection.groups_of(scope, subset)]

    def _all_of(self, claim: Comparison | Timing | Order | Together, name: str, subset: Subset) -> list[Rule]:
        """Return rules that all hold just where the claim does."""
        if isinstance(claim, Comparison):
            return self._compared(claim, name, subset)
        if isinstance(claim, Timing):
            return [self._timing(claim, name, subset)]
        if isinstance(claim, Order):
            return [self._order(claim, subset)]
        return [self._together(claim, name, subset)]

    # Claims about items

    def _timing(self, timing: Timing, name: str, subset: Subset) -> Rule:
        """Return the rule that no item takes a slot which its own cell rules out. An empty cell rules out none."""
        lines = self._lines
        if isinstance(timing.limit, Amount):
            cells = [timing.limit.text] * len(lines.of_item)
        elif self._columns.owner(timing.limit.place) is None:
            cells = self._table.texts(timing.limit.place)
        else:
            self.refuse("the slots can be compared only with a column of the items.", timing.limit.at)
        allowed: dict[str, set[int]] = {}
        for item, text in enumerate(cells):
            if text not in allowed and key_of(text) not in NOTHING:
                try:
                    allowed[text] = self.selection.slots_that_meet(timing.sense, Amount(text, timing.limit.at))
                except InputError as error:
                    if isinstance(timing.limit, Amount):
                        raise
                    raise InputError(f"{error} It is {self._table.quoted(timing.limit.place, item)}.") from None
        barred = []
        for line in self.selection.matching(timing.scope.where, subset).lines:
            text = cells[lines.owners[line]]
            periods = lines.periods(line)
            if periods and text in allowed and periods[-1 if timing.is_last else 0] not in allowed[text]:
                barred.append(line)
        return Rule(self._typed.text, "<=", 0, (Part(name, Total.of_chosen(barred)),))

    def _order(self, order: Order, subset: Subset) -> Rule:
        """Return the rule that, in each period, the first has ended or the second has not started."""
        lines = self._lines
        assert lines.slots is not None
        inside = set(subset.lines)
        first, second = ([line for line in lines.of_item[self.item_named(item)] if line in inside] for item in order)
        if first == second and first:
            self.refuse("an item cannot come before itself.", order.second.at)
        parts = []
        for period, name in enumerate(lines.slots.names):
            unfinished = [line for line in first if lines.periods(line).stop > period]
            started = [line for line in second if 0 <= lines.taken[line] <= period]
            if unfinished and started:
                parts.append(Part(f"{lines.slots.column} = {name}", Total.of_chosen([*unfinished, *started])))
        return Rule(self._typed.text, "<=", 1, tuple(parts or [Part("", Total())]))

    def _together(self, together: Together, name: str, subset: Subset) -> Rule:
        """Return the rule that each item is chosen just if the first of its group is."""
        if together.scope.some:
            self.refuse("write 'for some COLUMN: all or none'.", together.at)
        named = list(map(self.item_named, together.items))
        names = self._bound.names.names or range(len(self._lines.of_item))
        parts = []
        for label, group in self._groups(together.scope, name, subset):
            inside = set(group.lines)
            items = named or sorted({self._lines.owners[line] for line in self.counted(group).lines})
            chosen = [Total.of_chosen(self._lines.standing_for_item(item, inside)) for item in items]
            for item, total in zip(items[1:], chosen[1:], strict=True):
                parts.append(Part(_titled(label, f"{names[item]} with {names[items[0]]}"), total.plus(chosen[0], -1)))
        return Rule(self._typed.text, "=", 0, tuple(parts or [Part("", Total())]))

    # Comparisons

    def _compared(self, comparison: Comparison, name: str, subset: Subset) -> list[Rule]:
        """Return a comparison's rules, each with a part for every group of its scope."""
        scope = comparison.scope
        is_by_heads = is_leaf(comparison.measure, "count") or function_of(comparison.measure).is_by_heads
        groups = self._groups(scope, name, self.counted(subset) if is_by_heads and scope != Scope() else subset)
        matching = [line for _, group in groups for line in group.lines]
        if not matching and subset is self.everything:
            self._table.remarks.note(f"No item matches the rule {self._typed.text!r}.")
        self._doubt(comparison, subset)
        rules = []
        for sense, amount in comparison.bounds:
            if is_leaf(comparison.measure, "distinct") and "%" in amount.text:
                rules.append(
                    self._against(comparison, sense, SheetShare(amount.at, amount, comparison.measure), groups)
                )
                continue
            parts = self._parts(comparison.measure, sense, groups)
            is_percent = parts and parts[0].measure.is_percent
            bound = self.percentage(amount) if is_percent else self._number_of(comparison, amount)
            rules.append(self._rule(comparison, sense, bound, parts))
            if isinstance(measure := comparison.measure, Leaf) and measure.kind == "column" and not scope.per:
                self._bound.ambiguities.of_ratings(self._typed.subject, measure.place, sense, bound)
            if is_by_heads and sense in (">=", ">", "=") and bound > 0:
                self.selection.note_floor(scope, matching)
        rules += [self._against(comparison, sense, other, groups) for sense, other in comparison.against]
        return [self._for_one_group(rules)] if scope.some and len(rules) > 1 else rules

    def _doubt(self, comparison: Comparison, subset: Subset) -> None:
        ambiguities = self._bound.ambiguities
        place = self._typed.subject
        measure, scope = comparison.measure, comparison.scope
        ambiguities.of_wording(place, comparison)
        for _, other in comparison.against:
            ambiguities.of_units(place, [measure, other])
        ceilings = [other for sense, other in (*comparison.bounds, *comparison.against) if sense in ("<=", "<")]
        # "At most one" speaks of alternatives, and most items have none.
        is_a_choice = is_leaf(measure, "count") and all(getattr(own, "text", "") in ("0", "1") for own in ceilings)
        if scope.per and not scope.some and ceilings and not is_a_choice:
            matching = self.counted(self.selection.matching(scope.where, subset))
            ambiguities.of_items_in_no_group(scope.per, matching, measure)

    def _parts(self, node: Node, sense: Sense, groups: Groups) -> list[Part]:
        self.more_is_better = None if sense in ("=", "!=") else is_floor(sense)
        return [Part(name, self.measure(node, group), period=group.period) for name, group in groups]

    def _rule(self, comparison: Comparison, sense: Sense, bound: Bound, parts: list[Part]) -> Rule:
        function = function_of(comparison.measure)
        scope = comparison.scope
        if function.is_by_heads or (scope.per and function.is_quotient):
            parts = [part._replace(measure=part.measure.settled_when_empty(sense, not scope.some)) for part in parts]
        if len(parts) == 1 and parts[0].allowance:
            bound = parts[0].allowance
            parts = [parts[0]._replace(allowance=0)]
        return Rule(self._typed.text, sense, bound, tuple(parts), scope.some)

    def _against(self, comparison: Comparison, sense: Sense, other: Node, groups: Groups) -> Rule:
        """Return the rule between two measures. One that is only a number for each group is that group's bound."""
        lefts = self._parts(comparison.measure, sense, groups)
        rights = self._parts(other, MIRRORED[sense], groups)
        if (numbers := _fixed_values(rights)) is not None:
            return self._rule(comparison, sense, 0, _allowing(lefts, numbers))
        if (numbers := _fixed_values(lefts)) is not None:
            return self._rule(comparison._replace(measure=other), MIRRORED[sense], 0, _allowing(rights, numbers))
        parts = []
        for left, right in zip(lefts, rights, strict=True):
            one = left.measure.as_total()
            two = right.measure.as_total()
            if one is None or two is None:
                self.refuse("a mean, a share or the like can be compared only with a number. Only totals can.", 0)
            if one.scenarios and two.scenarios and one.scenario_count != two.scenario_count:
                self.refuse("the scenarios that are compared must be equally many.", 0)
            parts.append(left._replace(measure=one.plus(two, -1)))
        return Rule(self._typed.text, sense, 0, tuple(parts), comparison.scope.some)

    def _for_one_group(self, rules: list[Rule]) -> Rule:
        """Return the rule that one and the same group keeps all these bounds: the nearest of its margins counts."""
        margins = defaultdict(list)
        for rule in rules:
            for part in rule.parts:
                total = part.measure.as_total()
                if total is None or rule.sense not in ("<=", ">="):
                    self.refuse("with 'for some', two bounds need a total, and <= or >=.", 0)
                margin = total.plus(ONE, -Fraction(rule.bound_of(part)))
                margins[part.name].append(margin.times(1 if rule.sense == ">=" else -1))
        parts = tuple(Part(name, Extreme(tuple(totals), least=True)) for name, totals in margins.items())
        return Rule(self._typed.text, ">=", 0, parts, some=True)

    def _number_of(self, comparison: Comparison, amount: Amount) -> Bound:
        """Return a comparison's number, and refuse one that could be meant in two ways."""
        node = unnamed(comparison.measure)
        typed = self._typed
        leaves = [part for part in nodes_in(node) if isinstance(part, Leaf)]
        places = [leaf.place for leaf in leaves if leaf.kind == "column"]
        place = places[0] if len(leaves) == len(places) == 1 else None
        column = () if place is None else self._columns.numbers(place)
        is_totalled = isinstance(node, Leaf | Call) and function_of(node).is_in_column_units
        bound = typed.number(amount, column if is_totalled else ())
        if "%" in amount.text and not any(map(typed.is_in_percent, places)):
            if function_of(node).is_quotient:
                return typed.number(amount._replace(factor=amount.factor / 100))
            if any(map(typed.is_accepted, places)):
                return bound
            title = "count" if place is None else self._table.header.titles[place]
            advice = f"For a share of the whole sheet, write '{amount.text} of total'."
            if comparison.scope != Scope():
                as_share = f"share of {title} {comparison.bounds[0][0]} {amount.text} ..."
                advice += f" For a part of the plan's own total, write '{as_share}'."
            self.refuse(f"{amount.text} of what? {advice} For a fixed amount, give the number.", amount.at)
        if place is not None:
            typed.check_fraction(place, amount, bound)
            if is_totalled and not isinstance(bound, Fraction):
                doubt_scale(self._table, place, amount.text, bound, column, "the bound as {}".format)
        return bound


def broken_wishes(wishes: Sequence[Sequence[Rule]]) -> Total:
    """Return the number of these wishes that a plan breaks. Each is some rules that must all hold."""
    kept = [(Indicator(tuple(rules)).as_total(), -1) for rules in wishes]
    return Total.mixed([(ONE, len(wishes)), *kept])


def _rules_of(clauses: Clauses) -> list[Rule]:
    """Return each clause as its last rule, which applies if none of the others holds."""
    return [replace(last, when=tuple(other.opposite for other in others)) for *others, last in clauses]


def _titled(outer: str, inner: str) -> str:
    return ", ".join(filter(None, (outer, inner)))


def _fixed_values(parts: list[Part]) -> list[Fraction] | None:
    """Return the parts' values, if each is only a number."""
    totals = [part.measure.plain_total for part in parts]
    values = [total.fixed_value for total in totals if total is not None]
    numbers = [value for value in values if value is not None]
    return numbers if len(numbers) == len(parts) else None


def _allowing(parts: list[Part], numbers: list[Fraction]) -> list[Part]:
    """Return the parts with these bounds of their own. Shares may be given as fractions."""
    factor = 100 if parts and parts[0].measure.is_percent and max(numbers) <= 1 else 1
    return [part._replace(allowance=exact_bound(factor * number)) for part, number in zip(parts, numbers, strict=True)]


def _joined(rules: list[Rule]) -> list[Rule]:
    """Return "A or B" as one count, which can be shown; and any other rules as they are."""
    items = []
    for rule in rules:
        total = rule.parts[0].measure.plain_total if (rule.sense, rule.bound, len(rule.parts)) == (">=", 1, 1) else None
        if total is not None and len(total.chosen) == 1 and total == Total.of_chosen([total.chosen[0][0]]):
            items.append(total)
    if len(items) < max(len(rules), 2):
        return rules
    return [replace(rules[0], parts=(Part("", Total.mixed((item, 1) for item in items)),))]
