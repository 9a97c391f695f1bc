from datetime import date

import polars as pl
import pytest

from pipelines.errors import InputError
from tests.pipelines.ingest.books import claims_of, codes, read_frame

LEDGER = pl.DataFrame(
    [
        ("A", "2020-03-01", 0, 1_000, 0),
        ("A", "2020-09-01", 400.1, -400.1, 0),
        ("A", "2021-05-01", 800.2, -599.9, 0),
        ("A", "2022-02-01", 0, 0, 200),
        ("B", "2020-06-01", 0, 5_000, 0),
        ("B", "2022-06-30", 1_000, 500, 0),
        ("C", "2020-07-01", 0, 300, 0),
        ("C", "2020-08-01", 0, -300, 0),
    ],
    schema=["claim_id", "transaction_date", "amount", "reserve", "recovery"],
    orient="row",
).with_columns(year=2020)


def ledger(folder, rows=LEDGER, as_of=None, **keys):
    return read_frame(folder, rows, as_of, layout="transactions", **keys)


def standing(stored):
    return claims_of(stored).sort("claim_id").select("claim_id", "paid", "open", "settlement_date").rows()


def test_a_claim_is_its_payments_and_reserve_less_recoveries_and_settles_when_nothing_is_outstanding(
    tmp_path,
):
    stored = ledger(tmp_path)
    assert standing(stored) == [("A", 1_000.3, False, date(2022, 2, 1)), ("B", 6_500, True, None)]
    assert stored.rows == {"read": 8, "used": 2, "excluded": {"summed": 5, "not_positive": 1}}
    assert ledger(tmp_path, LEDGER.reverse()).year_digests("all") == stored.year_digests("all")


def test_a_claim_is_valued_at_the_end_of_each_year_in_which_it_moved(tmp_path):
    valuations = ledger(tmp_path).book("all").valuations(2020).filter(claim_id="A").sort("valuation_date")
    assert valuations.select("valuation_date", "paid", "open").rows() == [
        (date(2020, 12, 31), 1_000, True),
        (date(2021, 12, 31), 1_200.3, False),
        (date(2022, 6, 30), 1_000.3, False),
    ]


def test_as_of_a_date_later_movements_and_todays_status_are_unseen(tmp_path):
    stored = ledger(tmp_path, LEDGER.with_columns(status=pl.lit("Closed")), date(2020, 12, 31))
    assert standing(stored) == [("A", 1_000, True, None), ("B", 5_000, True, None)]


def test_rows_of_each_type_may_share_one_column_of_amounts(tmp_path):
    types = ["Loss Payment", "Reserve", "Subrogation", "ALAE payment", "Expense reserve", "ZZ"]
    rows = {"claim_id": "A", "year": 2020, "amount": [900, 50, -100, 30, 5, 7], "transaction_type": types}
    with pytest.raises(InputError, match=r'"ZZ" is an unknown code.*input\.codes\.transaction_type'):
        ledger(tmp_path, rows)
    stored = ledger(tmp_path, rows, codes={"transaction_type": {"ZZ": "ignore"}})
    assert claims_of(stored).select("paid", "alae", "open").rows() == [(850, 35, True)]


@pytest.mark.parametrize(("months", "settled"), [(12, [date(2021, 5, 1), None]), (24, [None, None])])
def test_without_reserves_a_claim_settles_at_its_last_payment_once_it_has_been_quiet(
    tmp_path, months, settled
):
    payments = LEDGER.drop("reserve", "recovery").filter(pl.col("amount") > 0)
    stored = ledger(tmp_path, payments, quiet_months=months)
    assert [claim[3] for claim in standing(stored)] == settled
    assert "open_by_recent_payment" in codes(stored)


@pytest.mark.parametrize(("reserves", "entries"), [("balances", [900, 600, 0]), ("incurred", [900, 0, -200])])
def test_reserves_that_cannot_be_changes_stop_the_run_until_the_key_says_what_they_are(
    tmp_path, reserves, entries
):
    days = ["2020-01-15", "2020-02-15", "2020-03-15"]
    claim = pl.DataFrame(
        {"year": 2020, "transaction_date": days, "amount": [0, 300, 400], "reserve": entries}
    )
    rows = pl.concat(claim.with_columns(claim_id=number) for number in range(12))
    with pytest.raises(InputError, match=f'input.reserves = "{reserves}"'):
        ledger(tmp_path, rows)
    assert {claim[1:3] for claim in standing(ledger(tmp_path, rows, reserves=reserves))} == {(700, False)}


def test_payments_that_exhaust_a_limit_are_censored_and_ids_are_matched_within_a_segment(tmp_path):
    rows = {
        "claim_id": "A",
        "year": 2020,
        "amount": [0.7, 0.1, 0.5],
        "limit": 0.8,
        "line": ["BI", "BI", "PD"],
    }
    stored = ledger(tmp_path, rows, review={"segment_by": "line"})
    assert claims_of(stored).select("segment", "paid", "censored").rows() == [
        ("BI", 0.8, True),
        ("PD", 0.5, False),
    ]


def test_a_mistyped_date_of_payment_is_named_and_does_not_move_the_cut(tmp_path):
    days = [date(2020, 1 + number % 12, 15) for number in range(60)]
    rows = {"claim_id": range(61), "year": 2020, "amount": 10, "transaction_date": [*days, date(2091, 1, 1)]}
    stored = ledger(tmp_path, rows)
    assert (stored.valued_at, stored.rows["used"]) == (date(2020, 12, 15), 61)
    assert "row 61 has 2091-01-01" in dict(stored.notices)["dates_after_cut"]
