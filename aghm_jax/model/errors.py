"""The errors that users see."""

import contextlib
from collections.abc import Iterator, Sequence

from aghm_jax.model.remarks import Doubt, Remark
from aghm_jax.model.text import Setting, Text, in_keywords, joined
from aghm_jax.model.words import counted, first_few

NO_GOAL = "no goal"  # the kind of fault whose settings are a first guess at a problem
_MOST_LISTED = 40


class InputError(ValueError):
    """Bad or doubtful input. The message names the cause and the place; `faults` and `doubts` have them as records."""

    def __init__(
        self,
        statement: str = "",
        advice: str = "",
        *,
        kind: str = "input",
        faults: Sequence[Remark] = (),
        doubts: Sequence[Doubt] = (),
    ) -> None:
        super().__init__(statement)
        self.faults = (Remark(statement, advice, kind),) if statement else tuple(faults)
        self.doubts = tuple(doubts)
        self.is_gathered = not statement
        self.sources: tuple[str | Setting, ...] = ()  # the files and settings that it is in, the outermost first

    @property
    def text(self) -> Text:
        """The whole message, with its settings still to be worded."""
        lines = [*(fault.sentence for fault in self.faults), *(doubt.sentence for doubt in self.doubts)]
        if self.doubts and not self.faults:
            lead = f"{counted(len(lines), 'doubt')} must be settled first."
            lines = [Text("{} To accept all that was assumed, give {}.", lead, Setting("strict", False)), *lines]
        elif len(lines) > 1:
            lines = [Text("{} things need attention.", len(lines)), *lines]
        return joined(": ", [*self.sources, joined("\n  ", first_few(lines, _MOST_LISTED, "... and {} more."))])

    def __str__(self) -> str:
        return in_keywords(self.text)


@contextlib.contextmanager
def naming(source: object) -> Iterator[None]:
    """Put a file's name, or a setting, before any error from inside."""
    try:
        yield
    except InputError as error:
        if error.is_gathered and isinstance(source, Setting):  # each of its remarks names its own table
            raise
        error.sources = (source if isinstance(source, str | Setting) else str(source), *error.sources)
        raise


class NoPlanError(InputError):
    """No plan keeps the rules. `cause` says which clash."""

    def __init__(self, cause: str, lead: str = "No plan is possible. ", clashing: Sequence[Setting] = ()) -> None:
        """Of the `clashing` settings, a limit has just its column for a value."""
        rules = [str(setting.value) for setting in clashing if setting.option == "rules"]
        wishes = joined(" ", (Setting("wishes", text) for text in rules))
        advice = Text("To see what comes nearest, let rules give way: in the place of their {rules}, give {}", wishes)
        super().__init__(lead + cause, advice if rules else "", kind="no plan")
        self.cause = cause
        self.clashing = tuple(clashing)
        self.rules = tuple(rules)  # which could be wishes


class IdleOptionError(InputError):
    """An option is about a column that nothing else uses."""

    def __init__(
        self, option: str, column: str = "", seen: str = "no goal, limit or rule reads numbers from this column."
    ) -> None:
        super().__init__(Text("{}: {}", Setting(option, column), seen))
        self.option = option
        self.column = column


class StoppedError(InputError):
    """The run had to stop before it found a plan, though there may be one."""


class TooLargeError(InputError):
    """The search does not fit its device."""


class Notice(UserWarning):
    """Something that the user should know of a call that did succeed. Its first argument may be a `Text`."""

    def __str__(self) -> str:
        return in_keywords(self.args[0])


class ProcessLostError(RuntimeError):
    """Another process of a run over several hosts stopped answering."""

    @classmethod
    def advising(cls, checkpoint: object) -> "ProcessLostError":
        advice = "A run that has a checkpoint can be resumed."
        if checkpoint is not None:
            advice = f"The checkpoint {checkpoint} is whole: run again with it to go on, with or without the others."
        return cls(f"A process of this run never joined, or was lost. {advice}")
