"""The errors that users see."""

import shlex


class InputError(ValueError):
    """Bad input. The message names the cause and the place."""


class NoPlanError(InputError):
    """No plan keeps the rules. `cause` says which clash."""

    def __init__(self, cause: str, lead: str = "No plan is possible. ", rules: tuple[str, ...] = ()) -> None:
        """`rules` are the texts of the clashing rules that could be wishes."""
        flags = " ".join(f"--wish {shlex.quote(text)}" for text in rules)
        advice = (
            f"\nTo see what comes nearest, let rules give way: in the place of their --rule, give {flags}"
            if rules
            else ""
        )
        super().__init__(lead + cause + advice)
        self.cause = cause
        self.lead = lead
        self.rules = rules

    def __reduce__(self) -> tuple[type, tuple[str, str, tuple[str, ...]]]:
        return type(self), (self.cause, self.lead, self.rules)


class IdleOptionError(InputError):
    """An option is about a column that nothing else uses."""

    def __init__(self, flag: str, column: str) -> None:
        super().__init__(f"{flag} {column}: no goal, limit or rule reads numbers from this column.")
        self.flag = flag
        self.column = column

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return type(self), (self.flag, self.column)


class StoppedError(InputError):
    """The run had to stop before it found a plan, though there may be one."""


class TooLargeError(InputError):
    """The search does not fit its device."""


class Notice(UserWarning):
    """Something that the user should know of a call that did succeed."""


class ProcessLostError(RuntimeError):
    """Another process of a run over several hosts stopped answering."""

    @classmethod
    def advising(cls, checkpoint: object) -> "ProcessLostError":
        advice = "Give --checkpoint to make such a run resumable."
        if checkpoint is not None:
            advice = f"The checkpoint {checkpoint} is whole: run again with it to go on, with or without the others."
        return cls(f"A process of this run never joined, or was lost. {advice}")
