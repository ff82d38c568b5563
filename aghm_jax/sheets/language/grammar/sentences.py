"""Say back what was understood, in plain sentences."""

from collections.abc import Callable, Sequence

from aghm_jax.model.measures.kinds import FUNCTIONS
from aghm_jax.model.measures.senses import SENSE_WORDS, is_floor
from aghm_jax.sheets.language.grammar.syntax import (
    Amount,
    Call,
    Claim,
    Comparison,
    Condition,
    Leaf,
    Logic,
    Named,
    Node,
    Order,
    Product,
    Scope,
    Scoped,
    SheetShare,
    Sum,
    Term,
    Timing,
    Together,
    Whether,
    is_leaf,
)

_LEAVES = {
    "column": "{title}",
    "count": "the number of items",
    "distinct": "the number of different values of {title}",
    "changes": "the number of changes from today's plan",
}
_IN_TIME = SENSE_WORDS | {"<": "before", ">": "after", "<=": "no later than", ">=": "no earlier than"}
_ON_DAYS = _IN_TIME | {"<=": "on or before", ">=": "on or after"}
_TWO_CLAIMS = {"if": "if {}, then {}", "iff": "{} if and only if {}", "xor": "either {}, or {}, but not both"}


class Sentences:
    """`figure` gives a number as it is solved with."""

    def __init__(self, titles: Sequence[str], figure: Callable[[Amount], str]) -> None:
        self._titles = titles
        self._figure = figure

    def rule(self, claim: Claim) -> str:
        text = self._claim(claim)
        if isinstance(claim, Comparison) and is_leaf(claim.measure, "column") and len(claim.bounds) == 1:
            ((sense, amount),) = claim.bounds
            if "%" in amount.text:
                each = f"{'min' if is_floor(sense) else 'max'} {self._measure(claim.measure)}"
                text += f" (for each item, write '{each} {sense} {self._figure(amount)}')"
        return f"{text[0].upper()}{text[1:]}."

    def goal(self, node: Node) -> str:
        text = f"{node.name} is {self._whole(node.measure)}" if isinstance(node, Named) else self._whole(node)
        return f"{text[0].upper()}{text[1:].removesuffix(',')}."

    # Claims

    def _claim(self, claim: Claim) -> str:
        if isinstance(claim, Comparison):
            return self._comparison(claim)
        if isinstance(claim, Timing):
            limit = f"its {self._measure(claim.limit)}" if isinstance(claim.limit, Leaf) else claim.limit.text
            period = f"{'last' if claim.is_last else 'first'} {self._titles[claim.place]}"
            return f"for each chosen item{self._where(claim.scope)}, its {period} is {_IN_TIME[claim.sense]} {limit}"
        if isinstance(claim, Order):
            return f"if both are chosen, {claim.first.name} ends before {claim.second.name} starts"
        if isinstance(claim, Together):
            items = ", ".join(item.name for item in claim.items) or f"the items{self._where(claim.scope)}"
            return f"{self._for_groups(claim.scope)}all of {items} are chosen, or none"
        return self._logic(claim)

    def _logic(self, logic: Logic) -> str:
        if logic.scope != Scope():
            groups = self._for_groups(logic.scope).removesuffix(", ") or "of the items"
            return f"{groups}{self._where(logic.scope)}: ({self._claim(logic.members[0])})"
        members = []
        for member in logic.members:
            needs_brackets = isinstance(member, Logic) and member.kind != "not" and logic.kind != "if"
            members.append(f"({self._claim(member)})" if needs_brackets else self._claim(member))
        if logic.kind in _TWO_CLAIMS:
            return _TWO_CLAIMS[logic.kind].format(*members)
        if logic.kind == "not":
            return f"it is not so that {members[0]}"
        lead = "either " if logic.kind == "or" and len(members) > 1 else ""
        return lead + f", {logic.kind} ".join(members)

    def _comparison(self, comparison: Comparison) -> str:
        measure = comparison.measure
        scope = comparison.scope
        bounds = [(sense, self._figure(amount)) for sense, amount in comparison.bounds]
        if is_leaf(measure, "item") and not comparison.against and bounds in ([(">=", "1")], [("<=", "0")]):
            verb = "is chosen" if bounds[0][0] == ">=" else "is not chosen"
            return f"{self._measure(measure)} {verb}{self._where(scope)}"
        bounds += [(sense, self._whole(other)) for sense, other in comparison.against]
        limits = " and ".join(f"{SENSE_WORDS[sense]} {bound}" for sense, bound in bounds)
        return f"{self._for_groups(scope)}{self._whole(measure)}{self._where(scope)} is {limits}"

    # Measures

    def _whole(self, node: Node) -> str:
        """Return a measure as the subject of a sentence."""
        if isinstance(node, Scoped):
            return self._whole(node.measure) + self._where(node.scope)
        if isinstance(node, Sum) and all(term[:2] == (1, ()) and is_leaf(term.measure, "item") for term in node.terms):
            return "the number chosen of " + ", ".join(self._measure(item) for *_, item in node.terms if item)
        words = self._measure(node)
        if words.startswith(("the ", "its ")) or isinstance(node, Named | SheetShare):
            return words
        return f"the total of {words}"

    def _measure(self, node: Node) -> str:
        if isinstance(node, Leaf):
            return _LEAVES.get(node.kind, "{name}").format(title=self._titles[node.place], name=node.name)
        if isinstance(node, Named):
            return node.name
        if isinstance(node, Call):
            operands = list(map(self._measure, node.operands))
            if node.amount:
                operands.append(self._figure(node.amount))
            return FUNCTIONS[node.function].words(node, operands, self._groups(node.per))
        if isinstance(node, Scoped):
            words = self._measure(node.measure)
            return f"({words}{self._where(node.scope)})" if node.scope.where else words
        if isinstance(node, Product):
            return f"({' × '.join(map(self._factor, node.members))}, row by row)"
        if isinstance(node, Whether):
            return f"(1 if {self._claim(node.claim)})"
        if isinstance(node, SheetShare):
            share = self._figure(node.share) if isinstance(node.share, Amount) else f"its {self._measure(node.share)}"
            return f"{share} of the whole sheet's {self._measure(node.measure).removeprefix('the ')}"
        return " ".join(map(self._term, node.terms)).removeprefix("+ ")

    def _term(self, term: Term) -> str:
        sign = "+" if term.sign > 0 else "-"
        factors = list(map(self._figure, term.factors))
        if isinstance(term.measure, Whether):
            return f"{sign} ({factors[0]} if {self._claim(term.measure.claim)})"
        if term.measure is not None:
            factors.append(self._factor(term.measure))
        return f"{sign} {' × '.join(factors)}"

    def _factor(self, node: Node) -> str:
        words = self._measure(node)
        return f"({words})" if isinstance(node, Sum) and len(node.terms) > 1 else words

    # Scopes

    def _groups(self, places: Sequence[int]) -> str:
        return " and ".join(self._titles[place] for place in places)

    def _for_groups(self, scope: Scope) -> str:
        if not scope.per:
            return ""
        return f"for {'some' if scope.some else 'each'} {self._groups(scope.per)}, "

    def _where(self, scope: Scope) -> str:
        alternatives = [" and ".join(map(self._condition, conditions)) for conditions in scope.where]
        return f" where {', or '.join(alternatives)}" if alternatives else ""

    def _condition(self, condition: Condition) -> str:
        title = self._titles[condition.place]
        if not condition.compares:
            verb = "is not" if condition.sense == "!=" else "is"
            return f"{title} {verb} {' or '.join(value.text for value in condition.values)}"
        (value,) = condition.values
        if condition.dated or condition.among_slots:
            return f"{title} is {(_ON_DAYS if condition.dated else _IN_TIME)[condition.sense]} {value.text}"
        return f"{title} is {SENSE_WORDS[condition.sense]} {self._figure(value)}"
