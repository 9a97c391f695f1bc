"""Lange (1969): losses by layer, loss-to-loss ratios, and the increased limits table."""

from trendcore.limits.layers import LayeredLosses, split_layers, split_loss
from trendcore.limits.limit import Ladder, Limit
from trendcore.limits.ratios import LangeRatios, lange_ratios

__all__ = ["Ladder", "LangeRatios", "LayeredLosses", "Limit", "lange_ratios", "split_layers", "split_loss"]
