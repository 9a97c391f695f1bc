"""Prefect: the review and backfill flows, their schedules, and the server that records them."""
