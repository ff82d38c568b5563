"""The grammar of measures."""

from aghm_jax.model.measures.kinds import FUNCTIONS, SPELLINGS
from aghm_jax.model.text import Text
from aghm_jax.sheets.language.grammar.scanner import SENSES
from aghm_jax.sheets.language.grammar.scopes import FORM, PER, THINGS, ScopeParser
from aghm_jax.sheets.language.grammar.syntax import (
    Call,
    Claim,
    Leaf,
    Node,
    Product,
    Scope,
    Scoped,
    Sum,
    Term,
    Whether,
)
from aghm_jax.sheets.tables.cells import did_you_mean, key_of

COUNTS = ("count", "count ( * )", "count ( )", "number", "#", "how many")
DISTINCT = (
    "distinct",
    "number of distinct",
    "number of different",
    "count distinct",
    "count of distinct",
    "unique",
    "different",
)
_STARTERS = {
    "if", "when", "whenever", "either", "not", "no", "never", "both", "neither", "between", "max", "maximum",
    "min", "minimum",
    "only", "choose", "pick", "select", "take", "fund", *(spelling.split()[0] for spelling in SENSES),
}  # fmt: skip


class MeasureParser(ScopeParser):
    """`_condition_of_term` is the one call up into the grammar of claims."""

    def _condition_of_term(self) -> Claim:
        raise NotImplementedError

    def _measure(self) -> Node:
        measure = self._sum()
        at = self.at
        if self.takes("/"):
            if isinstance(measure, Sum) and len(measure.terms) > 1:
                self.refuse("put brackets around the sum that is divided, as in '(a + b) / c'.", at)
            measure = Call("ratio", at, (measure, self._deeper(self._atom)))
        where = self._where()
        return Scoped(measure, Scope(where)) if where else measure

    def _sum(self) -> Node:
        terms = [self._term(-1 if self.takes("-") else 1)]
        while not self._ends_condition() and (sign := self.takes("+", "-", "plus", "minus")):
            terms.append(self._term(1 if sign in ("+", "plus") else -1))
        first = terms[0]
        if len(terms) == 1 and first.measure is not None and first.sign > 0 and not first.factors:
            return first.measure
        return Sum(tuple(terms))

    def _ends_condition(self) -> bool:
        """Return whether this is the end of the first condition in such as "15 if A + 10 if B"."""
        start = self.index
        ends = self._is_in_condition and self.takes("+", "-", "plus", "minus") and self.amount() and self.takes("if")
        self.index = start
        return bool(ends)

    def _term(self, sign: int) -> Term:
        """Parse one term of a sum, such as "2 * cost" or "15 if A"."""
        at = self.at
        factors = []
        if not self._is_name() and (factor := self.amount()):
            factors.append(factor)
            if self._allows_if and self.takes("if"):
                return Term(sign, (factor,), Whether(at, self._deeper(self._condition_of_term)))
            if not self.takes("*", "×", "x", "times", "of") and self.ends():
                return Term(sign, (factor,), None)
        members = [self._deeper(self._atom)]
        while self.word() in ("*", "×", "/"):
            start = self.index
            divides = self.take(1) == "/"
            factor = None if self._is_name() else self.amount()
            if factor is not None:
                factors.append(factor._replace(text=f"/{factor.text}") if divides else factor)
            elif divides:
                self.index = start
                break
            else:
                members.append(self._deeper(self._atom))
        return Term(sign, tuple(factors), members[0] if len(members) == 1 else Product(at, tuple(members)))

    def _in_brackets(self) -> Node:
        """Return a measure whose "if" and "+" nothing outside can claim."""
        with self._reading(allows_if=True):
            return self._measure()

    def _atom(self) -> Node:
        """Parse the smallest measure: a name, a column, a count, a function's call, or a measure in brackets."""
        at = self.at
        names = self._vocabulary.names
        named = self.longest(lambda text: key_of(text) in names)
        column = self.longest(self._header.has)
        keyword = self.sees((*COUNTS, *DISTINCT, *SPELLINGS)) or ""
        known = max(named, column)
        counting = keyword in COUNTS and self.ends(len(keyword.split()))
        if not ((known and self.ends(known)) or counting) and (item := self._item_length()) > max(
            known, self._applies(keyword)
        ):
            return Leaf("item", at, name=self.take(item))
        if known > len(keyword.split()) or (
            known and keyword != "count" and self.ends(known) and not self._applies(keyword)
        ):
            if named < column:
                return Leaf("column", at, self._column())
            node = names[key_of(self.take(named))]
            return node._replace(at=at) if isinstance(node, Leaf) else node
        if self.takes("the"):
            return self._deeper(self._atom)
        if self.takes(*DISTINCT):
            return Leaf("distinct", at, self._bracketed(self._column))
        if self.takes(*COUNTS) or self._takes_things_counted():
            if self.word() in ("of", "(") and self.word(1).removesuffix("s") in THINGS:
                self.index += 2 + (self.word() == "(" and self.word(2) == ")")
            return Leaf("count", at)
        if self.takes(*SPELLINGS):
            return self._call(SPELLINGS[keyword], at)
        if self.word() == "(":
            return self._bracketed(self._in_brackets)
        return self._refuse_unknown()

    def _takes_things_counted(self) -> bool:
        return self.word().endswith("s") and self.ends(1) and self._takes_things()

    def _applies(self, keyword: str) -> int:
        """Return the keyword's length with one more, if something follows that it could apply to."""
        length = len(keyword.split())
        return length + 1 if keyword and (not self.ends(length) or self.word(length) == "of") else 0

    def _call(self, function: str, at: int) -> Node:
        """Parse what follows a function's word."""
        takes = FUNCTIONS[function].takes
        amount = self.amount() if "share" in takes else None
        self.takes("of the", "of")
        operand_at = self.at
        is_list = "operands" in takes and self.word() == "("
        call = Call(function, at, self._operands() if is_list else (self._deeper(self._atom),), amount=amount)
        if "weights" in takes:
            is_weighted = function == "weighted mean"
            if self.takes("weighted by", ", weighted by") or (is_weighted and self.takes("by")):
                return Call("weighted mean", at, (*call.operands, self._deeper(self._atom)))
            if is_weighted:
                self.refuse("say by what, as in 'mean Rate weighted by Amount'.")
        if "groups" in takes and len(call.operands) == 1:
            start = self.index
            where = self._where()
            if self.takes(*PER):
                operand = Scoped(call.operands[0], Scope(where)) if where else call.operands[0]
                return call._replace(operands=(operand,), per=self._columns())
            self.index = start
        if "bound" in takes:
            subject = self.text[operand_at : self.at].strip()
            if (sense := self._sense()) is None:
                self.refuse("a chance needs a bound, as in 'chance of cost <= 900'.")
            return call._replace(sense=sense, amount=self._number(call), subject=subject)
        return call

    def _refuse_unknown(self) -> Node:
        text = self.phrase(self.unknown())
        titles = [title for title in self._header.titles if title]
        if not text:
            self.refuse(f"a column is missing. {FORM}")
        if key_of(text) == "changes":
            self.refuse(Text("'changes' needs {current}, to say which items are in today's plan."))
        prefixes = ("", "mean ", "share of ", "distinct ", "total ")
        forms = [prefix + title for prefix in prefixes for title in ("count", *titles, *self._vocabulary.names)]
        if hint := did_you_mean(text, forms):
            self.refuse(f"there is no column {text[:40]!r}.{hint}")
        if hint := did_you_mean(text, list(self._vocabulary.texts.values())[:5000]):
            self.refuse(f"there is no column or item {text[:40]!r}.{hint}")
        self.refuse(self._header.lacking(text[:40], lead="there"))

    def _is_name(self) -> bool:
        """Return whether a column or an item starts here, though its first word might be a keyword or a number."""
        column = self.longest(self._header.has)
        if self.word()[:1].isdigit() or self.word() in ("one", "two"):
            return (
                bool(column and self.word(column) not in (".", ",", "*") and self.ends(column))
                or self._item_length() > 1
            )
        special = self.word() in _STARTERS
        return special and (column > 1 or self._item_length() > 1)

    def _operands(self) -> tuple[Node, ...]:
        """Return the measures of a list in brackets."""
        self.takes("(")
        with self._reading(in_list=True):
            operands = [self._deeper(self._in_brackets)]
            while self.takes(",", ";"):
                operands.append(self._deeper(self._in_brackets))
        if not self.takes(")"):
            self.refuse("a bracket is not closed.")
        return tuple(operands)

    def _is_measure(self) -> bool:
        starts = self.sees((*COUNTS, *DISTINCT, *SPELLINGS, "("))
        return bool(
            starts
            or self.longest(self._header.has)
            or self._item_length()
            or self.longest(lambda text: key_of(text) in self._vocabulary.names)
        )

    def _is_factor(self) -> bool:
        start = self.index
        found = bool(self.amount()) and bool(self.takes("*", "×", "x", "times", "+", "-", "of") or self._is_measure())
        self.index = start
        return found
