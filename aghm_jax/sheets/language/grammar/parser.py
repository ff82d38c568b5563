"""The grammar of docs/rules.md, by recursive descent: goals and claims. Nothing is evaluated."""

import re
from collections.abc import Callable
from typing import TypeVar

from aghm_jax.model.errors import InputError
from aghm_jax.model.measures.senses import MIRRORED, Sense
from aghm_jax.model.text import Text
from aghm_jax.sheets.language.grammar import ambiguity
from aghm_jax.sheets.language.grammar.measures import DISTINCT, MeasureParser
from aghm_jax.sheets.language.grammar.scanner import SENSES, Vocabulary
from aghm_jax.sheets.language.grammar.scopes import FORM, PER, SOME
from aghm_jax.sheets.language.grammar.syntax import (
    Amount,
    Call,
    Claim,
    Comparison,
    Leaf,
    Logic,
    Named,
    Node,
    Order,
    Scope,
    Scoped,
    SheetShare,
    Sum,
    Term,
    Timing,
    Together,
    is_leaf,
)
from aghm_jax.sheets.tables.cells import UNIT, did_you_mean, key_of

Parsed = TypeVar("Parsed")
_NAMING = re.compile(r"([^=<>!()]+?)\s*=(?![=<>])\s*(\S.*)")
_ORDER_OF_ITEMS = Text(
    "'before' and 'after' compare two items that take slots, as in 'A before B' with {slots}. If "
    "one item needs another, give {needs}. To keep an item from some slots, write 'not (A where "
    "Year >= 2028)'."
)


def _said(verbs: tuple[str, ...], endings: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"{verb} {ending}".strip() for verb in verbs for ending in endings)


_ORDERING = _said(("", "is", "are", "must", "must be", "should", "should be", "comes", "goes"), ("before", "after"))
_CHOSEN = ("chosen", "selected", "funded", "included", "picked")
_IS = ("is", "are", "must be", "should be", "has to be", "have to be")
_IS_NOT = ("is not", "are not", "must not be", "should not be", "cannot be", "can not be", "may not be")
_IN = (*_said(_IS, _CHOSEN), "is in", "are in")
_OUT = (*_said(_IS_NOT, _CHOSEN), "is out", "are out", "is excluded", "are excluded")
_TOGETHER = _said(("", "go", "must go", "only", *_IS, *_IN), ("together",))
_APART = _said(("not", "never", "cannot go", "must not go", "do not go", *_IS_NOT, *_OUT), ("together",))
_ALL_OR_NONE = ("all or none", "all or nothing", "none or all", "both or neither", "either all or none")
_BOTH_WAYS = ("if and only if", ", if and only if", "iff")
_NOT_BOTH = ("but not both", ", but not both", ", not both")
_AFTER_A_CLAIM = ("", ".", ")", ",", "and", "or", "but", "then", "if", "iff", "only", "unless", "implies")
_PLANS_OR_SHEETS = ("total", "the total", "sum", "the sum")
_SHEETS = ("all", "sheet total", "the sheet total", "the sheet ' s", "the sheet ' s total", "the whole sheet")
_FIRST = ("first", "start", "starting")
_LAST = ("last", "final", "end", "ending")


def parse_rule(text: str, vocabulary: Vocabulary, option: str = "rules") -> Claim:
    return _Parser(text, option, vocabulary).whole(_Parser.rule)


def parse_goal(text: str, option: str, vocabulary: Vocabulary) -> Node:
    """Return a goal's measure, which is `Named` if the text begins with a name and "="."""
    if key_of(text) not in vocabulary.names and vocabulary.header.has(text):
        return Leaf("column", 0, vocabulary.header.place(text))
    try:
        return _Parser(text, option, vocabulary).whole(_Parser.goal)
    except InputError:
        name = goal_name(text)
        if name is None:
            raise
    parser = _Parser(text, option, vocabulary)
    while parser.take(1) != "=" and parser.word():
        pass
    return Named(name, parser.whole(_Parser.goal))


def goal_name(text: str) -> str | None:
    """Return what stands before the "=" of a goal, if that could be its name."""
    naming = _NAMING.fullmatch(" ".join(text.split()))
    if naming is None or re.search(r"(?i)\b(where|if)\b", naming[1]):
        return None
    return naming[1].strip("\"' ") or None


