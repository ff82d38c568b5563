"""Words for a user that name options. The command, Python and the app each have their own terms for those."""

import shlex
import string
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, Self

from aghm_jax.model.options import OPTIONS, Kind, flag_of

_BLANKS = (":NUMBER", "FIRST,SECOND", "ITS COLUMN")  # where advice leaves a value for the user


class Setting(NamedTuple):
    """An option by its name, with a value where one is meant."""

    option: str
    value: str | bool | None = None

    @property
    def is_a_form(self) -> bool:
        """Whether the user has yet to say its value, or to fill in a part of it."""
        is_switch = self.option in OPTIONS and OPTIONS[self.option].is_switch
        return not is_switch and (self.value is None or any(blank in str(self.value) for blank in _BLANKS))

    @property
    def as_flag(self) -> str:
        """As it is typed, which is also how results and plan files store it."""
        if isinstance(self.value, str):
            return f"{flag_of(self.option)} {shlex.quote(self.value)}"
        return flag_of(self.option, is_on=self.value is not False)

    @property
    def as_keyword(self) -> str:
        """As it is given in Python."""
        option = OPTIONS.get(self.option)
        value: object = self.value
        if option is not None and option.is_switch:
            value = self.value is not False
        elif option is not None and isinstance(self.value, str):
            if option.is_by_name and "=" in self.value:
                value = dict([option.sides_of(self.value)])
            elif option.kind is Kind.COUNT and self.value.isdecimal():
                value = int(self.value)
        return f"`{self.option}`" if value is None else f"{self.option}={value!r}"


class Text(str):
    """A text that knows which of its parts are settings. As a plain string it has their flags.

    In the template, `{}` is the next value, `{blank}` is an option, and `{blank:0}` or `{blank:{}}` has a value.
    An f-string forgets the settings; `+`, `joined` and another template keep them.
    """

    parts: tuple[str | Setting, ...]

    def __new__(cls, template: str = "", *values: object) -> Self:
        return cls.of(_filled(template, iter(values)))

    @classmethod
    def of(cls, pieces: Iterable[str | Setting]) -> Self:
        parts = tuple(part for piece in pieces for part in getattr(piece, "parts", [piece]))
        text = super().__new__(cls, "".join(part if isinstance(part, str) else part.as_flag for part in parts))
        text.parts = parts
        return text

    def __add__(self, other: str) -> "Text":
        return Text.of([self, other])

    def __radd__(self, other: str) -> "Text":
        return Text.of([other, self])

    def __reduce__(self) -> tuple[Callable[..., "Text"], tuple[object, ...]]:
        return Text.of, (self.parts,)


def joined(separator: str, texts: Iterable[str | Setting]) -> Text:
    """Return the texts that are not empty as one."""
    return Text.of([piece for text in texts if text for piece in (separator, text)][1:])


def settings_in(text: str) -> list[Setting]:
    return list(dict.fromkeys(part for part in getattr(text, "parts", ()) if isinstance(part, Setting)))


def worded(text: str, term_for: Callable[[Setting], str]) -> str:
    """Return a text with each of its settings in one interface's terms."""
    return "".join(part if isinstance(part, str) else term_for(part) for part in getattr(text, "parts", [text]))


def in_keywords(text: str) -> str:
    return worded(text, lambda setting: setting.as_keyword)


def _filled(template: str, values: Iterator[object]) -> Iterator[str | Setting]:
    formatter = string.Formatter()
    for literal, name, form, conversion in formatter.parse(template):
        yield literal
        if name:
            yield Setting(name, "".join(map(str, _filled(form, values))) if form else None)
        elif name is not None:
            value = next(values)
            is_kept = isinstance(value, Text | Setting) and not (form or conversion)
            yield value if is_kept else format(formatter.convert_field(value, conversion), form or "")  # type: ignore[misc]
