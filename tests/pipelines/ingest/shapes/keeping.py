"""One simulated book, kept in each of the ways that a claims department might keep it.

Each function takes the simulation's frame, and gives a frame and the `[input]` keys that read it. Until it
settles, a claim stands at a case reserve: 70% of its final amount, or its amount if it is still open.
"""

import numpy as np
import polars as pl

_TERMS = ("claim_id", "year", "loss_date", "report_date", "limit")
_AMOUNT, _SETTLED = pl.col("amount"), pl.col("settlement_date")
_CASE = pl.when(_SETTLED.is_null()).then(_AMOUNT).otherwise((0.7 * _AMOUNT).round(2))


def as_claims(book):
    return book, {}


def as_paid_and_reserve(book):
    paid = pl.when(status="open").then((0.3 * _AMOUNT).round(2)).otherwise(_AMOUNT)
    salvage = (0.1 * paid).round(2)
    frame = book.with_columns(
        Paid=(paid + salvage).round(2), Outstanding=(_AMOUNT - paid).round(2), Salvage=salvage
    )
    columns = {"amount": ["Paid", "Outstanding"], "recovery": "Salvage"}
    return frame.drop("amount"), {"columns": columns}


def as_transactions(book):
    """With no status or date of settlement, in no order. Part of each case reserve is paid at once."""
    advance, salvage = (0.3 * _CASE).round(2), (0.1 * _AMOUNT).round(2)
    movements = [
        ("report_date", "Reserve", _CASE),
        ("report_date", "Payment", advance),
        ("report_date", "Reserve", -advance),
        ("settlement_date", "Payment", _AMOUNT + salvage - advance),
        ("settlement_date", "Salvage", -salvage),
        ("settlement_date", "Reserve", advance - _CASE),
    ]
    frame = pl.concat(
        book.select(*_TERMS, transaction_date=day, transaction_type=pl.lit(kind), amount=amount.round(2))
        for day, kind, amount in movements
    )
    return frame.drop_nulls("transaction_date").sample(fraction=1, shuffle=True, seed=0), {
        "layout": "transactions"
    }


def _standing(day):
    return pl.when(day >= _SETTLED).then(_AMOUNT).when(pl.col("report_date") <= day).then(_CASE)


def as_wide(book):
    first, last = book["year"].min(), book["year"].max()
    ages = {f"Incurred {12 * age}": 12 * age for age in range(1, last - first + 2)}
    years = {name: pl.col("year") + age // 12 - 1 for name, age in ages.items()}
    cells = {
        name: pl.when(year <= last).then(_standing(pl.date(year, 12, 31))) for name, year in years.items()
    }
    return book.with_columns(**cells).drop("amount"), {"valuations": ages}


def as_bands(book, count=30, losses=True):
    """Counts by year and limit in bands of size that are even on a log scale, the last of them open."""
    edges = np.array([0, *(float(f"{edge:.2g}") for edge in np.geomspace(250, 5e6, count - 1)), np.inf])
    band = np.searchsorted(edges, book["amount"].to_numpy()) - 1
    frame = (
        book.with_columns(size_from=edges[band], size_to=edges[band + 1])
        .group_by("year", "limit", "size_from", "size_to")
        .agg(count=pl.len(), amount=_AMOUNT.sum())
    )
    return frame if losses else frame.drop("amount"), {"layout": "bands"}
