"""The lowest part of the grammar: numbers, columns, and what follows `where` and `per`."""

import contextlib
import re
from collections.abc import Callable, Iterator
from typing import TypeVar

from aghm_jax.model.errors import InputError
from aghm_jax.model.measures.kinds import SPELLINGS
from aghm_jax.model.measures.senses import Sense
from aghm_jax.sheets.language.grammar.scanner import SENSES, Scanner, Vocabulary
from aghm_jax.sheets.language.grammar.syntax import (
    Amount,
    Condition,
    Leaf,
    Node,
    Scope,
    Where,
    nodes_in,
)
from aghm_jax.sheets.tables.cells import UNIT, did_you_mean, key_of, unit_named
from aghm_jax.sheets.tables.values.dates import date_readings

Parsed = TypeVar("Parsed")
_DEEPEST = 25  # brackets; Python's own stack would end not far past this
_MOST_STEPS = 20_000  # a bracket is read twice if it opens a measure, so nesting could take for ever
FORM = "A rule reads like 'cost <= 900 where team = IT' or 'at most 2 per team'."
PER = (
    "per",
    "for each",
    "for every",
    "in each",
    "in every",
    "from each",
    "from every",
    "of each",
    "by",
    "each",
    "per each",
    "for all",
)
SOME = ("for some", "in some", "from some", "for at least one", "in at least one")
_WHERE = ("where", "with", "when", "for", "from", "in", "of", "whose")
THINGS = {
    "item", "project", "feature", "initiative", "proposal", "option", "task", "scheme", "product", "player",
    "candidate",
    "row", "thing", "unit", "pick", "one", "chosen", "selected", "total",
}  # fmt: skip
_MEASURING = {
    "hours",
    "days",
    "weeks",
    "months",
    "years",
    "points",
    "ftes",
    "peoples",
    "dollars",
    "euros",
    "pounds",
    "kg",
    "tonnes",
}


