"""`--set KEY=VALUE`: a dotted key and a TOML value, or a bare word."""

import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pipelines.errors import InputError

_PATH_KEYS = {"input.paths", "exposure.path", "truncation.index", "diagnosis.price_index", "output.dir"}
#: Setting one of these takes the other's place, since a review can't have both.
_ALTERNATIVES = {"review.years": "window", "review.window": "years"}


def override(document: dict[str, Any], assignments: Iterable[str]) -> None:
    """Apply each assignment to a parsed review file, in place."""
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or not key:
            raise InputError(f'--set "{assignment}": write KEY=VALUE, such as truncation.point=5000.')
        *parents, name = _parts(key)
        table = document
        for parent in parents:
            if table.get(parent) is None:
                table[parent] = {}
            table = table[parent]
            if not isinstance(table, dict):
                raise InputError(f'--set "{assignment}": {parent} holds a value, not keys.')
        value = _value(text)
        table[name] = _from_working_folder(value) if key in _PATH_KEYS else value
        if key in _ALTERNATIVES:
            table.pop(_ALTERNATIVES[key], None)


def _parts(key: str) -> list[str]:
    try:
        nested: Any = tomllib.loads(f"{key} = 0")
    except tomllib.TOMLDecodeError:
        return key.split(".")
    parts = []
    while isinstance(nested, dict):
        ((part, nested),) = nested.items()
        parts.append(part)
    return parts


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def _from_working_folder(value: Any) -> Any:
    if isinstance(value, list):
        return [_from_working_folder(item) for item in value]
    return str(Path(value).expanduser().absolute()) if isinstance(value, str) else value
