"""Runs side by side: what changed between two, and how a backfill's figures moved."""
