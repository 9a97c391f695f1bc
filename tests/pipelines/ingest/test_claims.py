import json
import math

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipelines.errors import InputError
from pipelines.ingest import bins, governing_settings, ingest
from pipelines.ingest.formats import source
from tests.pipelines.ingest.books import claims_of, codes, read_frame, settings_for
from tests.public_claims.reference import REFERENCE
from trendcore.claims.ordering import in_order

TERMS = {"year": 2020, "limit": 1_000, "deductible": 100}


def outcomes(stored):
    return claims_of(stored).select("size", "paid", "censored").rows()


def test_a_net_amount_is_capped_at_its_limit_and_sits_on_its_deductible(tmp_path):
    stored = read_frame(tmp_path, {"amount": [50, 1_000, 1_500], **TERMS})
    assert outcomes(stored) == [(150, 50, False), (1_100, 1_000, True), (1_100, 1_000, True)]
    assert stored.notices[0].message.startswith("1 claim had an amount above the limit")


def test_a_ground_up_amount_is_censored_only_at_deductible_plus_limit(tmp_path):
    stored = read_frame(
        tmp_path, {"amount": [100, 600, 1_099.99, 1_100.001, 5_000], **TERMS}, amounts="ground_up"
    )
    assert claims_of(stored)["censored"].to_list() == [False, False, True, False]
    assert claims_of(stored)["size"].to_list() == [600, 1_099.99, 1_100.001, 5_000]
    assert claims_of(stored)["paid"].to_list() == pytest.approx([500, 999.99, 1_000, 1_000])
    assert stored.rows["excluded"] == {"below_deductible": 1}


def test_claims_in_millions_are_not_all_within_a_cent_of_their_limit(tmp_path):
    columns = {"year": 2020, "amount": [0.098, 0.101], "limit": 0.1, "deductible": 0.001}
    assert claims_of(read_frame(tmp_path, columns, amounts="ground_up"))["censored"].to_list() == [
        False,
        True,
    ]


def test_a_censored_column_overrules_the_limit_where_it_speaks(tmp_path):
    stored = read_frame(tmp_path, {"amount": [5, 1_000, 1_000], "censored": ["Y", "no", None], **TERMS})
    assert sorted(outcomes(stored)) == [(105, 5, True), (1_100, 1_000, False), (1_100, 1_000, True)]


def test_net_amounts_declared_ground_up_get_a_notice_that_suggests_net(tmp_path):
    columns = {"amount": [20, 80, 300, 900], **TERMS}
    (notice,) = read_frame(tmp_path, columns, amounts="ground_up").notices
    assert 'amounts = "net"' in notice.message
    assert codes(read_frame(tmp_path, columns)) == []


def test_a_row_has_the_first_reason_that_applies(tmp_path):
    rows = [
        ("TX", 1999, "x", None),
        ("NY", 1999, "x", None),
        ("NY", 1999, None, None),
        ("NY", 2020, None, None),
        ("NY", 2020, "(3.50)", None),
        ("NY", 2020, "50", 0),
        ("NY", 2020, "50", 9),
        ("NY", 2020, "500", 9),
        ("NY", 2020, "500", 9),
    ]
    frame = pl.DataFrame(rows, schema=["state", "year", "Paid", "limit"], orient="row")
    stored = read_frame(
        tmp_path,
        frame.with_columns(deductible=100),
        review={"years": [2000, 2020]},
        **{
            "where": "state <> 'TX'",
            "amounts": "ground_up",
            "max_invalid": 0.2,
            "columns": {"amount": "paid"},
        },
    )
    reasons = [
        "filtered",
        "invalid",
        "outside_years",
        "no_amount",
        "not_positive",
        "no_limit",
        "below_deductible",
    ]
    assert stored.rows == {"read": 9, "used": 2, "excluded": dict.fromkeys(reasons, 1)}
    assert stored.excluded().drop("file").rows() == [
        (2, "invalid", "Paid", "x"),
        (4, "no_amount", "Paid", None),
        (5, "not_positive", "Paid", "-3.5"),
        (6, "no_limit", "limit", "0"),
        (7, "below_deductible", "Paid", "50"),
    ]


def test_too_many_unreadable_rows_stop_the_run_and_name_a_cell(tmp_path):
    with pytest.raises(
        InputError, match=r'(?s)row 2, column "amount": "12.5O0" is not a number.*max_invalid'
    ):
        read_frame(tmp_path, {"year": 2020, "amount": ["1", "12.5O0"]})


def test_no_usable_claim_names_the_reasons_and_a_remedy(tmp_path):
    with pytest.raises(InputError, match=r"no usable claim among 2 rows \(2 outside_years\).*review\.years"):
        read_frame(tmp_path, {"year": 2020, "amount": [1, 2]}, review={"years": [2001, 2002]})


def test_empty_cells_take_their_defaults_and_are_counted(tmp_path):
    columns = {"year": 2020, "amount": [1, 2, 3], "limit": [None, 0, 9], "deductible": [None, 0, 0]}
    stored = read_frame(tmp_path, columns, defaults={"limit": math.inf})
    assert claims_of(stored)["limit"].to_list() == [math.inf, math.inf, 9]
    assert [(code, message[:7]) for code, message in stored.notices] == [
        ("default_limit", "2 claim"),
        ("default_deductible", "1 claim"),
    ]


