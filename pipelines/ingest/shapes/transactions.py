"""A ledger's payments, changes of reserve and recoveries, summed into claims and their valuations."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.shapes.ledger import Ledger
from pipelines.ingest.sums import rounding_scale, without_residue
from pipelines.settings.input import InputSettings
from trendcore.arrays import Floats

#: These start the name of each column of reserves for the loss, and for its expense.
RESERVE, EXPENSE_RESERVE = "reserve:", "expense_reserve:"

_PAID = ("amount", "recovery", "alae")
#: With fewer claims that have both payments and reserves, nothing can be told of how reserves are kept.
_FEWEST_RESERVED = 10


@dataclass(frozen=True)
class SummedLedger:
    """A year's transactions, as rows with an `amount` like those of any other file."""

    #: Each claim at the end of every year in which it moved, in order of claim and date, with `latest`. Each
    #: row has the claim's final `settlement_date`.
    valuations: pl.DataFrame
    events: Counter[str]


def summed_ledger(
    rows: pl.DataFrame, claim: Sequence[str], settings: InputSettings, valued_at: date | None, backdated: bool
) -> SummedLedger:
    """Sum a year's transactions. `claim` lists the columns that tell its claims apart.

    `backdated` says that the rows are those known at an as-of date.
    """
    if "valuation_date" in rows.columns:
        rows = rows.with_columns(pl.col("valuation_date").clip(upper_bound=valued_at))
    ledger = Ledger(rows, claim)
    money = [name for name in rows.columns if name in _PAID or name.startswith((RESERVE, EXPENSE_RESERVE))]
    moved: dict[str, Floats] = {}
    for name in money:
        balances = name not in _PAID and settings.reserves == "balances"
        movements = ledger.changes_of_balance(name) if balances else ledger.movements(name)
        kind = name if name in _PAID else name[: name.index(":") + 1]
        moved[kind] = moved[kind] + movements if kind in moved else movements
    sizes = sum((np.abs(movements) for movements in moved.values()), np.zeros(rows.height))
    scale = rounding_scale(ledger.by_claim(sizes)).take(ledger.claims)
    totals = {kind: ledger.running_totals(movements) for kind, movements in moved.items()}
    nothing = np.zeros(len(scale))
    paid, expense = totals.get("amount", nothing), totals.get("alae", nothing)
    reserve, expense_reserve = totals.get(RESERVE, nothing), totals.get(EXPENSE_RESERVE, nothing)
    if settings.reserves == "incurred":
        reserve, expense_reserve = np.maximum(reserve - paid, 0), np.maximum(expense_reserve - expense, 0)
    amounts = {"amount": without_residue(paid + reserve - totals.get("recovery", nothing), scale)}
    if moved.keys() & {"alae", EXPENSE_RESERVE}:
        amounts["alae"] = without_residue(expense + expense_reserve, scale)
    reserve = without_residue(reserve, scale)
    outstanding = reserve[ledger.latest]

    claims = pl.DataFrame([ledger.last_filled(name) for name in rows.columns if name not in money])
    dated = "valuation_date" in rows.columns
    last_moved = pl.Series(ledger.days.take(ledger.last_rows(sizes > 0))).cast(pl.Date)
    if backdated and "open" in rows.columns:
        # Many ledgers print today's status on every row. Only a status that has changed is surely the row's own.
        was_open = ledger.by_claim(ledger.movements("open")) > 0
        claims = claims.with_columns(pl.when(pl.lit(pl.Series(was_open))).then("open"))
    events = Counter(negative_reserves=int((outstanding < 0).sum()))
    if RESERVE in moved:
        unsettled = pl.lit(pl.Series(outstanding > 0))
    elif dated:
        unsettled = pl.lit(last_moved).dt.offset_by(f"{settings.quiet_months}mo") > valued_at
        if not {"open", "settlement_date"} & set(rows.columns):
            events["open_by_recent_payment"] = pl.select(unsettled.sum()).item()
    else:
        unsettled = None
    claims = _with_settlement(claims, unsettled, last_moved if dated else None)
    valuations = claims[pl.Series(ledger.claims, dtype=pl.UInt32)].with_columns(
        *(pl.Series(name, values) for name, values in amounts.items()), latest=pl.Series(ledger.latest)
    )
    if dated:
        year_ends = pl.Series(ledger.year_ends).cast(pl.Date)
        valuations = valuations.with_columns(valuation_date=pl.lit(year_ends).clip(upper_bound=valued_at))
    if "open" in claims.columns:
        earlier = pl.lit(pl.Series(reserve > 0)) if RESERVE in moved else True
        valuations = valuations.with_columns(pl.when("latest").then("open").otherwise(earlier))
    if "censored" in claims.columns:
        valuations = valuations.with_columns(pl.when("latest").then("censored"))
    if RESERVE in moved and settings.reserves is None:
        final_paid = without_residue(paid, scale)[ledger.latest]
        events.update(_reserve_evidence(ledger, rows, moved[RESERVE], final_paid, outstanding))
    return SummedLedger(valuations, events)


