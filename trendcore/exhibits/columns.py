"""The columns that several of the exhibits share."""

from typing import Literal

from trendcore.results import Column

Basis = Literal["reported", "truncated"]
BASES: tuple[Basis, ...] = ("reported", "truncated")

YEAR = Column("year", "year", "The year of loss.")
BASIS = Column("basis", "text", "`reported` (every claim) or `truncated` (from the year's point up).")
FAMILY = Column("family", "text", "The fitted family.")
PAIR = (Column("from_year", "year", "The earlier year."), Column("to_year", "year", "The later year."))
SIZE = Column("size", "money", "A size of loss, in the earlier year's money.")
ANNUAL_TREND = Column("annual_trend", "rate", "The yearly growth from `size` to its match.")
