"""One book, kept in the many ways that claims departments keep theirs. `init` must find it in each."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from pipelines.ingest import ingest
from pipelines.ingest.proposal import propose, review_text
from pipelines.settings import load_settings
from pipelines.settings.input import FormSettings
from tests.pipelines.ingest.books import claims_of, write_workbook

CLAIMS = 120
_random = np.random.default_rng(0)
BOOK = pl.DataFrame(
    {
        "id": [f"C{at}" for at in range(CLAIMS)],
        "day": [date(2018 + at % 4, 1 + at % 12, 1 + at % 28) for at in range(CLAIMS)],
        "cost": _random.lognormal(8, 1.5, CLAIMS).round() * 4,
        "fees": _random.lognormal(6, 1, CLAIMS).round(2),
        "lag": _random.integers(30, 900, CLAIMS),
        "open": _random.random(CLAIMS) < 0.3,
        "injury": _random.random(CLAIMS) < 0.4,
    }
)
ID, DAY, COST, FEES, OPEN, INJURY = map(pl.col, ("id", "day", "cost", "fees", "open", "injury"))
YEAR, CLOSED = DAY.dt.year(), DAY + pl.duration(days="lag")
RESERVE, BACK = COST * OPEN / 2, 100 * INJURY
PAID = COST - RESERVE
TOTALS = BOOK.group_by(YEAR).agg(COST.sum()).sort("day").rows()


def kept(columns):
    return BOOK.select(cells.alias(name) for name, cells in columns.items())


def tried(folder, claims):
    """The proposal for a frame or a path, and a function that gives the claims which its review file reads."""
    if isinstance(claims, pl.DataFrame):
        claims.write_csv(claims := folder / "claims.csv")
    proposal = propose(str(claims), FormSettings())
    (folder / "review.toml").write_text(review_text(proposal, "test", str(claims), FormSettings()))
    return proposal, lambda: claims_of(ingest(load_settings(folder / "review.toml"), folder / ".store"))


def totals(claims):
    return claims.group_by("year").agg(pl.col("paid").sum().round(2)).sort("year").rows()


@pytest.mark.parametrize(
    ("money", "unused"),
    [
        ({"Pd to Date": PAID, "O/S": RESERVE, "Premium": COST * 0 + 900}, ["Premium"]),
        ({"Loss Paid": PAID, "Case Reserve": RESERVE, "Total": COST}, ["Total"]),
        ({"pd_injury": COST * INJURY, "pd_property": COST * ~INJURY, "noc_demand": COST * 3}, ["noc_demand"]),
        ({"Paid Auto": COST * INJURY, "Paid GL": COST * ~INJURY}, []),
        ({"Medical Incurred": COST / 4, "Indemnity Paid": PAID - COST / 4, "Indemnity Reserve": RESERVE}, []),
        ({"BI Paid": COST / 2, "PD Paid": COST / 4, "UM Paid": COST / 4}, []),
        ({"PAIDAMT": PAID, "RESAMT": RESERVE}, []),
        ({"Claim Amount": COST * 2, "Settlement Amount": COST}, ["Claim Amount"]),
        ({"Paid": PAID + BACK, "Reserve": RESERVE, "Subrogation": -BACK}, []),
        (
            {"Paid": PAID + BACK, "Reserve": RESERVE, "Salvage": BACK, "Incurred": COST},
            ["Paid", "Reserve", "Salvage"],
        ),
        ({"total_incurred": pl.lit(None), "amount_awarded": COST}, []),
    ],
    ids=lambda value: " ".join(value),
)
def test_the_amount_is_found_among_the_columns_of_money_and_the_rest_are_named(tmp_path, money, unused):
    proposal, claims = tried(tmp_path, kept({"DOL": DAY, **money}))
    assert totals(claims()) == TOTALS
    assert not proposal.guesses
    assert [name for name in money if f'"{name}"' in proposal.checks.get("unused", "")] == unused


@pytest.mark.parametrize(
    "money",
    [
        {"Indemnity": COST, "Legal Fees": FEES, "Incurred": COST + FEES},
        {
            "Loss Paid": PAID,
            "Loss Res": RESERVE,
            "DCC Paid": FEES - OPEN,
            "DCC Res": OPEN * 1.0,
            "Incurred": COST + FEES,
        },
    ],
    ids=" ".join,
)
def test_expense_that_a_total_includes_is_counted_once(tmp_path, money):
    claims = tried(tmp_path, kept({"Event Date": DAY, **money}))[1]()
    assert totals(claims) == TOTALS
    assert claims["alae"].sum() == pytest.approx(BOOK["fees"].sum())


@pytest.mark.parametrize(
    ("columns", "key"),
    [
        ({"Total Paid": COST + FEES, "Expense": FEES}, "alae"),
        ({"Indemnity Paid": PAID, "Expense": FEES, "Total Incurred": COST + FEES}, "amount"),
        ({"Incurred": COST + FEES, "Expense": FEES}, "alae"),
        ({"Loss & ALAE": COST + FEES, "ALAE": FEES}, "alae"),
        ({"Paid": PAID, "Estimate": RESERVE}, "reserve"),
        ({"Incurred ($000s)": COST / 1_000, "Limit": pl.lit(1e6)}, "amounts"),
        ({"Incurred": COST, "Ccy": INJURY.replace_strict({True: "USD", False: "JPY"})}, "where"),
        ({"Amount A": COST, "Amount B": COST * 2}, "amount"),
        ({"Incurred": COST, "Recovery": COST / 4}, "recovery"),
        ({"Loss": COST, "Excess": pl.lit(2_500)}, "amounts"),
        ({"Claim No": pl.int_range(CLAIMS) % 40, "Loss": COST}, "layout"),
        ({"Loss": COST * (1 + 50 * INJURY), "Claim Count": 1 + 50 * INJURY}, "count"),
        ({"Loss": COST, "Status": OPEN.replace_strict({True: "X", False: "Y"})}, "status"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_choice_that_the_file_cannot_settle_is_marked_as_a_guess(tmp_path, columns, key):
    assert tried(tmp_path, kept({"AY": YEAR, **columns}))[0].guesses == {key}


@pytest.mark.parametrize(
    "dates",
    [
        {"Year": CLOSED.dt.year(), "Occurred": DAY, "Resolved": CLOSED},
        {"Year": pl.lit(None), "Date Recd": CLOSED, "Date": DAY},
        {"Loss Date": pl.when(INJURY).then(DAY), "Yr": YEAR, "Close Year": CLOSED.dt.year()},
    ],
    ids=" ".join,
)
def test_claims_get_their_year_of_loss_whatever_other_years_the_file_has(tmp_path, dates):
    assert totals(tried(tmp_path, kept({**dates, "Amount": COST}))[1]()) == TOTALS


@pytest.mark.parametrize(
    "dates",
    [{"Fiscal Year": CLOSED.dt.year(), "Incident": pl.when(INJURY).then(DAY)}, {"Date Paid": CLOSED}],
    ids=" ".join,
)
def test_without_enough_dates_of_loss_the_review_is_by_year_of_settlement(tmp_path, dates):
    proposal, claims = tried(tmp_path, kept({**dates, "Amount": COST}))
    assert proposal.keys["year_basis"] == "settlement"
    assert "year of settlement" in proposal.checks["year_basis"]
    assert totals(claims()) == BOOK.group_by(CLOSED.dt.year()).agg(COST.sum()).sort("day").rows()


def test_codes_of_status_are_told_by_which_claims_have_a_date_of_closing(tmp_path):
    status = OPEN.replace_strict({True: "P", False: "F"})
    columns = {"AY": YEAR, "Incurred": COST, "Clm Status": status, "Closed On": pl.when(~OPEN).then(CLOSED)}
    assert tried(tmp_path, kept(columns))[1]()["open"].sum() == BOOK["open"].sum()


def moved(heading, *steps):
    """A row for each claim and step, which is the months after its loss and its other cells."""
    start = {"File No": ID, "Accident Date": DAY}
    return pl.concat(
        kept({**start, heading: DAY.dt.offset_by(f"{months}mo"), **cells}) for months, cells in steps
    )


@pytest.mark.parametrize(
    "rows",
    [
        moved(
            "Check Date", (1, {"Amount": COST / 2}), (14, {"Amount": COST / 4}), (20, {"Amount": COST / 4})
        ),
        moved(
            "Posted",
            (1, {"Payment": COST / 4, "Paid to Date": COST / 4}),
            (9, {"Payment": COST * 0.75, "Paid to Date": COST}),
        ),
        moved(
            "Trans Dt",
            (1, {"Type": pl.lit("Reserve"), "Amt": COST * 2}),
            (9, {"Type": pl.lit("Payment"), "Amt": PAID}),
            (9, {"Type": pl.lit("Reserve"), "Amt": RESERVE - COST * 2}),
        ),
        moved(
            "Date",
            (1, {"Paid": PAID * 0.75, "Outstanding": COST}),
            (9, {"Paid": PAID / 4, "Outstanding": RESERVE}),
        ).sample(fraction=1, shuffle=True, seed=0),
        moved("As At", (12, {"Incurred": COST / 2}), (24, {"Incurred": COST})),
        kept(
            {"Claim #": ID, "AY": YEAR, "Paid 1": PAID / 4, "Paid 2": PAID, "Inc 1": COST / 2, "Inc 2": COST}
        ),
        kept(
            {
                "AY": YEAR,
                "12 months": COST / 2,
                "24 months": COST,
                "36 months": pl.when(YEAR < 2020).then(COST),
            }
        ),
        kept({"AY": YEAR, "Payment 1": COST / 4, "Payment 2": COST * 0.75}),
    ],
    ids=lambda rows: " ".join(rows.columns[2:]),
)
def test_transactions_valuations_and_columns_of_ages_come_to_the_same_claims(tmp_path, rows):
    claims = tried(tmp_path, rows)[1]()
    assert (claims.height, totals(claims)) == (CLAIMS, TOTALS)


@pytest.mark.parametrize(
    "edges",
    [
        {"Lower Limit": [0, 1_001, 5_001], "Upper Limit": [1_000, 5_000, None]},
        {"Size of Loss": ["Up to $1,000", "$1,001 - $5,000", "Over $5,000"]},
    ],
    ids=" ".join,
)
def test_bands_are_known_by_a_count_beside_their_edges(tmp_path, edges):
    claims = tried(tmp_path, pl.DataFrame({"AY": 2020, **edges, "Claims": [70, 20, 10]}))[1]()
    bands = [(0, 1_000, 70), (1_000, 5_000, 20), (5_000, float("inf"), 10)]
    assert claims.select("size_from", "size_to", "weight").rows() == bands


def test_a_threshold_is_found_in_a_listing_of_large_losses_and_only_there(tmp_path):
    sizes = pl.DataFrame(
        {"AY": [2020, 2021] * 1_500, "Loss": np.random.default_rng(1).lognormal(9, 1.5, 3_000)}
    )
    raised = pl.col("Loss") > pl.when(pl.col("AY") == 2020).then(25_000).otherwise(50_000)
    assert "threshold" not in tried(tmp_path, sizes)[0].keys
    assert tried(tmp_path, sizes.filter(pl.col("Loss") > 25_000))[0].keys["threshold"] == 25_000
    assert tried(tmp_path, sizes.filter(raised))[0].keys["threshold"] == {2020: 25_000, 2021: 50_000}


@pytest.mark.parametrize("dated", [True, False])
def test_yearly_sheets_are_read_together_although_their_headings_differ(tmp_path, dated):
    headings = [["Claim No", "Paid", "Loss Date"], ["Claim #", "Amount Paid", "Date of Accident"]]
    sheets = {
        "Summary": [
            ["Year", "Claims", "Total", "Average"],
            *([year, 30, total, total / 30] for year, total in TOTALS),
        ]
    }
    for year, _ in TOTALS:
        rows = [headings[year % 2], *BOOK.filter(year == YEAR).select("id", "cost", "day").rows()]
        sheets[f"Claims {year}"] = [row[: 2 + dated] for row in rows]
    proposal, claims = tried(tmp_path, write_workbook(tmp_path, sheets))
    assert totals(claims()) == TOTALS
    assert not proposal.guesses


def test_files_that_give_paid_in_one_year_and_incurred_in_the_next_are_a_guess(tmp_path):
    (tmp_path / "runs").mkdir()
    for year, heading in ((2018, "Incurred"), (2019, "Paid")):
        kept({"AY": YEAR, heading: COST}).filter(AY=year).write_csv(tmp_path / "runs" / f"{year}.csv")
    assert tried(tmp_path, tmp_path / "runs")[0].guesses == {"aliases"}
