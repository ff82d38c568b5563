"""When no plan is possible: say which demands clash, and how near each can come."""

from collections.abc import Callable, Iterator, Sequence

from aghm_jax.exact.infeasibility.nearest import Nearest, NearestFinder
from aghm_jax.exact.infeasibility.subsets import SourcedRows, smallest_clash
from aghm_jax.model.errors import NoPlanError
from aghm_jax.model.numbers import readable
from aghm_jax.model.options import TABLE_OPTIONS
from aghm_jax.model.statement.problem import Problem
from aghm_jax.model.text import Setting, Text, joined, settings_in
from aghm_jax.model.words import first_few

_MOST_NAMED = 4  # parts of a rule, and nearest values


def no_plan_error(problem: Problem, must_stop: Callable[[], object]) -> NoPlanError:
    """Return the error for a problem whose linear rules cannot all hold."""
    sourced = SourcedRows(problem)
    demands, blamed, is_smallest = smallest_clash(sourced, must_stop)
    named = [_named(words, [source.part for source in blamed if source.words == words]) for words in demands]
    listed = named[0] if len(named) == 1 else joined(", ", named[:-1]) + " and " + named[-1]
    verb = {1: "hold", 2: "both hold"}.get(len(named), "all hold")
    cause = listed + f" cannot {verb}"

    finder = NearestFinder(problem, sourced, must_stop)
    found = (finder.nearest(source, blamed) for source in blamed[:_MOST_NAMED])
    if nearest := [_in_words(entry) for entry in found if entry is not None]:
        lead = {1: "", 2: "with the other kept, "}.get(len(blamed), "with the others kept, ")
        cause += f": {lead}" + joined("; or ", nearest)
    cause += "."
    if len(blamed) > 1 and not is_smallest:
        cause += " This may not be the smallest set that clashes."
    return NoPlanError(cause, clashing=[setting for words in demands for setting in _settings_of(words, problem)])


def _settings_of(words: str, problem: Problem) -> Iterator[Setting]:
    """Yield the settings that state the demand with these words."""
    labels = problem.labels
    yield from settings_in(words)
    yield from (Setting("limit", limit.name) for limit in labels.limits if words == f"{limit.name} <= {limit.capacity}")
    flags = labels.sheet.flags if labels.sheet and not settings_in(words) else ()
    if any(" ".join(flag.split()) in (words, TABLE_OPTIONS["rules"].word(words)) for flag in flags):
        yield Setting("rules", words)


def _in_words(nearest: Nearest) -> str:
    digits = 4 if nearest.part.measure.is_fraction else 15
    figure = readable(float(f"{nearest.value:.{digits}g}"))
    unit = "%" if nearest.rule.percent else ""
    lead = "the nearest" if nearest.is_certain else "the nearest found"
    return Text("{} for {} is {}{}", lead, _named(nearest.rule.text, [nearest.part.name]), figure, unit)


def _named(words: str, parts: Sequence[str]) -> str:
    """Return a demand's words, with the parts of it that are meant."""
    if not any(parts):
        return words
    return words + f" ({'; '.join(first_few(parts, _MOST_NAMED))})"
