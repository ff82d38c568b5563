"""The front at each of several values of a limit, or of a rule's bound."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from aghm_jax.model.errors import InputError, NoPlanError, StoppedError
from aghm_jax.model.numbers import Number, exact_number, number, plain
from aghm_jax.model.run.clock import Clock
from aghm_jax.model.run.front import Front, merge
from aghm_jax.model.run.job import Job
from aghm_jax.model.settings import check_count
from aghm_jax.model.statement.problem import Problem
from aghm_jax.model.text import Text
from aghm_jax.planning.questions.dials import Dial, dial_named
from aghm_jax.planning.questions.inquiry import described
from aghm_jax.sheets.language.grammar.scanner import spelled_out
from aghm_jax.sheets.tables.cells import reading_of
from aghm_jax.solver import pipeline

MOST_STEPS = 200


class Step(NamedTuple):
    value: Number
    front: Front | None  # None if there is no plan
    refusal: InputError | None = None


class Sweep(NamedTuple):
    name: str
    problem: Problem
    steps: list[Step]
    stopped: str | None


def parts_of(over: str) -> tuple[str, str, str]:
    """Return the name and the two ends in a text such as "cost=200k..300k"."""
    name, _, span = over.rpartition("=")
    ends = re.split(r"\s*(?:\.{2,3}|…|\bto\b)\s*", span.strip())
    if not name.strip(" <>") or len(ends) != 2:
        raise InputError(Text("{over:{}}: write a name and a range, as in cost=200k..300k or cost=-20%..+20%.", over))
    return name.strip(" <>"), ends[0], ends[1]


def sweep(
    job: Job, over: str, steps: int, report: Callable[[str], None] = lambda _: None, within: Clock | None = None
) -> Sweep:
    """Return the front at each step. All the steps share the job's time limit."""
    check_count(Text("{steps}"), steps, 2, MOST_STEPS)
    problem = job.problem
    name, *ends = parts_of(over)
    clock = Clock(job.time_limit, within)
    if not isinstance(problem, Problem):
        raise InputError("A sweep needs a limit or a rule, and this problem has neither.")
    dial = dial_named(problem, name)
    name = dial.name
    values, sign = _values(dial, ends, over, steps)
    done: list[Step] = []
    with clock.catching_interrupts():
        for value in values:
            if done and clock.reason_to_stop():
                break
            report(f"Solving for {name} at {plain(value)}")
            share = None if job.time_limit is None else max(clock.left / (len(values) - len(done)), 0.05)
            try:
                runs = pipeline.solve(
                    replace(job, problem=dial.turned(value, sign), time_limit=share, progress=False), within=clock
                )
                done.append(Step(value, runs[0] if len(runs) == 1 else merge(runs)))
            except (NoPlanError, StoppedError) as error:
                done.append(Step(value, None, error))
    return Sweep(name, problem, done, clock.reason_to_stop() if len(done) < len(values) else None)


def answer_of(swept: Sweep, goal: int = 0) -> dict[str, Any]:
    """Return a sweep as its JSON has it.

    An item *enters* at the least value at which some best plan has it, and *leads* where the goal's best does.
    """
    steps = sorted((step for step in swept.steps if step.front), key=lambda step: step.value)
    names = swept.problem.labels.items
    fronts = [step.front for step in steps if step.front]

    def first(masks: Sequence[np.ndarray]) -> list[int | float | None]:
        held = np.array(masks, bool).reshape(len(steps), len(names))
        return [number(steps[column.argmax()].value) if column.any() else None for column in held.T]

    enters = first([front.solutions.max(0) for front in fronts])
    leads = first([front.solutions[front.gains[:, goal].argmax()] for front in fronts])
    entries: list[dict[str, Any]] = [
        {
            "limit": number(value),
            "proved": front.proved,
            "gap_bound_percent": front.gap_bound,
            "solutions": described(swept.problem, front.lines),
        }
        if front
        else {
            "limit": number(value),
            "proved": isinstance(refusal, NoPlanError),
            "solutions": [],
            "refusal": str(refusal),
        }
        for value, front, refusal in swept.steps
    ]
    return {
        "over": swept.name,
        "goal": swept.problem.labels.objectives[goal].name,
        "sweep": entries,
        "items": [
            {"name": name, "enters": one, "leads": other} for name, one, other in zip(names, enters, leads, strict=True)
        ],
        "proved": not swept.stopped and all(entry["proved"] for entry in entries),
        "stopped": swept.stopped,
    }


def _values(dial: Dial, ends: Sequence[str], over: str, steps: int) -> tuple[list[Number], str]:
    """Return the steps' numbers, and the "%" that follows each of them as it is typed in, if any does."""
    readings = [reading_of(spelled_out(text)) for text in ends]
    for text, reading in zip(ends, readings, strict=True):
        if not reading.values:
            raise InputError(Text("{over:{}}: {!r} is not a number.", over, text))
    numbers = [Fraction(next(iter(reading.values.values()))) for reading in readings]
    in_percent = [reading.unit == "%" for reading in readings]
    is_relative = any(in_percent) and any(text.startswith(("-", "+", "−")) for text in ends)
    if is_relative:
        usual = dial.usual
        sign = dial.sign
        low, high = (
            usual + abs(usual) * end / 100 if is_change else end
            for end, is_change in zip(numbers, in_percent, strict=True)
        )
    else:
        low, high = numbers
        sign = "%" if any(in_percent) else ""
        if sign and not dial.takes_percent:
            raise InputError(
                Text("{over:{}}: a percentage of what? Give amounts, or changes such as -20%..+20%.", over)
            )
        if sign and any(end and not has_sign for end, has_sign in zip(numbers, in_percent, strict=True)):
            raise InputError(Text("{over:{}}: write both ends with % or neither.", over))
    exact = [low + (high - low) * Fraction(step, steps - 1) for step in range(steps)]
    if dial.is_share and not sign and max(exact) > 1 and any(0 < value <= 1 for value in exact):
        raise InputError(
            Text("{over:{}}: up to 1 a share is a fraction, and above it a percentage. Write both with %.", over)
        )
    places = 0 if low.denominator == high.denominator == 1 and abs(high - low) >= steps - 1 else 6
    return list(dict.fromkeys(exact_number(number(round(value, places)), Text("{over}")) for value in exact)), sign
