"""The three benchmark formats: vOptLib, Zitzler-Thiele and mobkp."""

import re
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from aghm_jax.model import limits
from aghm_jax.model.errors import InputError
from aghm_jax.model.numbers import Number, as_array, exact_number
from aghm_jax.model.statement.problem import Problem, problem_of

_NUMBER = re.compile(r"[+-]?(\d{1,400}\.?\d{0,400}|\.\d{1,400})([eE][+-]?\d{1,4})?", re.ASCII)
_ZITZLER_THIELE = re.compile(r"^[ \t]*knapsack (problem|\d+[ \t]*:)", re.IGNORECASE | re.MULTILINE)


def parse_number(token: str, place: str) -> Number:
    if not _NUMBER.fullmatch(token):
        raise InputError(f"{place}: {token[:40]!r} is not a number.")
    return exact_number(int(token) if token.lstrip("+-").isdigit() else Decimal(token), place)


class _Tokens:
    """The words of a text without its comments, each with its line."""

    def __init__(self, text: str) -> None:
        self._words = ((number, word) for number, line in _content(text) for word in line.split())
        self._next = next(self._words, None)
        self.line = 1

    @property
    def exhausted(self) -> bool:
        return self._next is None

    def number(self, what: str) -> Number:
        if self._next is None:
            raise InputError(f"The file ends after line {self.line}, where {what} should follow.")
        self.line, word = self._next
        self._next = next(self._words, None)
        return parse_number(word, f"Line {self.line}, {what}")

    def count(self, what: str) -> int:
        value = self.number(what)
        if not isinstance(value, int) or value < 0:
            raise InputError(f"Line {self.line}: {what} must be a whole number, not {value}.")
        return value

    def finish(self) -> None:
        if self._next is not None:
            raise InputError(f"Line {self._next[0]}: {self._next[1][:40]!r} is more data than the header announces.")


def _content(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        if content := line.partition("#")[0].strip():
            yield number, content


def is_benchmark(text: str) -> bool:
    first = next(_content(text), (0, ""))[1].split()
    return bool(_ZITZLER_THIELE.search(text[:2000]) or not first or _NUMBER.fullmatch(first[0]))


def parse_benchmark(text: str) -> tuple[Problem, np.ndarray | None]:
    """Return the problem, and its exact front if the file has one."""
    if _ZITZLER_THIELE.search(text[:2000]):
        return _zitzler_thiele(text), None
    first = next(_content(text), (0, ""))[1].split()
    return _mobkp(text) if len(first) == 2 else (_voptlib(text), None)


def _voptlib(text: str) -> Problem:
    tokens = _Tokens(text)
    # Some published copies have the item count only inside its comment, with the next comment following at once.
    commented = re.match(r"(?:[ \t]*(?:#.*)?\n){0,50}?[ \t]*#[ \t]*N[ \t]*(\d{1,9})\s*#", text)
    items = int(commented[1]) if commented else tokens.count("the number of items")
    objectives = tokens.count("the number of objectives")
    constraints = tokens.count("the number of constraints")
    limits.check_size(items, objectives, constraints)

    def column(what: str) -> list[Number]:
        return [tokens.number(f"{what} of item {item + 1}") for item in range(items)]

    profits = [column(f"profit {index + 1}") for index in range(objectives)]
    weights = []
    capacities = []
    for index in range(constraints):
        weights.append(column(f"weight {index + 1}"))
        capacities.append(tokens.number(f"capacity {index + 1}"))
    tokens.finish()
    return problem_of(profits, weights, capacities)


def _mobkp(text: str) -> tuple[Problem, np.ndarray | None]:
    tokens = _Tokens(text)
    items = tokens.count("the number of items")
    objectives = tokens.count("the number of objectives")
    limits.check_size(items, objectives, 1)
    capacity = tokens.number("the capacity")
    fields = ["the weight", *(f"profit {index + 1}" for index in range(objectives))]
    rows = [[tokens.number(f"{field} of item {item + 1}") for field in fields] for item in range(items)]
    front = None
    if not tokens.exhausted:
        points = range(tokens.count("the number of front points"))
        front = as_array(
            [[tokens.number(f"front point {point + 1}") for _ in fields[1:]] for point in points], objectives
        )
        tokens.finish()
    weights, *profits = zip(*rows, strict=True)
    return problem_of(profits, [weights], [capacity]), front


def _zitzler_thiele(text: str) -> Problem:
    lines = ((number, line) for number, line in _content(text) if line.strip("="))
    last, title = next(lines)
    sizes = re.search(r"(\d{1,9})\s+knapsacks?,\s*(\d{1,9})\s+items?", title, re.IGNORECASE)
    if not sizes:
        raise InputError(f"Line {last}: the title must give the sizes, as in '(2 knapsacks, 100 items)'.")
    knapsacks = int(sizes[1])
    items = int(sizes[2])
    limits.check_size(items, knapsacks, knapsacks)

    def field(label: str, owner: str) -> tuple[str, str]:
        nonlocal last
        last, line = next(lines, (last, ""))
        if not line:
            raise InputError(f"The file ends after line {last}, where '{label}:' of {owner} should follow.")
        name, _, value = line.partition(":")
        if name.lower().split() != label.split():
            raise InputError(f"Line {last}: expected '{label}:' of {owner}, but found {line[:40]!r}.")
        return value.strip(), f"Line {last}, {label} of {owner}"

    profits: list[list[Number]] = [[] for _ in range(knapsacks)]
    weights: list[list[Number]] = [[] for _ in range(knapsacks)]
    capacities = []
    for index in range(knapsacks):
        knapsack = f"knapsack {index + 1}"
        field(knapsack, "the problem")
        capacities.append(parse_number(*field("capacity", knapsack)))
        for item in range(1, items + 1):
            field(f"item {item}", knapsack)
            weights[index].append(parse_number(*field("weight", f"item {item}")))
            profits[index].append(parse_number(*field("profit", f"item {item}")))
    for number, line in lines:
        raise InputError(f"Line {number}: {line[:40]!r} is more data than the title announces.")
    return problem_of(profits, weights, capacities)


def parse_points(text: str) -> np.ndarray:
    """Return the front in a text that has one point a line."""
    rows: list[list[Number]] = []
    for number, line in _content(text):
        rows.append([parse_number(word, f"Line {number}") for word in line.replace(",", " ").replace(";", " ").split()])
        if len(rows[-1]) != len(rows[0]) or not rows[-1]:
            raise InputError(f"Line {number} has {len(rows[-1])} numbers, but the first point has {len(rows[0])}.")
    if not rows:
        raise InputError("The file holds no points.")
    return as_array(rows, len(rows[0]))


def voptlib_lines(problem: Problem) -> Iterator[str]:
    """Yield a plain knapsack as text in vOptLib's format."""
    profits, weights, capacities = problem.stated
    for comment, size in (("items", problem.item_count), ("objectives", len(profits)), ("constraints", len(weights))):
        yield f"# {comment}\n{size}\n"
    for index, column in enumerate(profits):
        yield f"# objective {index + 1}\n" + "".join(f"{value}\n" for value in column)
    for index, (column, capacity) in enumerate(zip(weights, capacities, strict=True)):
        yield f"# constraint {index + 1}\n" + "".join(f"{value}\n" for value in column) + f"# capacity\n{capacity}\n"
