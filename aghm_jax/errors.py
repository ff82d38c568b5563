"""The errors that users see."""


class InputError(ValueError):
    """Bad input. The message names the cause and the place."""


class ProcessLostError(RuntimeError):
    """Another process of a run over several hosts stopped answering."""
