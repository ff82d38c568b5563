"""The numbers that a sweep can turn. A rule's is typed into its text, which is then read as `solve` would read it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from aghm_jax.model.errors import InputError
from aghm_jax.model.measures.rule import group_limits
from aghm_jax.model.numbers import Number
from aghm_jax.model.statement.problem import Problem
from aghm_jax.model.text import Text
from aghm_jax.sheets.language import stored
from aghm_jax.sheets.language.grammar.scanner import Scanner
from aghm_jax.sheets.language.grammar.syntax import Amount, Call, Claim, Comparison, Node, function_of, nodes_in
from aghm_jax.sheets.tables.cells import did_you_mean, key_of, reading_of, text_of
from aghm_jax.sheets.tables.layout.header import Header

_NUMBER = re.compile(r"(?<![\w.])-?[$€£]?\d[\d.,]*\s?(?:%|[kKM]\b)?")


class Dial(NamedTuple):
    name: str
    subject: str  # what the number bounds
    usual: Fraction
    sign: str  # "%" if that follows the usual number
    takes_percent: bool
    is_share: bool  # so that 0.2 means 20%
    turned: Callable[[Number, str], Problem]  # the problem with another number, and its sign


def dial_named(problem: Problem, name: str) -> Dial:
    """Return the one number that the name means: a limit's, or a rule's by its text or by what it bounds."""
    limits = [limit.name for limit in problem.labels.limits]
    if key_of(name) in (keys := list(map(key_of, limits))):
        return _limit_dial(problem, keys.index(key_of(name)))
    for own, bound in group_limits(problem.labels.rules).items():
        if key_of(own) == key_of(name):
            return Dial(own, own, Fraction(bound), "", False, False, partial(_with_group_limit, problem, own))
    claims = stored.claims_of(problem.labels)
    dials = [dial for text, claim in claims.items() for dial in _rule_dials(problem, text, claim)]
    wanted = _words(name)
    found = (
        [dial for dial in dials if key_of(dial.name) == key_of(name)]
        or [dial for dial in dials if key_of(f"{dial.subject} in {dial.name}") == key_of(name)]
        or [dial for dial in dials if _words(dial.name) == wanted]
        or [dial for dial in dials if _words(dial.subject) == wanted]
        or [dial for dial in dials if _words(dial.name)[: len(wanted)] == wanted and _is_named(dial, wanted)]
    )
    if len(found) == 1:
        return found[0]
    if found:
        choices = "; ".join(dict.fromkeys(_unique_name(dial, dials) for dial in found))
        raise InputError(Text("{over:{}}: it could mean more than one bound. Name one of: {}.", name, choices))
    known = [*limits, *group_limits(problem.labels.rules), *dict.fromkeys(dial.name for dial in dials)]
    hint = did_you_mean(name, known) + (f" Name one of: {'; '.join(known)}." if known else "")
    raise InputError(Text("{over:{}}: there is no such limit or rule with a number to change.{}", name, hint))


def _is_named(dial: Dial, wanted: list[str]) -> bool:
    """Return whether a name that begins a rule's text can mean this number: it must not be of some other measure."""
    subject = _words(dial.subject)
    return subject[: len(wanted)] == wanted[: len(subject)] or not set(subject) & set(_words(dial.name))


def _unique_name(dial: Dial, dials: list[Dial]) -> str:
    if sum(other.name == dial.name for other in dials) == 1:
        return dial.name
    if sum(other.subject == dial.subject for other in dials) == 1:
        return dial.subject
    if sum((other.name, other.subject) == (dial.name, dial.subject) for other in dials) == 1:
        return f"{dial.subject} in {dial.name}"
    return f"a bound of '{dial.name}', once each is a rule of its own"


def _words(text: str) -> list[str]:
    return re.findall(r"\w+", key_of(_NUMBER.sub("", text)))


def _limit_dial(problem: Problem, index: int) -> Dial:
    capacities = problem.stated.capacities
    limit = problem.labels.limits[index]

    def turned(value: Number, _: str) -> Problem:
        return problem.restated(capacities=[*capacities[:index], value, *capacities[index + 1 :]])

    return Dial(
        limit.name, limit.name, Fraction(limit.capacity), "", _is_in_percent(problem, limit.name), False, turned
    )


def _with_group_limit(problem: Problem, name: str, value: Number, _: str) -> Problem:
    stated = [rule.with_limit(name, value) for rule in problem.rules.stated]
    return problem.restated(rules=replace(problem.rules, stated=stated))


def _rule_dials(problem: Problem, text: str, claim: Claim) -> Iterator[Dial]:
    """Yield a dial for each number that bounds something in a rule."""
    bounded: list[tuple[str, Node, Amount]] = []
    for node in nodes_in(claim):
        if isinstance(node, Comparison) and node.subject:
            bounded += [(node.subject, node.measure, amount) for _, amount in node.bounds]
        elif isinstance(node, Call) and node.subject and node.amount:
            bounded.append((node.subject, node.operands[0], node.amount))
    mark = stored.request_of(problem.labels).decimal or "."
    for subject, measure, amount in bounded:
        values = reading_of(amount.text).values
        function = function_of(measure)
        usual = Fraction(values.get(mark, next(iter(values.values())))) * amount.factor
        sign = "%" if "%" in amount.text else ""
        is_share = function.is_share
        if is_share and not sign:
            usual = usual * (100 if usual <= 1 else 1)
            sign = "%"
        takes_percent = bool(sign) or function.is_quotient or _is_in_percent(problem, subject)
        yield Dial(text, subject, usual, sign, takes_percent, is_share, partial(_retyped, problem, text, amount))


def _is_in_percent(problem: Problem, column: str) -> bool:
    sheet = problem.labels.sheet
    places = Header(sheet.header).matches(column) if sheet else []
    return any("%" in sheet.header[place] + "".join(sheet.formats[place : place + 1]) for place in places if sheet)


def _retyped(problem: Problem, text: str, amount: Amount, value: Number, sign: str) -> Problem:
    """Return the problem with one number of a rule typed anew."""
    request = stored.request_of(problem.labels)
    rest = Scanner(text[amount.at :], "rules")
    rest.amount()
    # Three decimals could be taken for thousands, so a fourth follows them.
    typed = re.sub(r"\.\d{3}$", r"\g<0>0", f"{Decimal(value):f}").replace(".", request.decimal or ".")
    changed = f"{text[: amount.at]}{typed}{sign} {rest.text[rest.at :]}".strip()

    def is_this(rule: str) -> bool:
        return " ".join(rule.split()) == text

    # A limit on anything but a column is a rule too.
    limits = tuple((name, bound) for name, bound in request.limit if not is_this(f"{name} <= {text_of(bound)}"))
    rules = (*(rule for rule in request.rules if not is_this(rule)), changed)
    return stored.problem_of_table(problem.labels, replace(request, rules=rules, limit=limits))
