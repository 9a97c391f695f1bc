"""Lange (1969): losses by layer, loss-to-loss ratios, and the increased limits table."""
