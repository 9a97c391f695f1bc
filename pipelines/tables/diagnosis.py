"""The tables of the controls and the verdict."""

from pipelines.tables.declaration import Table

TABLES: tuple[Table, ...] = ()
