import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("trendcore", "pipelines")


def normal(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def imports_of(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_every_package_that_the_source_imports_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = set(map(normal, project["dependencies"] + project["optional-dependencies"]["dask"]))
    imported = {
        name for each in PACKAGES for file in (ROOT / each).rglob("*.py") for name in imports_of(file)
    }
    distributions = packages_distributions()
    outside = imported - sys.stdlib_module_names - set(PACKAGES)
    assert "polars" in outside
    assert [
        name for name in outside if declared.isdisjoint(map(normal, distributions.get(name, [name])))
    ] == []