class _Parser(MeasureParser):
    _trailing = (0, 0, 0)  # where the last comparison began, where the scope after its bound did, and its end

    def whole(self, part: Callable[["_Parser"], Parsed]) -> Parsed:
        tree = part(self)
        self.takes(".")
        if self.word():
            hint = did_you_mean(self.word(), ["where", "per", "and", "then", "between"])
            self.refuse(f"{self.text[self.at :][:40]!r} was not understood.{hint or ' ' + FORM}")
        return tree

    def goal(self) -> Node:
        measure = self._in_brackets()
        if self.sees(PER):
            self.refuse(
                "a goal is one number. For the worst off group, write 'least COL per GROUP' or 'most COL per GROUP'."
            )
        return measure

    def rule(self) -> Claim:
        """Parse a whole rule, with any "for each" or "if" around its claims."""
        at = self.at
        if for_each := self._for_each():
            return for_each
        if not self._is_name() and self.takes("if", "when", "whenever"):
            condition = self._either(commas=False)
            if not (self.takes(", then", "then", ",")):
                self.refuse("'then' must follow the condition, as in 'if A then B'.")
            return self._unambiguous(Logic("if", (condition, self._deeper(self.rule))), at)
        claim = self._either()
        word = self.takes("implies", "->", "requires", "needs", "only if", "if", "unless", ", unless", *_BOTH_WAYS)
        if word is None:
            return claim
        other = self._either()
        if word in _BOTH_WAYS:
            logic = Logic("iff", (claim, other))
        elif word.endswith("unless"):
            logic = Logic("or", (other, claim))
        else:
            logic = Logic("if", (other, claim) if word == "if" else (claim, other))
        return self._unambiguous(logic, at, other)

    def _for_each(self) -> Claim | None:
        """Return such as "for each Region: count = 0 or count >= 3"."""
        word = self.sees((*PER, *SOME))
        if word is None or not self._column_length(len(word.split())) or self.longest(self._header.has):
            return None
        start = self.index
        with self._reading(in_list=True):
            scope = self._scope(Scope())
        if not self.takes(":", ","):
            self.index = start
            return None
        return Logic("and", (self._deeper(self.rule),), scope)

    def _condition_of_term(self) -> Claim:
        with self._reading(in_condition=True):
            return self._either(commas=False)

    def _either(self, commas: bool = True) -> Claim:
        """Parse claims that are joined by "or"."""
        at = self.at
        if not self._is_name():
            self.takes("either")
        members = [self._both(commas)]
        while self.takes("or", ", or", "||"):
            members.append(self._both(commas))
        if len(members) == 1:
            return members[0]
        either = self._unambiguous(Logic("or", tuple(members)), at)
        if not self.takes(*_NOT_BOTH):
            return either
        if len(members) > 2:
            self.refuse("'but not both' goes with two claims. For more, write 'exactly 1 of A, B, C'.", at)
        return either._replace(kind="xor")

    def _unambiguous(self, logic: Logic, at: int, last: Claim | None = None) -> Logic:
        """Return the claim just read, unless the `per` or `where` at its end could as well be meant for all of it."""
        first, middle, end = self._trailing
        if middle < end == self.at and ambiguity.could_cover_all(logic, last or logic.members[-1]):
            claims, last_claim, scope = (
                self.text[a:b].strip() for a, b in ((at, first), (first, middle), (middle, end))
            )
            self.refuse(
                f"this could mean two things. For all of it, write '({claims} {last_claim}) {scope}'. "
                f"For its last part alone, write '{claims} ({last_claim} {scope})'.",
                middle,
            )
        return logic

    def _both(self, commas: bool) -> Claim:
        members = [self._deeper(self._claim)]
        while True:
            # After a name, "A, B or C" could mean two things. So a comma joins only comparisons.
            comma = commas and self.word(1) != "or" and not _is_item(members[-1])
            not_both = self.sees(_NOT_BOTH)
            ends = self.sees((", unless", ", if and only if")) or (
                not_both and self.word(len(not_both.split())) in _AFTER_A_CLAIM
            )
            if ends or not self.takes("and", "but", "&", "&&", ";", ", and", *([","] if comma else [])):
                return members[0] if len(members) == 1 else Logic("and", tuple(members))
            members.append(self._deeper(self._claim))

    def _claim(self) -> Claim:
        """Parse one claim, which has no "and" or "or" outside its brackets."""
        start = self.index
        if special := self._timing() or self._of_several_items():
            return special
        if not self._is_name():
            if quantified := self._quantified():
                return quantified
            if word := self.takes("not both", "neither", "not", "no", "never", "both"):
                return self._negated(word)
        if self.takes("("):
            try:
                with self._reading():
                    claim = self.rule()
                is_claim = self.takes(")") and (
                    self.word() in _AFTER_A_CLAIM or self._ends_condition() or self.sees((*PER, *SOME, "where"))
                )
            except InputError:
                is_claim = None  # then the bracket opens a measure
            if is_claim:
                scope = self._scope(Scope())
                return claim if scope == Scope() else Logic("and", (claim,), scope)
            self.index = start
        return self._comparison()

    def _negated(self, word: str) -> Claim:
        if word in ("both", "not both"):
            return self._both(False) if word == "both" else Logic("not", (self._both(False),))
        members = [self._deeper(self._claim)]
        while word == "neither" and self.takes("nor"):
            members.append(self._claim())
        return Logic("not", (Logic("or", tuple(members)),))

    def _quantified(self) -> Claim | None:
        """Return a claim such as "at most 2 per team", "between 3 and 5 projects" and "exactly one of A, B"."""
        start = self.index
        at = self.at
        self.takes("choose", "pick", "select", "take", "fund")
        extremes: dict[str, Sense] = {"max": "<=", "maximum": "<=", "min": ">=", "minimum": ">=", "only": "<="}
        word = self.takes("between", *extremes, *(spelling for spelling in SENSES if spelling[0].isalpha()))
        if word in extremes:
            self.takes("of")
        amount = self.amount() if word else None
        if amount is None:
            self.index = start
            return None
        bounds = self._between(amount) if word == "between" else (((extremes | SENSES)[str(word)], amount),)
        measure: Node = Leaf("count", at)
        subject_at = self.at
        if "%" in amount.text and self.takes("of the", "of"):
            measure = Call("share", at, (measure if self._takes_things() else self._sum(),))
        elif self.word() == "of" and self._item_length(1) and self.takes("of"):
            measure = Sum(tuple(Term(1, (), _counted_once(item)) for item in self._listed(self._atom)))
        elif self.sees(DISTINCT) or not (self._takes_things() or self.ends()):
            measure = self._sum()
        elif UNIT.search(amount.text) and "%" not in amount.text:
            self.refuse("say which column the amount is of, as in 'cost <= 900'.", at)
        subject = "count" if measure == Leaf("count", at) else self.text[subject_at : self.at].strip()
        scope = self._trailing_scope(Scope(), at)
        if isinstance(measure, Call) and measure.function == "share" and scope == Scope():
            # With nothing to be the plan's share of, "at least 30% of total Owl" is of the sheet's.
            (whole,) = measure.operands
            if (part := _without_total(whole)) is not whole:
                return Comparison(
                    part, (), against=tuple((sense, SheetShare(at, share, part)) for sense, share in bounds)
                )
        return Comparison(measure, bounds, scope, subject)

    def _trailing_scope(self, scope: Scope, first: int) -> Scope:
        """Return the scope with what follows the bound of the comparison that began at `first`."""
        middle = self.at
        scope = self._scope(scope)
        self._trailing = first, middle, self.at
        return scope

    def _comparison(self) -> Claim:
        """Parse a measure with its bounds, such as "3 <= count <= 5 per team"."""
        start = self.index
        first = self.at
        bounds: list[tuple[Sense, Amount]] = []
        if (leading := self.amount()) and (sense := self._sense()):
            bounds.append((MIRRORED[sense], leading))
        else:
            self.index = start
        at = self.at
        measure = self._measure()
        subject = self.text[at : self.at].strip()
        scope = self._scope(Scope())
        if self.sees(_ORDERING) and ambiguity.names_an_item(measure):
            return self._order(measure, is_plain=not bounds and scope == Scope())
        if isinstance(measure, Scoped) and not scope.where:
            scope = scope._replace(where=measure.scope.where)
            measure = measure.measure
        comparison = Comparison(measure, tuple(bounds), scope, subject)
        if self.takes("between", "is between", "must be between"):
            comparison = self._bounded(comparison, ">=")
            if not self.takes("and", "to", "-"):
                self.refuse("'between' needs two numbers, as in 'between 3 and 5'.")
            comparison = self._bounded(comparison, "<=")
        elif sense := self._sense():
            comparison = self._bounded(comparison, sense)
        elif not bounds:
            if not is_leaf(measure, "item"):
                hint = did_you_mean(self.word(), ["where", "per", "between"]) if self.word().isalpha() else ""
                self.refuse(f"{self.text[at:][:40]!r} compares nothing.{hint or ' ' + FORM}", self.at if hint else at)
            comparison = _chosen(measure, self.takes(*_IN, *_OUT) not in _OUT)._replace(scope=scope)
        comparison = _with_sides_scoped(comparison)
        comparison = comparison._replace(scope=self._trailing_scope(comparison.scope, first))
        return self._in_scenarios(comparison, first)

    def _bounded(self, comparison: Comparison, sense: Sense) -> Comparison:
        """Return the comparison with the number, or the other measure, that stands next."""
        if share := self._share_of_sheet(comparison):
            return comparison._replace(against=(*comparison.against, (sense, share)))
        start = self.index
        amount = self.amount()
        is_of_total = amount is not None and self.word() == "of" and "total" in (self.word(1), self.word(2))
        if amount is not None and self._skips_unit(comparison.measure) and not is_of_total:
            is_range = self.word() == "-" and self._words[start - 1] == "between"
            is_factor = self.word() == "of" and "%" in amount.text
            if not (is_factor or self.word() in ("*", "×", "+", "-")) or self._ends_condition() or is_range:
                return comparison._replace(bounds=(*comparison.bounds, (sense, amount)))
        self.index = start
        if not (self._is_factor() if amount else self._is_measure()):
            self._number(comparison.measure)
            self.index = start
        return comparison._replace(
            against=(*comparison.against, (sense, self._measure())), has_unsure_total=is_of_total
        )

    def _share_of_sheet(self, comparison: Comparison) -> SheetShare | None:
        """Return such as "30% of total Owl" or "prop of total", unless "total" may be the plan's own."""
        start = self.index
        at = self.at
        share: Amount | Leaf | None = None if self._is_name() else self.amount()
        if share is None and self._column_length(0):
            share = Leaf("column", at, self._column())
        word = share and self.takes("of") and self.takes(*_PLANS_OR_SHEETS, *_SHEETS)
        if share is not None and word:
            self.takes("of")
            left = _without_total(comparison.measure)
            if self.ends() or self.word() == ".":
                return SheetShare(at, share, left)
            measure = self._deeper(self._atom)
            # A measure against a share of itself would say nothing of the plan, so the sheet's total is meant.
            is_itself = _same(measure, left) and not comparison.scope.where
            if word in _SHEETS or is_itself or isinstance(share, Leaf):
                return SheetShare(at, share, measure)
        self.index = start
        return None

    def _in_scenarios(self, comparison: Comparison, first: int) -> Comparison:
        """Return the comparison; or its chance, if a share of the scenarios follows."""
        at = self.at
        share = self._share_of_scenarios()
        if share is None:
            return comparison
        if len(comparison.bounds) + len(comparison.against) > 1:
            self.refuse("a share of the scenarios goes with one bound.", at)
        if comparison.against:
            ((sense, other),) = comparison.against
            difference = Sum((Term(1, (), comparison.measure), Term(-1, (), other)))
            comparison = comparison._replace(measure=difference, bounds=((sense, Amount("0", first)),), subject="")
        ((sense, amount),) = comparison.bounds
        chance = Call("chance", at, (comparison.measure,), amount=amount, sense=sense, subject=comparison.subject)
        is_typed = self.text[share.at :].casefold().split()[1:2] not in (["every"], ["all"], ["each"])
        scope = self._trailing_scope(comparison.scope, first)
        return Comparison(chance, ((">=", share),), scope, "scenarios" if is_typed else "")

    def _order(self, measure: Node, is_plain: bool) -> Claim:
        """Return such as "A before B", of which the first item has been read."""
        at = self.at
        word = self.takes(*_ORDERING) or ""
        has_slots = self._vocabulary.slot_place is not None
        if not (has_slots and is_plain and isinstance(measure, Leaf) and self._item_length()):
            self.refuse(_ORDER_OF_ITEMS, at)
        other = self._item()
        return Order(measure, other) if word.endswith("before") else Order(other, measure)

    def _timing(self) -> Claim | None:
        """Return such as "Year >= Earliest" or "last Year <= Due", which hold item by item."""
        start = self.index
        at = self.at
        place = self._vocabulary.slot_place
        if place is None:
            return None
        is_last = self._takes_slots()
        if is_last is not None and (sense := self._sense()):
            is_column = self._column_length(0) and not self.word()[:1].isdigit()
            limit = Leaf("column", self.at, self._column()) if is_column else self._value(place)
            return Timing(place, is_last, sense, limit, Scope(self._where()))
        self.index = start
        if self._column_length(0):
            limit = Leaf("column", at, self._column())
            if (sense := self._sense()) and (is_last := self._takes_slots()) is not None and self.ends():
                return Timing(place, is_last, MIRRORED[sense], limit, Scope(self._where()))
        self.index = start
        return None

    def _takes_slots(self) -> bool | None:
        """Go past the slots' column, if it is next, and return whether its last period is meant."""
        word = None if self._column_length(0) else self.takes(*_FIRST, *_LAST)
        length = self._column_length(0)
        if not length or self._header.matches(self.phrase(length)) != [self._vocabulary.slot_place]:
            return None
        self.index += length
        return word in _LAST

    def _of_several_items(self) -> Claim | None:
        """Return such as "A and B together", "all or none per Project" or "A, B and C must not be chosen"."""
        start = self.index
        at = self.at
        if self.takes(*_ALL_OR_NONE):
            if self.word() == "of" and self._item_length(1):
                self.takes("of")
                return Together(at, tuple(self._listed(self._item)))
            self.takes("of the items", "items", "of the projects")
            return Together(at, (), self._scope(Scope()))
        if not self._item_length() or self._item_length() < self._column_length(0):
            return None
        items = tuple(self._listed(self._item))
        between = self._words[start : self.index]
        if len(items) == 1 and (word := self.takes("together with", "goes with", "not together with", "never with")):
            items += tuple(self._listed(self._item))
            word = "not together" if word.startswith("n") else "together"
        else:
            word = self.takes(*_TOGETHER, *_APART, *_OUT) if len(items) > 1 else None
        # In "if A, B must not be chosen" the comma ends the condition.
        is_two_claims = word in _OUT and "," in between and bool({"if", "when"} & set(self._words[:start][-1:]))
        if word is None or is_two_claims or (word in _OUT and self._words[self.index - len(word.split())] == "is"):
            self.index = start
            return None
        if "or" in between:
            self.refuse("this could mean two things. Write 'neither A nor B', or 'not A or not B'.", at)
        if word in _TOGETHER:
            return Together(at, items)
        if word in _OUT:
            return Logic("and", tuple(_chosen(item, False) for item in items))
        count = Sum(tuple(Term(1, (), item._replace(once=True)) for item in items))
        return Comparison(count, (("<=", Amount("1", at)),))

    def _item(self) -> Leaf:
        at = self.at
        if not (length := self._item_length()):
            self._refuse_unknown()
        return Leaf("item", at, name=self.take(length))

    def _between(self, low: Amount) -> tuple[tuple[Sense, Amount], ...]:
        if not self.takes("and", "to", "-"):
            self.refuse("'between' needs two numbers, as in 'between 3 and 5'.")
        return (">=", low), ("<=", self._number(None))

    def _share_of_scenarios(self) -> Amount | None:
        start = self.index
        at = self.at
        if self.takes("in every scenario", "in all scenarios", "in each scenario"):
            return Amount("100%", at)
        if (
            self.takes("in at least", "in")
            and (share := self.amount())
            and self.takes("of the", "of")
            and self.takes("scenarios", "cases", "draws")
        ):
            return share
        self.index = start
        return None