def _with_settlement(
    claims: pl.DataFrame, unsettled: pl.Expr | None, last_moved: pl.Series | None
) -> pl.DataFrame:
    """`open` and `settlement_date`: the file's own where it has them, and otherwise from the movements."""
    stated = "settlement_date" in claims.columns
    evidence = [
        *([pl.col("open")] if "open" in claims.columns else []),
        *([pl.col("settlement_date").is_null()] if stated else []),
        *([] if unsettled is None else [unsettled]),
    ]
    if not evidence:
        return claims
    claims = claims.with_columns(open=pl.coalesce(evidence))
    dates = [
        *([pl.col("settlement_date")] if stated else []),
        *([] if last_moved is None else [pl.lit(last_moved)]),
    ]
    return (
        claims.with_columns(settlement_date=pl.when(~pl.col("open")).then(pl.coalesce(dates)))
        if dates
        else claims
    )


def _reserve_evidence(
    ledger: Ledger, rows: pl.DataFrame, changes: Floats, paid: Floats, outstanding: Floats
) -> dict[str, int]:
    """Counts that show whether reserves were rightly read as changes to what is outstanding."""
    reserved = (ledger.by_claim(np.abs(changes)) > 0) & (paid > 0)
    last_entry = ledger.last_filled(next(name for name in rows.columns if name.startswith(RESERVE)))
    counts = {
        "claims_paid": paid > 0,
        "claims_reserved": reserved,
        "reserve_falls": changes < 0,
        "reserve_released": reserved & (outstanding == 0),
        "reserve_equals_paid": reserved & (outstanding == paid),
        "reserve_ends_with_zero": reserved & (last_entry == 0).fill_null(False).to_numpy(),
    }
    return {name: int(chosen.sum()) for name, chosen in counts.items()}


def check_reserves(events: Counter[str]) -> None:
    """Stop if the reserves of most claims make sense only as balances, or as changes to the incurred total."""
    reserved = events["claims_reserved"]
    if reserved < max(_FEWEST_RESERVED, events["claims_paid"] / 2):
        return
    otherwise = 'If each is a change to what is outstanding, set input.reserves = "changes".'
    if events["reserve_equals_paid"] > max(events["reserve_released"], reserved / 4):
        raise InputError(
            f"On {events['reserve_equals_paid']:,} of {reserved:,} claims the reserves add up to exactly what "
            "was paid, so that adding the two would count the loss twice. If payments draw the reserve down "
            f'with no row of their own for that, set input.reserves = "incurred". {otherwise}'
        )
    if not events["reserve_falls"] and events["reserve_ends_with_zero"] > reserved / 4:
        raise InputError(
            f"No reserve is ever negative, and on {events['reserve_ends_with_zero']:,} of {reserved:,} claims "
            'the last is 0. If each is the balance after its row, set input.reserves = "balances". '
            f"{otherwise}"
        )
