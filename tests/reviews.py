"""Whole reviews in this process, for tests that check their tables."""

import polars as pl

import pipelines

TABLES_ONLY = ("output.report=false", "output.workbook=false")


def review(claims, out, *overrides):
    frame = pl.DataFrame(claims) if isinstance(claims, dict) else claims
    return pipelines.review(
        {"review": {"name": "test"}}, frame, out=out, overrides=[*TABLES_ONLY, *overrides]
    )


def review_file(path, out):
    return pipelines.review(path, out=out, overrides=TABLES_ONLY)


def notice(run, code):
    return " ".join(run["notices"].filter(code=code)["message"])
