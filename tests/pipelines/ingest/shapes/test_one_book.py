"""One book gives one review, however it is kept."""

import pytest
from polars.testing import assert_frame_equal

import pipelines
from tests.pipelines.ingest.shapes import keeping
from trendcore.simulation import draw_book

#: A file with one valuation of each claim has no triangles, and none of what rests on them.
FROM_TRIANGLES = {"layer_triangles", "layer_development", "calendar_year_ratios", "notices"}
FROM_TRIANGLES |= {"layer_trends", "increased_limits"}


def reviewed(kept, folder, as_of=None, **keys):
    frame, shape = kept
    settings = {
        "review": {"name": "book"},
        "input": shape | keys,
        "fit": {"families": ["lognormal"]},
        "limits": {"basic": 100_000, "layers": [250_000, 500_000, 1_000_000, 2_000_000]},
        "output": {"report": False, "workbook": False},
    }
    return pipelines.review(settings, frame, out=folder, as_of=as_of)


def assert_same(one, other, but=()):
    assert one["indicated_factors"]["factor"].count() == 5
    for name in set(one.tables) - {"changes", *but}:
        assert_frame_equal(one[name], other[name], rel_tol=1e-9)


@pytest.fixture(scope="module")
def book():
    return draw_book("loss_run", seed=1, claims=150)


def test_claims_paid_and_reserve_transactions_and_wide_give_the_same_tables(book, tmp_path):
    shapes = (keeping.as_claims, keeping.as_paid_and_reserve, keeping.as_transactions, keeping.as_wide)
    claims, split, ledger, wide = (
        reviewed(keep(book.frame), tmp_path / keep.__name__, valued_at=book.valued_at) for keep in shapes
    )
    assert_same(claims, split)
    assert_same(ledger, wide)
    assert_same(claims, ledger, but=FROM_TRIANGLES)


def test_transactions_and_wide_give_the_same_tables_as_of_an_earlier_year(book, tmp_path):
    ledger, wide = (
        reviewed(keep(book.frame), tmp_path / keep.__name__, "2022-12-31", valued_at=book.valued_at)
        for keep in (keeping.as_transactions, keeping.as_wide)
    )
    assert ledger["years"]["year"].max() == 2022
    assert_same(ledger, wide)


def test_in_30_bands_the_indicated_factors_are_within_2_percent_of_the_claims_own(tmp_path):
    book = draw_book("final", seed=0, claims=2_000).frame.select("year", "amount", "limit")
    claims, bands = (
        reviewed(keep(book), tmp_path / keep.__name__)["indicated_factors"]["factor"].to_list()
        for keep in (keeping.as_claims, keeping.as_bands)
    )
    assert claims[-1] > 1.2
    assert bands == pytest.approx(claims, rel=0.02)
