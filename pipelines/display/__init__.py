"""Figures and runs as plain text, for a terminal and for Prefect's UI."""
