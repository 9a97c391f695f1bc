"""The tables of layers, Lange's ratios and increased limits."""

from pipelines.tables.declaration import Table

TABLES: tuple[Table, ...] = ()
