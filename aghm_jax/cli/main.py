"""The entry point: run a command, and turn its errors into a message and an exit status."""

import atexit
import contextlib
import gc
import os
import shlex
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from aghm_jax.cli.arguments import parser
from aghm_jax.model.errors import NO_GOAL, InputError, ProcessLostError
from aghm_jax.model.run import background

BAD_INPUT = 2
PROCESS_LOST = 3
INTERRUPTED = 130
PIPE_CLOSED = 141
# The module of each command that is not in `commands`. A command loads only its own.
_HOMES = {"study": "studies"} | dict.fromkeys(("pick", "explain", "alternatives", "sweep"), "questions")

atexit.register(gc.freeze)  # or leaving would spend a third of a second on collecting JAX's objects


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        words = sys.argv[1:] if argv is None else argv
        arguments = parser(words[0] if words else None).parse_args(words)
        if arguments.command is None:
            print(parser().format_help(), file=sys.stderr)
            return BAD_INPUT
        if getattr(arguments, "coordinator", None) and (status := _supervised(words, arguments.checkpoint)) is not None:
            return status
        gc.set_threshold(100_000)  # importing and tracing make many objects and little garbage
        from aghm_jax.cli import commands  # noqa: PLC0415 - loads NumPy, which --help does not need

        with commands.notices_as_notes():
            home = import_module(f"aghm_jax.cli.{_HOMES.get(arguments.command, 'commands')}")
            getattr(home, arguments.command)(arguments)
        sys.stdout.flush()
    except InputError as error:
        print(f"aghm: {_in_flags(error)}", file=sys.stderr)
        return BAD_INPUT
    except ProcessLostError as error:
        print(f"aghm: {error}", file=sys.stderr, flush=True)
        os._exit(PROCESS_LOST)  # an orderly exit would wait for the lost process
    except KeyboardInterrupt:
        print("aghm: interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    return 0


def _in_flags(error: InputError) -> str:
    """Return an error as the command words it. For a table with no goal, that ends in a whole command to try."""
    for fault in (fault for fault in error.faults if fault.kind == NO_GOAL and fault.settings and error.sources):
        example = " ".join(["aghm solve", shlex.quote(str(error.sources[0])), *(own.as_flag for own in fault.settings)])
        return f"{error.sources[0]}: {fault.statement}\nFor example:\n  {example}"
    return error.text


def run() -> NoReturn:
    """Be the `aghm` program: run the command on the command line, and exit with its status."""
    status = main()
    # An orderly exit would wait for a compilation that the run gave up. Without JAX it has only memory to free.
    if background.is_busy() or "jax" not in sys.modules:
        with contextlib.suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(status)
    sys.exit(status)


def _supervised(argv: Sequence[str], checkpoint: str | None) -> int | None:
    """Run the command in a child and return its status; or, in that child, return None."""
    from aghm_jax.cli import supervisor  # noqa: PLC0415 - slow to load

    if supervisor.CHILD_MARK in os.environ:
        supervisor.follow_parent()
        return None
    status = supervisor.supervise(argv)
    if status not in (0, BAD_INPUT, PROCESS_LOST, INTERRUPTED, PIPE_CLOSED, supervisor.CRASHED):
        raise ProcessLostError.advising(checkpoint if checkpoint and os.path.lexists(checkpoint) else None)
    return status
