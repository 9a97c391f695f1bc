"""The tables of Finger, Robertson and Keatinge."""

from pipelines.tables.declaration import Table

TABLES: tuple[Table, ...] = ()
