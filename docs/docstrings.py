"""The public names, their numpy-style docstrings in sections, and what any of those lacks."""

import dataclasses
import inspect
import re
import textwrap
import typing
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from typing import Any

import pipelines
import trendcore

#: An argument or field of one of these names is an amount: its entry says "in money", or refers to another.
_AMOUNTS = {"attachment", "basic", "cap", "deductible", "entry", "limit", "limits", "paid", "retention"}
_AMOUNTS |= {"retentions", "scale", "size", "sizes", "threshold", "tops", "width", "widths"}


def exported() -> dict[str, Any]:
    """Each function and class of the two packages' `__all__`, by its full name."""
    return {
        f"{package.__name__}.{name}": value
        for package in (trendcore, pipelines)
        for name in package.__all__
        if callable(value := getattr(package, name))
    }


def result_classes(value: Any) -> list[type]:
    """Our own classes that a function returns, unless they are exported themselves."""
    if inspect.isclass(value):
        return []
    hint = inspect.signature(value).return_annotation
    if isinstance(hint, str):
        hint = eval(hint, vars(import_module(value.__module__)))
    known = exported().values()
    return [kind for kind in _classes_in(hint) if _is_ours(kind) and kind not in known]


def _classes_in(hint: Any) -> list[type]:
    parts = [kind for part in typing.get_args(hint) for kind in _classes_in(part)]
    return parts or ([hint] if inspect.isclass(hint) else [])


def _is_ours(value: Any) -> bool:
    return value.__module__.partition(".")[0] in ("trendcore", "pipelines")


def members(kind: type) -> dict[str, Any]:
    """A class's public methods and properties, but for those that an exported base class has too."""
    bases = [base for base in kind.__mro__[1:] if base in exported().values()]
    kinds = (property, cached_property, classmethod, staticmethod)
    return {
        name: getattr(kind, name)
        for owner in filter(_is_ours, kind.__mro__)
        for name, member in vars(owner).items()
        if inspect.isfunction(member) or isinstance(member, kinds)
        if not name.startswith("_") and not any(hasattr(base, name) for base in bases)
    }


def member_docstring(kind: type, name: str) -> str:
    """A member's docstring, or that of the member that it overrides."""
    found = (getattr(owner, name).__doc__ for owner in kind.__mro__ if name in vars(owner))
    return inspect.cleandoc(next(filter(None, found), ""))


def own_docstring(value: Any) -> str:
    """A class's or function's docstring, unless `dataclass` made it up from the signature."""
    text = inspect.cleandoc(value.__doc__ or "")
    return "" if text.startswith(f"{value.__name__}(") else text


def sections(docstring: str) -> dict[str, str]:
    """The text under each heading. What stands before the first is under ""."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.M)
    return {heading: text.strip("\n") for heading, text in zip(["", *parts[1::2]], parts[::2], strict=True)}


def entries(section: str) -> dict[str, str]:
    """A section's names, as written ("lower, upper"), each with its indented text on one line."""
    found = re.findall(r"^(\S.*)\n?((?:(?: .*)?\n?)*)", section, re.M)
    return {names.partition(" : ")[0]: " ".join(textwrap.dedent(text).split()) for names, text in found}


def shortcomings(name: str, value: Any) -> Iterator[str]:
    """What the docstrings of an exported name, of its members and of its result lack."""
    parts = sections(own_docstring(value))
    if not parts[""]:
        yield f"{name} has no docstring"
    if inspect.isclass(value) and issubclass(value, BaseException):
        return
    arguments = list(inspect.signature(value).parameters)
    listed = parts.get("Parameters", "") + "\n" + parts.get("Attributes", "") * inspect.isclass(value)
    yield from _unexplained(name, arguments, listed)
    for unknown in _explained(parts.get("Parameters", "")).keys() - set(arguments):
        yield f"{name} has no argument `{unknown}`"
    if ">>>" not in parts.get("Examples", ""):
        yield f"{name} has no Examples"
    if not inspect.isclass(value) and "Returns" not in parts:
        yield f"{name} has no Returns"
    for kind in result_classes(value):
        if not own_docstring(kind):
            yield f"{kind.__name__} has no docstring"
        if dataclasses.is_dataclass(kind):
            # A field that the repr hides is taken as working.
            shown = [field.name for field in dataclasses.fields(kind) if field.repr]
            parts = sections(own_docstring(kind))
            listed = parts.get("Attributes", "") + "\n" + parts.get("Parameters", "")
            yield from _unexplained(kind.__name__, shown, listed)
    for kind in [value] if inspect.isclass(value) else result_classes(value):
        for member in members(kind):
            if not member_docstring(kind, member):
                yield f"{kind.__name__}.{member} has no docstring"


def _explained(section: str) -> dict[str, str]:
    return {name.strip(" *"): text for names, text in entries(section).items() for name in names.split(",")}


def _unexplained(owner: str, names: list[str], section: str) -> Iterator[str]:
    explained = _explained(section)
    for name in (name for name in names if not name.startswith("_")):
        if not explained.get(name):
            yield f"{owner} doesn't explain `{name}`"
        elif name in _AMOUNTS and not re.search("money|[Aa]s for `", explained[name]):
            yield f'{owner} gives no unit for `{name}`, such as "in money"'
