"""What the reading of an input has to say, as records that each interface words for itself."""

from collections.abc import Sequence
from dataclasses import dataclass

from aghm_jax.model.text import Setting, Text, joined, settings_in

Cells = tuple[tuple[int, int], ...]  # row numbers, and columns from 0; -1 for a whole row or column


@dataclass(frozen=True)
class Remark:
    """A fault, or a note on what was done in a clear case. The `statement` names the place too."""

    statement: str
    advice: str = ""
    kind: str = "input"
    place: str = ""
    cells: Cells = ()

    @property
    def settings(self) -> list[Setting]:
        """Those that the advice names."""
        return settings_in(self.advice)

    @property
    def sentence(self) -> Text:
        return joined(" ", [self.statement, self.advice])


@dataclass(frozen=True)
class Doubt:
    """Something that could be read another way, and would then change the answer."""

    kind: str
    place: str
    seen: str
    assumed: str
    otherwise: str = ""  # the settings that read it another way; without any, the sheet must change
    cells: Cells = ()

    def is_among(self, accepted: Sequence[str]) -> bool:
        """Return whether its place is among these. A place may lack its first word, as "D6" for "cell D6"."""
        spellings = {"".join(text.casefold().split()) for text in (self.place, self.place.partition(" ")[2])}
        return any("".join(text.casefold().split()) in spellings for text in accepted)

    @property
    def acceptance(self) -> Setting:
        return Setting("accept", self.place)

    @property
    def settings(self) -> list[Setting]:
        """Each of these settles it. The last says that the assumption is right."""
        return [*settings_in(self.otherwise), self.acceptance]

    @property
    def is_settled_by_one(self) -> bool:
        """Whether adding one setting reads it the other way, with nothing else changed."""
        return [self.otherwise] == [setting.as_flag for setting in settings_in(self.otherwise)]

    @property
    def statement(self) -> str:
        return f"{self.place[:1].upper()}{self.place[1:]}: {self.seen} {self.assumed}"

    @property
    def sentence(self) -> Text:
        other = "give " + self.otherwise if self.otherwise else "correct it"
        return Text("{} If that is wrong, {}; if it is right, give {}.", self.statement, other, self.acceptance)
