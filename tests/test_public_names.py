"""Released names keep working. A new one is added by `python -m tests.test_public_names`; none is ever removed."""

import inspect
import re
from importlib import import_module, resources
from pathlib import Path

import pipelines
import trendcore
from pipelines.cli import COMMANDS
from pipelines.settings import Settings
from pipelines.settings.complaints import keys_of
from pipelines.tables import TABLES

PINNED = Path(__file__).with_name("public_names.txt")


def arguments(owner, function):
    return {f"{owner}({name})" for name in inspect.signature(function).parameters if name != "self"}


def public_names():
    names = {f"key {key}" for key in keys_of(Settings)}
    for table in filter(lambda table: table.published, TABLES.values()):
        names |= {f"column {table.name}.{column.name}" for column in table.written_columns}
    for command, (place, _) in COMMANDS.items():
        module, function = place.split(":")
        names |= arguments(f"command {command}", getattr(import_module(f"pipelines.cli.{module}"), function))
    for package in (trendcore, pipelines):
        for name in package.__all__:
            owner, value = f"{package.__name__}.{name}", getattr(package, name)
            names.add(owner)
            if not (inspect.isclass(value) and issubclass(value, Exception)):
                names |= arguments(owner, value)
            if inspect.isclass(value):
                names |= {f"{owner}.{member}" for member in vars(value) if re.match("[a-z]", member)}
    return names


def test_the_public_names_are_those_pinned():
    assert public_names() == set(PINNED.read_text().splitlines())


def test_both_packages_say_that_they_are_typed():
    assert all((resources.files(package) / "py.typed").is_file() for package in (trendcore, pipelines))


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted(public_names() | set(PINNED.read_text().splitlines()))) + "\n")