def _is_item(claim: Claim) -> bool:
    return isinstance(claim, Comparison) and isinstance(claim.measure, Leaf) and claim.measure.kind == "item"


def _counted_once(node: Node) -> Node:
    """Return an item as "whether it is chosen", and not as its units."""
    if isinstance(node, Scoped):
        return node._replace(measure=_counted_once(node.measure))
    return node._replace(once=True) if isinstance(node, Leaf) and node.kind == "item" else node


def _chosen(item: Node, is_chosen: bool) -> Comparison:
    """Return the claim that an item is chosen, or that it is not."""
    assert isinstance(item, Leaf)
    bound: tuple[Sense, Amount] = (">=", Amount("1", item.at)) if is_chosen else ("<=", Amount("0", item.at))
    return Comparison(item._replace(once=True), (bound,))


def _with_sides_scoped(comparison: Comparison) -> Comparison:
    """Return the comparison with a `where` before its sense on its left side alone, if the right has measures."""
    is_of_sheet = all(isinstance(other, SheetShare) for _, other in comparison.against)
    if is_of_sheet or not comparison.scope.where:
        return comparison
    left = Scoped(comparison.measure, Scope(comparison.scope.where))
    return comparison._replace(measure=left, scope=comparison.scope._replace(where=()))


def _without_total(node: Node) -> Node:
    return node.operands[0] if isinstance(node, Call) and node.function == "total" else node


def _same(one: Node, other: Node) -> bool:
    """Return whether two leaves or names are the same measure."""
    if isinstance(one, Leaf) and isinstance(other, Leaf):
        return one._replace(at=0) == other._replace(at=0)
    return one == other
