"""A result as bytes: a line of JSON that gives its structure, then its arrays and frames.

A result may hold None, numbers, text, dates, numpy arrays and scalars, polars frames and series, tuples,
lists, sets, dicts, and this project's own dataclasses, named tuples and enums.

The cache may be on shared storage, so it holds no pickle: reading one would run whatever code it named.
Unpacking makes only this project's own classes, and sets their attributes without calling them.
"""

import hashlib
import io
import json
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from datetime import date, datetime
from enum import Enum
from functools import cache, cached_property
from importlib import import_module
from itertools import accumulate, pairwise
from typing import Any, Self

import numpy as np
import polars as pl
from pydantic_core import from_json, to_json

from pipelines.store.digests import digest

_OWN_PACKAGES = ("trendcore.", "pipelines.")
_PLAIN = frozenset({type(None), bool, int, float, str})
_COLLECTIONS: dict[str, type] = {"tuple": tuple, "list": list, "set": set, "frozenset": frozenset}
_DATES: dict[str, type[date]] = {"date": date, "datetime": datetime}


@dataclass(frozen=True)
class Packed:
    """One value as bytes, with a digest that is equal for equal values."""

    digest: str
    content: bytes

    @classmethod
    def of(cls, value: Any) -> Self:
        packer = _Packer()
        structure = to_json(
            packer.node(value), inf_nan_mode="constants"
        )  # Its floats are far quicker than `json`'s.
        packer.hash.update(structure)
        return cls(packer.hash.hexdigest(), _joined(structure, packer.blobs))

    @classmethod
    def by_year(cls, parts: Mapping[int, "Packed"]) -> Self:
        """A dict of values that are already packed."""
        structure = json.dumps(["dict", [[year, ["packed", place]] for place, year in enumerate(parts)]])
        content = _joined(structure.encode(), [part.content for part in parts.values()])
        return cls(digest({year: part.digest for year, part in parts.items()}), content)

    @cached_property
    def value(self) -> Any:
        """Always rebuilt from the bytes, so that a step gets the same from the cache as from a fresh run.

        The steps of a process share it, so its arrays are read-only.
        """
        return _unpacked(self.content)


def _joined(structure: bytes, blobs: list[bytes]) -> bytes:
    return b"".join([structure, b"\n", json.dumps(list(map(len, blobs))).encode(), b"\n", *blobs])


def _unpacked(content: bytes) -> Any:
    structure, lengths, rest = content.split(b"\n", 2)
    blobs = [rest[start:end] for start, end in pairwise(accumulate(json.loads(lengths), initial=0))]
    return _rebuilt(from_json(structure), blobs)


class _Packer:
    """Turns a value into plain JSON. Anything but a plain scalar becomes a list that starts with its kind."""

    def __init__(self) -> None:
        self.blobs: list[bytes] = []
        self.hash = hashlib.sha256()

    def node(self, value: Any) -> Any:
        kind: Any = type(value)
        if kind in _PLAIN:
            return value
        if kind is tuple or kind is list:
            return [kind.__name__, [self.node(item) for item in value]]
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, Enum):
            return ["enum", _class_name(kind), value.name]
        if is_dataclass(value) and not isinstance(value, type):
            return ["object", _class_name(kind), {name: self.node(item) for name, item in _attributes(value)}]
        if isinstance(value, np.generic) and value.dtype.kind in "biufU":
            return ["scalar", value.dtype.str, value.item()]
        if isinstance(value, Mapping):
            return ["dict", [[self.node(key), self.node(item)] for key, item in value.items()]]
        if isinstance(value, tuple):
            return ["named_tuple", _class_name(kind), [self.node(item) for item in value]]
        if kind is set or kind is frozenset:
            return [kind.__name__, [self.node(item) for item in sorted(value, key=repr)]]
        if kind is date or kind is datetime:
            return [kind.__name__, value.isoformat()]
        if isinstance(value, pl.DataFrame):
            return ["frame", self._frame(value)]
        if isinstance(value, pl.Series):
            return ["series", self._frame(value.to_frame())]
        raise TypeError(f"A step's result can't hold a {kind.__qualname__}; see {__name__} for what it can.")

    def _array(self, array: np.ndarray) -> list[Any]:
        if array.dtype == object:
            return ["object_array", array.shape, [self.node(item) for item in array.flat]]
        if array.dtype.names:
            raise TypeError("A step's result can't hold a structured array. Use a frame.")
        self.blobs.append(array.tobytes())
        self.hash.update(self.blobs[-1])
        return ["array", array.shape, array.dtype.str, len(self.blobs) - 1]

    def _frame(self, frame: pl.DataFrame) -> int:
        # Arrow's bytes differ between equal frames: they keep the chunks, and what lay under a null.
        schema = frame.schema
        self.hash.update(f"{frame.height} {schema}".encode())
        for column, dtype in zip(frame.get_columns(), schema.values(), strict=True):
            if isinstance(dtype, pl.Float64):  # Spelling out a float takes a hundred times as long as this.
                self.hash.update(column.to_numpy().tobytes() + str(column.null_count()).encode())
            else:
                self.hash.update(repr(column.to_list()).encode())
        buffer = io.BytesIO()
        frame.write_ipc_stream(buffer)
        self.blobs.append(buffer.getvalue())
        return len(self.blobs) - 1


