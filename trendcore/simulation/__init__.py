"""Claim books with a known truth.

`simulate` draws one of `SCENARIOS`, whose constants are fixed, to test a verdict. `draw_book` draws one of
`KINDS`, whose constants differ from book to book, to test a price.
"""

from trendcore.simulation.books import Simulation, Truth, simulate
from trendcore.simulation.realistic import KINDS, BookTruth, Features, Kind, RealisticBook, draw_book
from trendcore.simulation.recipe import SCENARIOS, Recipe, Scenario
from trendcore.simulation.shapes import SHAPES

__all__ = [
    "KINDS",
    "SCENARIOS",
    "SHAPES",
    "BookTruth",
    "Features",
    "Kind",
    "RealisticBook",
    "Recipe",
    "Scenario",
    "Simulation",
    "Truth",
    "draw_book",
    "simulate",
]
