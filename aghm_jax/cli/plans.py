"""A command kept in a TOML file: the table's path, and the same words as the flags."""

import os
import tomllib
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import tomli_w

from aghm_jax.cli.arguments import parser
from aghm_jax.files.atomic import write_sealed
from aghm_jax.files.text import decode, read_bytes
from aghm_jax.model import limits
from aghm_jax.model.errors import InputError, naming
from aghm_jax.model.options import OPTIONS, TABLE_OPTIONS, Kind, Option, flag_of
from aghm_jax.sheets.tables.cells import did_you_mean, key_of
from aghm_jax.sheets.tables.request import PLAN_SUFFIXES

FORMAT_VERSION = 1
_KEPT = {name: option for name, option in OPTIONS.items() if option.is_in_plan_files}
_ONLY_OF_A_SWEEP = ("over", "steps", "goal", "json")


def with_plan(given: Namespace) -> tuple[Namespace, list[str]]:
    """Return the plan file's arguments, overridden by the flags; and notes on the lists that those replace."""
    data = read_bytes(given.file, limits.INPUT_BYTES)
    with naming(given.file):
        merged = _arguments(data, Path(given.file).parent)
    planned = dict(vars(merged))
    notes = []
    for option, value in _stated(given):
        earlier = planned[option.name] or []
        if option.is_by_name:
            value = _overridden(option, earlier, value)
        elif option.repeats and (lost := [entry for entry in earlier if entry not in value]):
            notes.append(f"{option.flag} replaces the plan's own, so this run leaves out: {'; '.join(lost)}.")
        if option.name in ("seed", "seeds"):
            merged.seed = merged.seeds = None
        setattr(merged, option.name, value)
    if given.command == "sweep":
        vars(merged).update({name: getattr(given, name) for name in (*_ONLY_OF_A_SWEEP, "output", "plot")})

    changed = [option.flag for name, option in TABLE_OPTIONS.items() if getattr(merged, name) != planned[name]]
    outputs = [path for name in ("output", "plot") if not getattr(given, name) for path in getattr(merged, name) or ()]
    overwritten = [path for path in outputs if path != "-"]
    if changed and overwritten:
        verb = "changes" if len(changed) == 1 else "change"
        notes.append(
            f"{' and '.join(changed)} {verb} the plan file's problem, so its outputs are overwritten with another "
            f"problem's: {', '.join(overwritten)}. To keep them, give -o and --plot other names."
        )
    return merged, notes


def words_of(data: bytes) -> dict[str, Any]:
    """Return the table's options in a plan file, with "file" for the table's own name. Paths stay as written."""
    arguments = vars(_arguments(data, Path()))
    return {name: arguments[name] for name in ("file", "encoding", *TABLE_OPTIONS) if arguments[name] is not None}


def text_of(file: str, flags: Sequence[str]) -> str:
    """Return a plan file that is to lie beside its table."""
    return _text(parser().parse_args(["solve", *flags, "--", file]), str)


def save_plan(arguments: Namespace, path: str) -> None:
    """Write the command as a plan file, with its paths as they are seen from there."""
    write_sealed(path, [_text(arguments, partial(_seen_from, Path(path).parent))])


def _stated(arguments: Namespace) -> Iterator[tuple[Option, Any]]:
    for name, option in OPTIONS.items():
        if (value := getattr(arguments, name)) is not None:
            yield option, value