def _attributes(value: Any) -> list[tuple[str, Any]]:
    """A dataclass's attributes, but for those that a `cached_property` can work out again."""
    if not hasattr(value, "__dict__"):
        return [(field.name, getattr(value, field.name)) for field in fields(value)]
    derived = _cached_properties(value.__class__)
    return [(name, item) for name, item in vars(value).items() if name not in derived]


@cache
def _cached_properties(kind: type) -> frozenset[str]:
    members = (member for base in kind.__mro__ for member in vars(base).items())
    return frozenset(name for name, member in members if isinstance(member, cached_property))


@cache
def _class_name(kind: type) -> str:
    name = f"{kind.__module__}:{kind.__qualname__}"
    _own_class(name)
    return name


@cache
def _own_class(name: str) -> Any:
    module, _, attribute = name.partition(":")
    ours = module.startswith(_OWN_PACKAGES) and "__" not in module
    kind: Any = getattr(import_module(module), attribute, None) if ours else None
    defined_there = isinstance(kind, type) and kind.__module__ == module
    if defined_there and (is_dataclass(kind) or issubclass(kind, Enum | tuple)):
        return kind
    raise TypeError(f"A step's result can't hold {name}, which is no dataclass, named tuple or enum of ours.")


def _rebuilt(node: Any, blobs: list[bytes]) -> Any:
    if type(node) is not list:
        return node
    match node:
        case ["object", name, attributes]:
            value = object.__new__(_own_class(name))
            for attribute, item in attributes.items():
                object.__setattr__(value, attribute, _rebuilt(item, blobs))
            return value
        case ["tuple" | "list" | "set" | "frozenset" as kind, items]:
            return _COLLECTIONS[kind]([_rebuilt(item, blobs) for item in items])
        case ["scalar", dtype, item]:
            return np.dtype(dtype).type(item)
        case ["array", shape, dtype, place]:
            return np.frombuffer(blobs[place], dtype).reshape(shape)
        case ["object_array", shape, items]:
            array = np.fromiter((_rebuilt(item, blobs) for item in items), object, len(items)).reshape(shape)
            array.flags.writeable = False
            return array
        case ["dict", items]:
            return {_rebuilt(key, blobs): _rebuilt(item, blobs) for key, item in items}
        case ["named_tuple", name, items]:
            return tuple.__new__(_own_class(name), [_rebuilt(item, blobs) for item in items])
        case ["enum", name, member]:
            return _own_class(name)[member]
        case ["date" | "datetime" as kind, text]:
            return _DATES[kind].fromisoformat(text)
        case ["frame", place]:
            return pl.read_ipc_stream(blobs[place])
        case ["series", place]:
            return pl.read_ipc_stream(blobs[place]).to_series()
        case ["packed", place]:
            return _unpacked(blobs[place])
    raise TypeError(f"A stored result holds the unknown kind {node[0]!r}.")
