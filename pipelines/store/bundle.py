"""A step's output as bytes: the form in which it is cached, and handed to later steps."""

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import polars as pl

from pipelines.store.packing import Packed
from pipelines.tables.notices import Notice


@dataclass(frozen=True)
class Bundle:
    """The results, tables and notices of one call, or of one segment."""

    results: dict[str, Packed] = field(default_factory=dict)
    tables: dict[str, Packed] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()

    @classmethod
    def of(
        cls, results: Mapping[str, Any], tables: Mapping[str, pl.DataFrame], notices: Sequence[Notice]
    ) -> Self:
        return cls(
            {name: Packed.of(result) for name, result in results.items()},
            {name: Packed.of(frame) for name, frame in tables.items()},
            tuple(notices),
        )

    @classmethod
    def joining(cls, years: Mapping[int, "Bundle"]) -> Self:
        """A segment's years: each result as a dict by year, and each table's rows end to end."""
        results: dict[str, dict[int, Packed]] = {}
        tables: dict[str, list[pl.DataFrame]] = {}
        for year, bundle in years.items():
            for name, packed in bundle.results.items():
                results.setdefault(name, {})[year] = packed
            for name, packed in bundle.tables.items():
                tables.setdefault(name, []).append(packed.value)
        return cls(
            {name: Packed.by_year(parts) for name, parts in results.items()},
            {name: Packed.of(pl.concat(frames, rechunk=True)) for name, frames in tables.items()},
            tuple(notice for bundle in years.values() for notice in bundle.notices),
        )

    @cached_property
    def size(self) -> int:
        """In bytes."""
        return sum(len(packed.content) for packed in (*self.results.values(), *self.tables.values()))

    def to_bytes(self) -> bytes:
        """A line that holds the notices and lists the results and tables, then each of those."""
        groups = self.results, self.tables
        listed = [
            [(name, each.digest, len(each.content)) for name, each in group.items()] for group in groups
        ]
        contents = (packed.content for group in groups for packed in group.values())
        return b"".join([json.dumps([self.notices, *listed]).encode(), b"\n", *contents])

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        stream = io.BytesIO(content)
        notices, *listed = json.loads(stream.readline())
        results, tables = (
            {name: Packed(digest, stream.read(size)) for name, digest, size in group} for group in listed
        )
        return cls(results, tables, tuple(Notice(*notice) for notice in notices))
