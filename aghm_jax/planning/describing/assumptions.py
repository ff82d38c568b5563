"""All that an answer rests on, in sentences for a reader who has no command line."""

import re

from aghm_jax.model.options import Kind, Option
from aghm_jax.model.run.front import Front
from aghm_jax.model.statement.labels import Labels
from aghm_jax.planning.describing.answers import figure
from aghm_jax.planning.describing.tabulation import plain_notes, rule_sentences, stated_flags
from aghm_jax.sheets.language.grammar.parser import goal_name

# These are said elsewhere, or change no answer.
_UNSAID = ("maximize", "minimize", "limit", "rules", "wishes", "accept", "strict", "drop_unused", "keep", "separator")
# How the plans were found is the solver's business. How sure they are is said elsewhere.
_OF_THE_SOLVER = re.compile("Not proved|A proof would|HiGHS|A gap of|These [\\d,]+ plans are on")


def assumptions_of(front: Front) -> dict[str, list[str]]:
    """Return the sentences, under their titles."""
    labels = front.labels
    goals = [f"{'Less' if goal.minimized else 'More'} {goal.name} is better." for goal in labels.objectives]
    goals += _definitions(labels)
    limits = [
        f"The total of {limit.name} is at most {figure(labels, limit.name, limit.capacity)}." for limit in labels.limits
    ]
    parts = {
        "Goals": goals,
        "Limits and rules": [*limits, *rule_sentences(labels)],
        "How the sheet was read and its numbers were used": _settings(labels),
        "Doubts about the sheet": [doubt.statement for doubt in labels.doubts],
        "Notes": [note for note in plain_notes(front) if not _OF_THE_SOLVER.match(note)],
    }
    return {title: sentences for title, sentences in parts.items() if sentences}


def _definitions(labels: Labels) -> list[str]:
    """Return what each goal with a name of its own stands for."""
    goals = [text for option, text in stated_flags(labels) if option.name in ("maximize", "minimize")]
    formulas = {goal_name(text): text.partition("=")[2].strip().replace('"', "") for text in goals}
    return [f"{goal.name} is {formulas[goal.name]}." for goal in labels.objectives if goal.name in formulas]


def _settings(labels: Labels) -> list[str]:
    """Return a sentence for each option that is no goal and no rule, and for the scenarios."""
    flags = stated_flags(labels)
    said = [_setting(option, text) for option, text in flags if not option.sentence and option.name not in _UNSAID]
    for attachment in labels.attachments:
        if attachment.kind == "scenarios":
            said.append(f"{attachment.name} is judged over {attachment.grid.units.shape[1]:,} scenarios.")
    return said


def _setting(option: Option, text: str) -> str:
    if option.kind is Kind.SCALES:
        column, _, words = text.rpartition("=")
        pairs = (" is ".join(pair.strip().rsplit(":", 1)) for pair in words.split(","))
        return f"{option.label}, in {column}: {', '.join(pairs)}."
    if option.is_by_name:
        name, _, value = text.partition("=")
        return f"{option.label}, for {name}: {value.replace(',', ', ')}."
    return f"{option.label}: {text}." if text else f"{option.label}."
