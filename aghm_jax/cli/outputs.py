"""Check where a command will write, before it does any work. No file may be lost."""

import os
from argparse import Namespace
from collections.abc import Iterable, Sequence

from aghm_jax.files.atomic import check_suffix, check_writable
from aghm_jax.files.ownership import is_replaceable, is_same_file
from aghm_jax.model.errors import InputError
from aghm_jax.planning.pictures.fronts import check_plot


def check_outputs(arguments: Namespace, suffixes: Sequence[str], inputs: Iterable[str]) -> None:
    """Check the files of -o, --plot and --save-plan. `suffixes` are those that -o may have."""
    written = list(getattr(arguments, "plot", None) or ())
    for path in written:
        check_plot(path)
    for path in (path for path in arguments.output or () if path != "-" or ".json" not in suffixes):
        check_suffix(path, suffixes)
        written.append(path)
    if plan := getattr(arguments, "save_plan", None):
        check_suffix(plan, (".toml",))
        written.append(plan)
    read = list(inputs)
    if checkpoint := getattr(arguments, "checkpoint", None):
        _refuse_among(checkpoint, read, "an input")
        read.append(checkpoint)
    check_replaceable(written, read, arguments.force)


def check_replaceable(written: Sequence[str], inputs: Sequence[str], is_forced: bool) -> None:
    """Refuse to write over an input or another output; or, unless forced, over a file that is not ours."""
    for index, path in enumerate(written):
        _refuse_among(path, inputs, "an input")
        _refuse_among(path, written[:index], "another output")
        check_writable(path)
        if not (is_forced or is_replaceable(path)):
            cause = "aghm did not write the file that is there, or it has been edited since"
            raise InputError(
                f"Cannot write {path}: {cause}.", "Give another name, or --force to replace it.", kind="file"
            )


def _refuse_among(path: str, others: Iterable[str], role: str) -> None:
    if any(is_same_file(path, other) for other in map(os.fspath, others)):
        raise InputError(f"Cannot write {path}: it is also {role}.", kind="file")
