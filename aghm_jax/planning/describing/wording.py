"""Settings for a reader who has no command line: each is called by its label."""

from aghm_jax.model.options import BY_FLAG, OPTIONS
from aghm_jax.model.text import Setting, worded

# For the values that do not read well after their option's label
_LABELS = {
    Setting("blank", "drop"): "Leave out rows with empty cells",
    Setting("decimal", "."): "The decimal mark is a point",
    Setting("decimal", ","): "The decimal mark is a comma",
    Setting("hidden", "drop"): "Leave out the hidden rows",
    Setting("hidden", "keep"): "Keep the hidden rows",
    Setting("repeats", "drop"): "Leave out what is repeated",
    Setting("totals", "drop"): "Leave out rows of totals",
    Setting("totals", "keep"): "Keep rows that look like totals",
}


def label_of(setting: Setting) -> str:
    name, value = setting
    label = OPTIONS[name].label if name in OPTIONS else name.replace("_", " ").capitalize()
    return _LABELS.get(setting, f"{label} {value}" if isinstance(value, str) else label)


def in_plain_words(text: str) -> str:
    return worded(text, lambda setting: f"“{label_of(setting)}”")


def flag_in_words(name: str) -> str:
    """Return the name of an option's rule with the label in the place of the flag, which is how a result stores it."""
    flag, _, rest = name.partition(" ")
    return f"{BY_FLAG[flag].label} {rest}".strip() if flag in BY_FLAG else name