def test_codes_are_looked_up_and_an_unknown_one_stops_the_run(tmp_path):
    table = {"deductible": {"01": 500, "A": 10_000}, "limit": {"1": "100/300", "2": math.inf}}
    columns = {
        "year": [2020, 2020, 2021],
        "amount": 5,
        "deductible": ["1", "a ", "Z"],
        "limit": [1.0, 2.0, 2.0],
    }
    claims = claims_of(read_frame(tmp_path, columns, codes=table, review={"years": [2020, 2020]}))
    assert claims.select("deductible", "limit", "occurrence_limit").rows() == [
        (500, 100_000, 300_000),
        (10_000, math.inf, None),
    ]
    with pytest.raises(
        InputError, match=r'row 3, column "deductible": "Z" is an unknown code.*codes\.deductible'
    ):
        read_frame(tmp_path, columns, codes=table)


def test_a_split_limit_caps_each_claimant_and_leaves_the_occurrence(tmp_path):
    columns = {"year": 2020, "amount": [20_000, 40_000, 90_000], "limit": ["25/50", "25/50", None]}
    claims = claims_of(read_frame(tmp_path, columns, defaults={"limit": "50/100"}))
    assert claims.select("paid", "limit", "occurrence_limit").rows() == [
        (20_000, 25_000, 50_000),
        (25_000, 25_000, 50_000),
        (50_000, 50_000, 100_000),
    ]


def test_segments_and_classes_are_one_however_they_are_spelled(tmp_path):
    columns = {
        "year": 2020,
        "amount": [1, 2, 3, 4],
        "line": ["BI", "bi ", "BI", None],
        "zone": [1.0, 1.0, 1.0, 2.0],
    }
    columns["carrier"] = ["Acme", "ACME", "Acme", "N/A"]
    held = {"diagnosis": {"hold_constant": "carrier"}}
    stored = read_frame(tmp_path, columns, review={"segment_by": ["line", "zone"]}, sections=held)
    assert stored.segments == ("(blank) / 2", "BI / 1")
    assert claims_of(stored)["held:carrier"].to_list() == [None, "Acme", "Acme", "Acme"]


cells = st.tuples(
    st.sampled_from([2019, 2020, 2021, None]),
    st.sampled_from([None, -1.0, 0.0, 50.0, 100.0, 1_000.0]),
    st.sampled_from([None, 0.0, 100.0, 500.0]),
    st.sampled_from([None, 0.0, 50.0]),
    st.sampled_from(["a", "b", None]),
)


@settings(max_examples=15)
@given(st.lists(cells, max_size=40), st.sampled_from(["net", "ground_up"]), st.randoms())
def test_rows_are_conserved_and_their_order_changes_nothing(tmp_path_factory, rows, amounts, random):
    rows = [*rows, (2020, 700.0, 500.0, 0.0, "a")]
    stored = []
    for order in (rows, random.sample(rows, len(rows))):
        frame = pl.DataFrame(
            order, schema=["year", "amount", "limit", "deductible", "size_class"], orient="row"
        )
        stored.append(read_frame(tmp_path_factory.mktemp("rows"), frame, amounts=amounts, max_invalid=1))
    counts = stored[0].rows
    assert counts["read"] == len(rows) == counts["used"] + sum(counts["excluded"].values())
    assert counts["used"] == claims_of(stored[0]).height == len(rows) - stored[0].excluded().height
    assert stored[0].year_digests("all") == stored[1].year_digests("all")


def test_sizes_that_differ_in_their_last_bits_are_still_in_order():
    random = np.random.default_rng(0)
    sizes = random.choice([1e-9, 1.0, 1e9], 5_000) * (1 + random.integers(0, 900, 5_000) * 2.0**-52)
    claims = pl.DataFrame({"size": sizes, "paid": random.integers(0, 4, 5_000)})
    assert in_order(claims)["size"].to_list() == sorted(sizes)
    assert in_order(claims).equals(in_order(claims.reverse()))


def test_a_year_is_stored_alike_whatever_else_the_file_holds_and_however_it_is_batched(tmp_path, monkeypatch):
    random = np.random.default_rng(0)
    draws = {"year": [2019, 2020, 2021], "line": ["BI", "PD"], "size_class": list("xyz"), "limit": [3, 9]}
    frame = pl.DataFrame({name: random.choice(values, 600) for name, values in draws.items()})
    frame = frame.with_columns(amount=random.integers(1, 12, 600))
    part = read_frame(tmp_path, frame.filter(year=2020, line="PD"), review={"segment_by": "line"})
    monkeypatch.setattr(source, "BATCH_ROWS", 250)
    monkeypatch.setattr(bins, "IN_MEMORY_BYTES", 5_000)
    whole = read_frame(tmp_path, frame, review={"segment_by": "line"})
    assert whole.rows["used"] == 600
    assert whole.year_digests("PD")[2020] == part.year_digests("PD")[2020] != whole.year_digests("BI")[2020]


def test_the_governing_settings_are_json_and_leave_out_the_analysis():
    plain = governing_settings(settings_for(defaults={"limit": math.inf}))
    assert json.loads(json.dumps(plain, allow_nan=False)) == plain
    assert governing_settings(settings_for(defaults={"limit": math.inf}, review={"seed": 4})) == plain
    assert governing_settings(settings_for(defaults={"limit": 5})) != plain
    assert settings_for(**plain["input"]).input.defaults.limit == math.inf


@pytest.mark.parametrize("name", ["nfip", "wisconsin"])
def test_public_files_give_the_reference_counts(tmp_path, public_settings, name):
    reference = REFERENCE[name]
    stored = ingest(public_settings(name), tmp_path)
    assert stored.rows == reference["rows"]
    for year, expected in reference.get("years", {}).items():
        claims = stored.book("all").claims(int(year), "paid", "censored")
        assert (claims.height, claims["censored"].sum()) == (expected["claims"], expected["censored"])
        assert claims["paid"].sum() == pytest.approx(expected["paid"], abs=0.005)
