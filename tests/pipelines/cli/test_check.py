import tempfile

import numpy as np
import polars as pl
import pytest

from pipelines.cli.check import check
from pipelines.errors import InputError
from pipelines.ingest.checking.signs import suspicious_signs
from tests.pipelines.ingest.books import read_frame, write

CLAIMS = """year,amount,limit,deductible,line
2020,1000,25/50,0,[bold]BI
2020,25000,25/50,0,[bold]BI
2021,4000,Unlimited,500,\x1b[2J
2021,0,Unlimited,500,PD
"""
AMOUNT, YEAR = pl.col("amount"), pl.col("year")


@pytest.fixture
def review(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    write(tmp_path, CLAIMS)
    return write(
        tmp_path, '[review]\nname = "x"\nsegment_by = "line"\n[input]\npaths = "claims.csv"', "review.toml"
    )


def test_check_prints_the_totals_and_leaves_nothing_behind(review, capsys):
    check(review)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    for expected in (
        "2020 2 26,000 13,000 25,000 1",
        "all 3 30,000 10,000 25,000 1",
        "[bold]BI 2 26,000 13,000 25,000 1",
        "\\x1b[2J 1 4,000 4,000 4,500 0",
        "25,000/50,000 2 26,000 13,000 25,000 1",
        "500 1 4,000 4,000 4,500 0",
        "not_positive 1 the amount is 0 or less; first in claims.csv row 5",
    ):
        assert expected in lines
    assert sorted(path.name for path in review.parent.iterdir()) == ["claims.csv", "review.toml"]


def test_check_names_a_year_that_the_index_lacks(review):
    with pytest.raises(InputError, match="no value for 2021"):
        check(review, overrides=("truncation.method=index", "truncation.index={2020=1}"))


@pytest.mark.parametrize(
    ("change", "signs"),
    [
        ({}, []),
        ({"amount": AMOUNT.clip(upper_bound=50_000), "limit": 50_000}, []),
        (
            {"amount": pl.when(pl.col("claim_id") % 2 == 0).then(AMOUNT.round_sig_figs(1)).otherwise(AMOUNT)},
            [],
        ),
        ({"claim_id": pl.col("claim_id") % 1_990}, ["repeated_ids"]),
        ({"amount": pl.when(YEAR == 2019).then(AMOUNT / 1_000).otherwise(AMOUNT)}, ["other_units"]),
        ({"amount": AMOUNT.clip(upper_bound=50_000)}, ["unexplained_cap"]),
        ({"amount": pl.when(AMOUNT > 2_000).then(AMOUNT)}, ["unexplained_threshold"]),
        (
            {"amount": pl.when(pl.col("claim_id") == 0).then(AMOUNT.slice(1).sum()).otherwise(AMOUNT)},
            ["total_as_claim"],
        ),
    ],
)
def test_each_sign_shows_where_it_is_planted_and_nowhere_else(tmp_path, change, signs):
    sizes = np.random.default_rng(0).lognormal(8, 1.5, 2_000).round(2)
    claims = pl.DataFrame({"claim_id": range(2_000), "year": [2018, 2019, 2020, 2021] * 500, "amount": sizes})
    assert [
        sign.code for sign in suspicious_signs(read_frame(tmp_path, claims.with_columns(**change)))
    ] == signs
