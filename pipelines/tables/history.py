"""The tables that compare runs."""

from pipelines.tables.declaration import Table

TABLES: tuple[Table, ...] = ()
