"""The tables of the controls and the verdict, in the manual's order."""

from trendcore.diagnosis import ClassTrends, Diagnosis, ReadingFactors, SizeDependence
from trendcore.results import Table

TABLES: tuple[Table, ...] = (Diagnosis.table, SizeDependence.table, ClassTrends.table, ReadingFactors.table)
