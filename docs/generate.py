"""Write the reference pages from the declarations. `make docs` runs this, and a test holds them current."""

import ast
import inspect
import json
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from docs.api_page import api
from pipelines.settings import Settings
from pipelines.tables import TABLES

GENERATED = "<!-- Written by `make docs` from the declarations in pipelines/{}. -->\n"


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def _section_of(field: FieldInfo) -> type[BaseModel] | None:
    kinds = (field.annotation, *get_args(field.annotation))
    return next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)), None)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    return "" if value in (None, (), {}) else f"`{json.dumps(value)}`"


def _docstrings(model: type[BaseModel]) -> dict[str, str]:
    """The text under each field. Pydantic can read these too, but it would then parse the source on every run."""
    classes = [kind for kind in reversed(model.__mro__) if kind.__module__.startswith("pipelines.")]
    bodies = (ast.parse(inspect.getsource(kind)).body[0].body for kind in classes)
    return {
        field.target.id: text.value.value
        for body in bodies
        for field, text in pairwise(body)
        if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr)
    }


def _section(name: str, model: type[BaseModel]) -> Iterator[str]:
    yield from (
        f"## [{name}]\n",
        f"{_cell(model.__doc__ or '')}\n",
        "| Key | Default | Meaning |",
        "| --- | --- | --- |",
    )
    inner = {key: section for key, field in model.model_fields.items() if (section := _section_of(field))}
    meanings = _docstrings(model)
    for key, field in model.model_fields.items():
        if key not in inner:
            yield f"| `{key}` | {_default(field)} | {_cell(field.description or meanings[key])} |"
    yield ""
    for key, section in inner.items():
        yield from _section(f"{name}.{key}", section)


def review_file() -> Iterator[str]:
    yield GENERATED.format("settings")
    yield "# The review file\n"
    yield "It is TOML, of at most 1 MB. Only `review.name` and `input.paths` are required. Paths are relative to the"
    yield "file, and in `--set` to the working folder. An unknown key is an error. A review may match up to 200 sizes"
    yield "and 500 pairs of years. [`config/`](../config) has examples.\n"
    for name, field in Settings.model_fields.items():
        yield from _section(name, _section_of(field))


def tables() -> Iterator[str]:
    yield GENERATED.format("tables")
    yield "# Tables\n"
    yield "Each is a Parquet file in a run's `tables/` folder, but for a backfill's `history`. Rates are fractions. A"
    yield "figure that the claims can't give is empty, with a `note`; it is never NaN or a guess. Only a limit may be"
    yield "infinite. Every table but `excluded` starts with `segment`: `all`, or the values of `review.segment_by`"
    yield "joined by ` / `.\n"
    yield ", ".join(f"[{table.name}](#{table.name})" for table in TABLES.values()) + "\n"
    for table in TABLES.values():
        yield from (
            f"## {table.name}\n",
            f"{table.meaning}\n",
            "| Column | Kind | Meaning |",
            "| --- | --- | --- |",
        )
        yield from (
            f"| `{column.name}` | {column.kind} | {_cell(column.meaning)} |" for column in table.columns
        )
        yield ""


PAGES = {"api.md": api, "review-file.md": review_file, "tables.md": tables}

if __name__ == "__main__":
    for page, lines in PAGES.items():
        Path(__file__).with_name(page).write_text("\n".join(lines()), encoding="utf-8")
