"""Pydantic's findings, put in the review file's terms."""

from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pipelines.settings.review_file import Settings

_MOST_SHOWN = 8
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_EXPECTED = {
    "model_type": "must be a section, with keys of its own",
    "dict_type": "must be a table of keys and values",
    "tuple_type": "must be a list, in square brackets",
    "string_pattern_mismatch": "may hold only letters, digits, spaces, dots, hyphens and underscores",
}


def complaints(error: ValidationError) -> list[str]:
    """One line for each fault, naming the key, the value and the remedy."""
    found = error.errors()
    # A list whose only item is wrong is also reported as too short, which would mislead.
    found = [fault for fault in found if fault["type"] != "too_short"] or found
    lines = list(dict.fromkeys(_complaint(fault) for fault in found))
    hidden = len(lines) - _MOST_SHOWN
    return lines[:_MOST_SHOWN] + ([f"and {hidden} more."] if hidden > 0 else [])


def _complaint(fault: ErrorDetails) -> str:
    path = [part for part in fault["loc"] if isinstance(part, str) and not part.startswith(("<", "["))]
    key, kind, context = ".".join(path), fault["type"], fault.get("ctx", {})
    if kind == "extra_forbidden":
        return f'unknown key "{key}". {_suggestion(path)}'
    if kind == "missing":
        if isinstance(fault["loc"][-1], int):
            return f"{key} has too few values: {_shown(fault['input'])}."
        return f"{'review.name' if key == 'review' else key} is missing; add it."
    if kind == "value_error":
        return f"{key}: {context['error']}".removeprefix(": ").rstrip(".") + "."
    if kind == "too_long":
        return f"{key} has {context['actual_length']} values; the most allowed is {context['max_length']}."
    if bounds := _range(path, context):
        return f"{key} must be {bounds}, not {_shown(fault['input'])}."
    expected = _EXPECTED.get(kind) or fault["msg"].split(", unable")[0].replace("Input should", "must")
    return f"{key} {expected}, not {_shown(fault['input'])}."


def _shown(value: Any) -> str:
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _range(path: list[str], broken: dict[str, Any]) -> str:
    """The whole range of a key, of which pydantic reports only the broken end."""
    bounds = {name: value for name, value in broken.items() if name in _BOUNDS}
    field = keys_of(Settings).get(".".join(path))
    if bounds and field is not None:
        bounds |= {
            name: getattr(rule, name) for rule in field.metadata for name in _BOUNDS if hasattr(rule, name)
        }
    return " and ".join(f"{words} {bounds[name]:g}" for name, words in _BOUNDS.items() if name in bounds)


def keys_of(model: type[BaseModel], prefix: str = "") -> dict[str, Any]:
    """Every section and key, by its dotted name."""
    keys = {}
    for name, field in model.model_fields.items():
        keys[prefix + name] = field
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                keys |= keys_of(kind, f"{prefix}{name}.")
    return keys


def _suggestion(path: list[str]) -> str:
    *parents, name = path
    known = [key.split(".") for key in keys_of(Settings)]
    beside = {key[-1]: key for key in known if key[:-1] == parents}
    anywhere = {key[-1]: key for key in reversed(known)}
    for candidates, cutoff in ((beside, 0.75), (anywhere, 0.9), (beside, 0.5)):
        for match in get_close_matches(name.lower(), candidates, n=1, cutoff=cutoff):
            return f'Did you mean "{".".join(candidates[match])}"?'
    return f"The keys there are: {', '.join(beside)}."
