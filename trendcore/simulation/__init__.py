"""Claim books with a known truth."""

from trendcore.simulation.books import Simulation, Truth, simulate
from trendcore.simulation.recipe import SCENARIOS, Recipe, Scenario
from trendcore.simulation.shapes import SHAPES

__all__ = ["SCENARIOS", "SHAPES", "Recipe", "Scenario", "Simulation", "Truth", "simulate"]