class ScopeParser(Scanner):
    """Parses numbers, columns, and the conditions and groups after `where` and `per`."""

    def __init__(self, text: str, flag: str, vocabulary: Vocabulary) -> None:
        super().__init__(text, flag)
        self._vocabulary = vocabulary
        self._header = vocabulary.header
        self._depth = 0
        self._steps = 0
        self._is_in_list = False  # of a function's operands, where a comma begins the next one
        self._allows_if = False  # outside brackets in a rule, "if" belongs to the whole claim
        self._is_in_condition = False  # of a term, which ends where the next such term begins

    @contextlib.contextmanager
    def _reading(
        self, allows_if: bool = False, in_condition: bool = False, in_list: bool | None = None
    ) -> Iterator[None]:
        """Put the parser in this position, and afterwards back in the one that it had."""
        outside = self._allows_if, self._is_in_condition, self._is_in_list
        self._allows_if = allows_if
        self._is_in_condition = in_condition
        self._is_in_list = self._is_in_list if in_list is None else in_list
        try:
            yield
        finally:
            self._allows_if, self._is_in_condition, self._is_in_list = outside

    def _sense(self) -> Sense | None:
        start = self.index
        linked = self.takes("is", "are", "must be", "should be", "must", "should", "of")
        if spelling := self.takes(*SENSES):
            return SENSES[spelling]
        if linked in ("is", "are", "must be", "should be") and self.word()[:1].isdigit():
            return "="
        self.index = start
        return None

    def _number(self, measure: Node | None) -> Amount:
        start = self.index
        amount = self.amount()
        if amount is None or (measure is not None and not self._skips_unit(measure)):
            if amount is not None and (hint := did_you_mean(self.word(), ["where", "per"])):
                self.refuse(f"{self.word()!r} was not understood.{hint}")
            self.index = start
            self.refuse(
                f"{self.text[self.at :][:40]!r} is not a number. {FORM}" if self.word() else "a number is missing."
            )
        return amount

    def _skips_unit(self, measure: Node) -> bool:
        """Go past a word such as "FTE" or "projects", and return whether a phrase may end there."""
        places = [leaf.place for leaf in nodes_in(measure) if isinstance(leaf, Leaf) and leaf.place >= 0]
        titled = {unit_named(word) for place in places for word in re.findall(r"\w+", self._header.titles[place])}
        if not self.ends() and (unit_named(self.word()) in titled | _MEASURING or UNIT.fullmatch(self.word().upper())):
            self.index += 1
        self._takes_things()
        self.takes("in total", "overall")
        return self.ends() or self.word() == "."

    def _takes_things(self) -> bool:
        start = self.index
        while self.word().removesuffix("s") in THINGS:
            self.index += 1
        return self.index > start

    def _item_length(self, ahead: int = 0) -> int:
        self.index += ahead
        length = 1 if self.is_quoted and not self._header.has(self.phrase(1)) else 0
        length = length or self.longest(lambda text: key_of(text) in self._vocabulary.texts)
        self.index -= ahead
        return length

    def _scope(self, scope: Scope) -> Scope:
        while True:
            at = self.at
            if not self.sees(("in each scenario", "in every scenario")) and (word := self.takes(*PER, *SOME)):
                if scope.per:
                    self.refuse("for two columns, write 'per team and region'.", at)
                scope = scope._replace(per=self._columns(), some=word in SOME)
            elif where := self._where():
                scope = scope._replace(where=tuple(old + new for old in scope.where or ((),) for new in where))
            else:
                return scope

    def _columns(self) -> tuple[int, ...]:
        places = [self._column()]
        while self.word() in ("and", ",", "&", "per") and (length := self._column_length(1)):
            if self.word(1 + length) in SENSES and self.word() != "per" and self._has_compared():
                break  # another comparison begins
            self.index += 1
            places.append(self._column())
        return tuple(dict.fromkeys(places))

    def _has_compared(self) -> bool:
        return any(word in SENSES or word in ("most", "least") for word in self._words[: self.index])

    def _where(self) -> Where:
        if not self.sees(_WHERE) or (
            self.word() != "where" and (self.sees((*PER, *SOME)) or not self._column_length(1))
        ):
            return ()
        self.index += 1
        alternatives = [self._conditions()]
        while self.word() in ("and", "or", "where") and (self.word() == "where" or self._starts_condition()):
            if self.take(1).casefold() == "or":
                alternatives.append(())
            alternatives[-1] += self._conditions()
        return tuple(alternatives)

    def _starts_condition(self) -> bool:
        length = self._column_length(1)
        return (
            bool(length)
            and self.word(1) != "count"
            and self.word(1 + length) in (*SENSES, "is", "in", "not", "between", "at")
        )

    def _conditions(self) -> tuple[Condition, ...]:
        """Parse what is said of one column in a `where`. "Between" makes two conditions."""
        place = self._column()
        if self.takes("between", "is between"):
            low = self._compared(place, ">=")
            if not self.takes("and", "to"):
                self.refuse("'between' needs two values, as in 'between 3 and 5'.")
            return low, self._compared(place, "<=")
        start = self.index
        spelling = self.takes("is not in", "not in", "is not", "is in", "not", "in", "is", "has", "contains")
        sense: Sense | None = None if spelling is None else "!=" if "not" in spelling else "="
        if spelling in (None, "is") and not self._value_length(place) and (signed := self.takes(*SENSES)):
            sense = SENSES[signed]
        if sense is None:
            if self.index > start or not self.ends() or self.word() in SENSES:
                self.refuse(f"a comparison must follow the column, as in '{self._header.titles[place]} = ...'.")
            return (Condition(place, "=", (Amount("yes", self.at),)),)
        if sense not in ("=", "!="):
            return (self._compared(place, sense),)
        bracket = not self._value_length(place) and self.takes("(", "[", "{")
        values = [self._value(place)]
        while self.word() in (",", ";", "or", "/") and (
            bracket or self._value_length(place, 1) or not (self._is_in_list or self._starts_claim())
        ):
            self.index += 1
            self.takes("or")
            values.append(self._value(place))
        if bracket and not self.takes(")", "]", "}"):
            self.refuse("a bracket is not closed.")
        return (Condition(place, sense, tuple(values)),)

    def _starts_claim(self) -> bool:
        return (
            self.word(1) in ("", "then", "count", "at", "no")
            or self.word(1) in SPELLINGS
            or bool(self._column_length(1) or self._item_length(1))
        )

    def _compared(self, place: int, sense: Sense) -> Condition:
        at = self.at
        if place == self._vocabulary.slot_place:
            return Condition(place, sense, (self._value(place),), among_slots=True)
        if length := self.longest(date_readings, 7):
            return Condition(place, sense, (Amount(self.take(length), at),), dated=True)
        return Condition(place, sense, (self._number(Leaf("column", at, place)),))

    def _value_length(self, place: int, ahead: int = 0) -> int:
        self.index += ahead
        length = self.longest(lambda text: self._vocabulary.has_value(place, text) and text[-1:] not in ",;/")
        fits = self.ends(length) or self.word(length) in (".", "}")
        self.index -= ahead
        return length * fits

    def _value(self, place: int) -> Amount:
        at = self.at
        length = self._value_length(place) or self.longest(date_readings, 7)
        if not length and self.word() in ("", ")", ",", *SENSES):
            self.refuse("a value is missing.")
        return Amount(self.take(length or self.unknown()), at)

    def _column_length(self, ahead: int) -> int:
        self.index += ahead
        length = self.longest(self._header.has) or int(self._header.has(self.word().removesuffix("s")))
        self.index -= ahead
        return length

    def _column(self) -> int:
        at = self.at
        length = self._column_length(0)
        text = self.take(length or self.unknown())
        if not text:
            self.refuse(f"a column is missing. {FORM}")
        try:
            return self._header.place(text[:-1] if length and not self._header.has(text) else text[:200])
        except InputError as error:
            self.refuse(error.text[0].lower() + error.text[1:], at)

    def _bracketed(self, part: Callable[[], Parsed]) -> Parsed:
        opened = self.takes("(")
        inner = self._deeper(part)
        if opened and not self.takes(")"):
            self.refuse("a bracket is not closed.")
        return inner

    def _listed(self, part: Callable[[], Parsed]) -> list[Parsed]:
        members = [part()]
        while self.word() in (",", ";", "and", "or") and self._item_length(1 + (self.word(1) in ("and", "or"))):
            self.index += 1 + (self.word(1) in ("and", "or"))
            members.append(part())
        return members

    def _deeper(self, part: Callable[[], Parsed]) -> Parsed:
        self._depth = self._depth + 1
        self._steps = self._steps + 1
        try:
            if self._depth > _DEEPEST or self._steps > _MOST_STEPS:
                self.refuse("it is nested too deeply. Give it as several rules.")
            return part()
        finally:
            self._depth -= 1
