"""What is wrong with a model, as the app shows it: in plain words, each with the buttons that mend it."""

from typing import Any

from aghm_jax.app.messages import (
    Model,
)
from aghm_jax.model.errors import InputError, NoPlanError
from aghm_jax.model.options import TABLE_OPTIONS, Option
from aghm_jax.model.remarks import Doubt, Remark
from aghm_jax.model.text import Setting, joined, settings_in
from aghm_jax.planning.describing.wording import in_plain_words, label_of
from aghm_jax.sheets.tables.cells import key_of
from aghm_jax.sheets.tables.request import flags_in


def refusal_of(error: InputError, model: Model | None = None) -> dict[str, Any]:
    """Return an error's whole text, and its "faults" one by one, with its doubts.

    If no plan is possible, "clashing" has the model's flags that clash, and "wishes" the rules that could give way.
    """
    is_clash = isinstance(error, NoPlanError)
    faults = [_fault(fault, error, advising=not is_clash) for fault in error.faults]
    faults += map(doubt_of, error.doubts)
    return {
        "error": "\n".join(fault["text"] for fault in faults),
        "faults": faults,
        "clashing": _clashing(error, model) if isinstance(error, NoPlanError) and model else [],
        "wishes": list(error.rules) if isinstance(error, NoPlanError) else [],
    }


def doubt_of(doubt: Doubt) -> dict[str, Any]:
    others = settings_in(doubt.otherwise) if doubt.is_settled_by_one else []
    fixes = [_fix(doubt.acceptance, "That is right"), *(_fix(own, f"No: {label_of(own)}") for own in others)]
    return {"text": doubt.statement, "fixes": fixes, "cells": doubt.cells}


def _fault(fault: Remark, error: InputError, advising: bool) -> dict[str, Any]:
    settings = [setting for setting in fault.settings if advising and setting.option in TABLE_OPTIONS]
    fixes = [_fix(setting, label_of(setting)) for setting in settings]
    # A button that needs no value says all that the advice did, and what no button can set is of no help here.
    is_advised = not fault.settings or any(fix["value"] is None for fix in fixes)
    text = joined(": ", [*error.sources, fault.sentence if is_advised else fault.statement])
    return {"text": in_plain_words(text), "fixes": fixes}


def _fix(setting: Setting, label: str) -> dict[str, Any]:
    """Return a button. Its value is None where the user has to give one."""
    option = TABLE_OPTIONS[setting.option]
    if setting.is_a_form:
        return {"flag": option.flag, "value": None, "label": label_of(Setting(option.name))}
    return {"flag": option.flag, "value": "" if option.is_switch else setting.value, "label": label}


def _clashing(error: NoPlanError, model: Model) -> list[str]:
    def is_among(option: Option, text: str) -> bool:
        name = option.sides_of(text)[0] if option.is_by_name else text
        return any(
            own.option == option.name and (own.value is None or key_of(own.value) == key_of(name))
            for own in error.clashing
        )

    return [option.word(text) for option, text in flags_in(model["flags"]) if is_among(option, text)]
