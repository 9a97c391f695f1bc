"""Columns of stored claims that a process keeps for the steps that follow."""

import threading
from collections import OrderedDict

import polars as pl


class ColumnCache:
    """Loaded columns by their file's SHA-256, the least recently used leaving first."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._columns: OrderedDict[tuple[str, str], tuple[pl.Series, int]] = OrderedDict()
        self._bytes = 0
        self._lock = threading.Lock()

    def get(self, key: tuple[str, str]) -> pl.Series | None:
        with self._lock:
            if key not in self._columns:
                return None
            self._columns.move_to_end(key)
            return self._columns[key][0]

    def put(self, key: tuple[str, str], values: pl.Series) -> None:
        size = 1_000 + int(values.estimated_size()) + (16 * len(values) if values.dtype == pl.String else 0)
        with self._lock:
            if key not in self._columns:
                self._columns[key] = values, size
                self._bytes += size
            while self._bytes > self._most_bytes:
                self._bytes -= self._columns.popitem(last=False)[1][1]