def _overridden(option: Option, earlier: list[tuple[str, Any]], later: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
    """Return the earlier values, with the later ones in the place of those of the same name."""
    for pairs in (earlier, later):
        names = [key_of(name) for name, _ in pairs]
        for twice in (name for name in names if names.count(name) > 1):
            raise InputError(f"Column {twice!r} is given twice in {option.flag}.")
    return list({key_of(name): (name, value) for name, value in [*earlier, *later]}.values())


# Writing


def _text(arguments: Namespace, moved: Callable[[str], str]) -> str:
    """Return the plan file of a command. `moved` turns each path into the one that is written."""
    document: dict[str, Any] = {"format_version": FORMAT_VERSION, "table": moved(arguments.file)}
    for option, value in _stated(arguments):
        if option.kind is Kind.PATH or _is_saved_plan(option, value):
            value = moved(value)
        elif option.kind is Kind.PATHS:
            value = moved(value[0]) if len(value) == 1 else list(map(moved, value))
        elif option.kind is Kind.TABLES:
            value = [moved(source) if _is_file(source) else source for source in value]
        elif option.kind is Kind.NAMED_TABLES:
            value = [(name, moved(source) if _is_file(source) else source) for name, source in value]
        if option.is_by_name:
            # As the flag has them. A table of its own would take in any line that a user adds below it.
            value = [f"{name}={text}" for name, text in value]
        if option.is_in_plan_files:
            document[option.flag[2:]] = value
    return tomli_w.dumps(document, indent=2)


def _is_saved_plan(option: Option, value: Any) -> bool:
    return option.name == "current" and value.lower().endswith(PLAN_SUFFIXES)


def _is_file(source: str) -> bool:
    """Return whether a second table is named by its file, and is not a sheet of the table's own workbook."""
    file = Path(source.partition("#")[0])
    return bool(file.suffix) or file.is_file()


def _seen_from(folder: Path, path: str) -> str:
    if path == "-":
        return path
    try:
        return Path(os.path.relpath(os.path.realpath(path), os.path.realpath(folder))).as_posix()
    except ValueError:  # on another drive
        return os.path.realpath(path)


# Reading


def _arguments(data: bytes, folder: Path) -> Namespace:
    return parser().parse_args(["solve", *_words(_document(data), folder)])


def _document(data: bytes) -> dict[str, Any]:
    try:
        document = tomllib.loads(decode(data)[0], parse_float=lambda text: text.replace("_", ""))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"This is not valid TOML: {error!s:.200}.") from None
    if (version := document.pop("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(
            f"Its format version is {version!s:.20}; this release reads up to {FORMAT_VERSION}. Upgrade aghm-jax."
        )
    return document


def _words(document: dict[str, Any], folder: Path) -> Iterator[str]:
    """Yield the command line that a plan file stands for."""
    table = None
    for key, value in document.items():
        flag = "--" + key.strip().lower().removeprefix("--").replace("_", "-")
        if flag in ("--table", "--file"):
            table = next((str(folder / text) for text in _texts(key, value, repeats=False)), None)
        elif flag in ("--no-prove", "--no-strict", "--no-drop-unused") and isinstance(value, bool):
            yield flag if value else flag.replace("no-", "")
        else:
            yield from _flag_words(_option_named(key, flag), key, value, folder)
    if table is None or table.lower().endswith(".toml"):
        raise InputError('It names no table. Add a line such as: table = "projects.csv"')
    yield from ("--", table)


def _option_named(key: str, flag: str) -> Option:
    for option in _KEPT.values():
        if flag in (*option.flags, f"--{option.name.replace('_', '-')}") or (
            option.repeats and flag == f"{option.flag}s"
        ):
            return option
    known = ["table", *(option.flag[2:] for option in _KEPT.values())]
    raise InputError(f"There is no key {key[:40]!r}.{did_you_mean(key, known)}")


def _flag_words(option: Option, key: str, value: Any, folder: Path) -> Iterator[str]:
    """Yield the flags that one entry of a plan file stands for, with its paths taken from the file's folder."""
    if option.is_switch:
        if not isinstance(value, bool):
            raise InputError(f"{key} must be true or false, not {value!r:.40}.")
        if value:
            yield option.flag
        elif option.kind is Kind.EITHER_WAY:
            yield flag_of(option.name, is_on=False)
        return
    for text in _texts(key, value, option.repeats):
        is_path = (option.kind in (Kind.PATH, Kind.PATHS) and text != "-") or _is_saved_plan(option, text)
        if is_path or (option.kind is Kind.TABLES and _is_file(text)):
            text = str(folder / text)
        elif option.kind is Kind.NAMED_TABLES:
            name, _, source = text.partition("=")
            text = f"{name}={folder / source}" if _is_file(source) else text
        yield f"{option.flag}={text}"


def _texts(key: str, value: Any, repeats: bool) -> list[str]:
    if isinstance(value, dict):
        value = [f"{column}={_joined(given)}" for column, given in value.items()]
    listed = value if isinstance(value, list) else [value]
    if not all(type(entry) in (str, int) and entry != "" for entry in listed):
        raise InputError(f"{key} must be some text or a number, or a list of them; it is {value!r:.40}.")
    if len(listed) > 1 and not repeats:
        raise InputError(f"{key} takes one value, not {len(listed)}.")
    return list(map(str, listed))


def _joined(given: Any) -> str:
    if isinstance(given, dict):
        given = [f"{word}:{value}" for word, value in given.items()]
    return ",".join(map(str, given)) if isinstance(given, list) else str(given)
