"""A step's tables as bytes: the form in which they are cached, and handed to later steps."""

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias

import polars as pl

from pipelines.store.digests import checksum, digest


@dataclass(frozen=True)
class Packed:
    """One table in Arrow's stream format, with the digest of its content."""

    digest: str
    content: bytes

    @classmethod
    def of(cls, frame: pl.DataFrame) -> Self:
        return cls(frame_digest(frame), _arrow(frame))

    @classmethod
    def joining(cls, parts: Sequence["Packed"]) -> Self:
        """The tables end to end."""
        frame = pl.concat([part.frame() for part in parts], rechunk=True)
        return cls(digest([part.digest for part in parts]), _arrow(frame))

    def frame(self) -> pl.DataFrame:
        return pl.read_ipc_stream(self.content)


Bundle: TypeAlias = dict[str, Packed]


def frame_digest(frame: pl.DataFrame) -> str:
    """Equal for equal tables, which Arrow's bytes aren't: they keep chunks, and what lay under a null."""
    return checksum(b"".join([f"{frame.height} {frame.schema}".encode(), *map(_values, frame.get_columns())]))


def _values(column: pl.Series) -> bytes:
    """Spelling out a float takes a hundred times as long as hashing its bits."""
    if column.dtype == pl.Float64:
        return column.to_numpy().tobytes() + str(column.null_count()).encode()
    return repr(column.to_list()).encode()


def pack(tables: Mapping[str, pl.DataFrame]) -> Bundle:
    return {name: Packed.of(frame) for name, frame in tables.items()}


def to_bytes(bundle: Bundle) -> bytes:
    """A line that lists the tables, then each of them."""
    listing = [(name, packed.digest, len(packed.content)) for name, packed in bundle.items()]
    return b"".join([json.dumps(listing).encode(), b"\n", *(packed.content for packed in bundle.values())])


def from_bytes(content: bytes) -> Bundle:
    stream = io.BytesIO(content)
    listing = json.loads(stream.readline())
    return {name: Packed(table_digest, stream.read(size)) for name, table_digest, size in listing}


def _arrow(frame: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    frame.write_ipc_stream(buffer)
    return buffer.getvalue()
