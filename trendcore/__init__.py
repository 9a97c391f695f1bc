"""Trend by size of loss and increased limits: the mathematics, with no files, Prefect or printing."""
