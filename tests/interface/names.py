"""Every name that a user's program, command line or review file can depend on.

At a release, `python -m tests.interface.names VERSION` writes them to `released/VERSION.txt`.
"""

import inspect
import sys
import typing
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pipelines
import trendcore
from pipelines.cli import COMMANDS, _app
from pipelines.settings import Settings
from pipelines.settings.complaints import keys_of
from pipelines.tables import TABLES
from trendcore.distributions import Family

RELEASED = Path(__file__).with_name("released")
PACKAGES = ("trendcore", "pipelines")
#: These hold a calculation's working. Each keeps its name; what is inside it is no part of the interface.
WORKING = (".likelihoods()", ".study", ".level.yearly", "split_layers().sample", "split_layers().ladder")


def public_names():
    return {*review_keys(), *table_columns(), *commands(), *library()}


def review_keys():
    return (f"key {key}" for key in keys_of(Settings))


def table_columns():
    for table in TABLES.values():
        if getattr(table, "published", True):
            yield from (f"column {table.name}.{column.name}" for column in table.written_columns)


def commands():
    """The flags as they are typed, which a function's own arguments don't show."""
    app = _app()
    for command in COMMANDS:
        yield f"command {command}"
        for argument in app[command].assemble_argument_collection():
            if argument.parse:
                yield from (f"command {command} {flag}" for flag in argument.names if flag.startswith("-"))
            if argument.index is not None:
                yield f"command {command} argument {argument.index + 1}"


def library():
    exported = {
        f"{package.__name__}.{name}": getattr(package, name)
        for package in (trendcore, pipelines)
        for name in package.__all__
    }
    # The members of `Family` are listed under each family.
    described = [Family, *filter(inspect.isclass, exported.values())]
    for path, value in exported.items():
        yield path
        if callable(value) and not (inspect.isclass(value) and issubclass(value, Exception)):
            yield from arguments(path, value)
        if inspect.isclass(value):
            yield from members(path, value, described)
        elif callable(value):
            yield from results(f"{path}()", returned(value), described)


def arguments(path, function):
    """Each argument by its name, and by its place if it may be given without the name."""
    given = [each for name, each in inspect.signature(function).parameters.items() if name != "self"]
    for place, argument in enumerate(given, start=1):
        yield f"{path}({argument.name})"
        if argument.kind is argument.POSITIONAL_OR_KEYWORD:
            yield f"{path}({argument.name}) is argument {place}"
        if argument.default is not argument.empty:
            yield f"{path}({argument.name}) is optional"


def members(path, kind, described):
    """A class's fields, properties and methods, with those of the results that they give."""
    for owner in filter(is_ours, kind.__mro__):
        for name in {*vars(owner), *inspect.get_annotations(owner)}:
            if name.startswith("_"):
                continue
            yield f"{path}.{name}"
            member = getattr(kind, name, None)
            if inspect.isroutine(member) and not isinstance(member, cached_property):
                if is_ours(member):
                    yield from arguments(f"{path}.{name}", member)
                    yield from results(f"{path}.{name}()", returned(member), described)
            elif isinstance(member, property | cached_property):
                getter = member.fget if isinstance(member, property) else member.func
                yield from results(f"{path}.{name}", returned(getter), described)
            elif name in inspect.get_annotations(owner):
                hint = evaluated(inspect.get_annotations(owner)[name], owner)
                yield from results(f"{path}.{name}", hint, described)


def results(path, hint, described):
    """A result is named by the way to it, since that is what a program depends on; its class may be renamed."""
    if path.endswith(WORKING):
        return
    if inspect.isclass(hint) and is_ours(hint) and hint not in described:
        yield from members(path, hint, [*described, hint])
    for part in typing.get_args(hint):
        yield from results(path, part, described)


def returned(function):
    return evaluated(inspect.signature(function).return_annotation, function)


def evaluated(hint, owner):
    """A hint whose names exist only for the type checker leads nowhere."""
    try:
        return eval(hint, vars(import_module(owner.__module__))) if isinstance(hint, str) else hint
    except NameError:
        return None


def is_ours(value):
    return (getattr(value, "__module__", None) or "").partition(".")[0] in PACKAGES


if __name__ == "__main__":
    with (RELEASED / f"{sys.argv[1]}.txt").open("x", encoding="utf-8") as file:
        file.writelines(f"{name}\n" for name in sorted(public_names()))
