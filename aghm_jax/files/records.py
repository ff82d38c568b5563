"""JSON from outside as typed records. msgspec checks it against their declarations."""

import json
from decimal import Decimal
from typing import Any, TypeVar

from aghm_jax.model.errors import InputError

Record = TypeVar("Record")


def parse_json(text: str) -> Any:
    """Return the value in a JSON text, with every fraction as an exact Decimal."""
    try:
        return json.loads(text, parse_float=Decimal)
    except json.JSONDecodeError as error:
        raise InputError(f"Line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}).") from None
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError("The JSON has a number that is too long, or is nested too deeply.") from None


def as_record(value: Any, kind: type[Record], what: object) -> Record:
    """Return a JSON value as a record. If it does not fit, the error says that `what` is damaged, and where."""
    import msgspec  # noqa: PLC0415 - slow to load, and most commands read no record

    try:
        return msgspec.convert(value, kind, builtin_types=(Decimal,))
    except (msgspec.ValidationError, UnicodeError, RecursionError) as error:
        raise InputError(f"{what} is damaged: {error!s:.200}.") from None


def check_version(document: Any, newest: int, what: object) -> None:
    """Refuse a stored document unless its format version is one that this release reads."""
    version = as_record(document, dict[str, Any], what).get("format_version")
    if type(version) is not int:
        raise InputError(f"{what} is damaged: its format_version is missing, or is no whole number.")
    if not 1 <= version <= newest:
        raise InputError(
            f"{what} cannot be read. Its format version is {version}; this release reads up to {newest}. "
            "Upgrade aghm-jax."
        )
