import json
import shutil
from pathlib import Path

import polars as pl
import pytest

from pipelines.errors import InputError
from pipelines.ingest import ingest
from pipelines.settings import load_settings
from pipelines.store import claims as store
from pipelines.store.claims import StoredClaims
from tests.pipelines.ingest.books import as_expected, clean_frame, read_frame


@pytest.fixture
def stored(tmp_path):
    return read_frame(tmp_path, clean_frame(), review={"segment_by": "coverage"})


def test_a_folder_can_be_moved_and_opened(stored, tmp_path):
    moved = StoredClaims.open(shutil.move(stored.folder, tmp_path / "elsewhere"))
    moved.verify()
    assert as_expected(moved)
    assert (moved.digest, moved.readings, moved.rows) == (stored.digest, stored.readings, stored.rows)


def test_a_book_gives_the_years_and_columns_asked_for_in_order_of_size(stored):
    book = stored.book("BI", years=[2021, 2019, 1990])
    assert book.years == (2019, 2021)
    claims = book.claims(2019, "paid", "size")
    assert claims.columns == ["paid", "size"]
    assert claims["size"].is_sorted()
    assert book.valuations(2019) is None


def test_a_newer_format_is_refused_by_name(stored):
    index = stored.folder / store.INDEX
    index.write_text(json.dumps(json.loads(index.read_text()) | {"format_version": 99}))
    with pytest.raises(InputError, match="format 99"):
        StoredClaims.open(stored.folder)


def test_the_cache_keeps_within_its_bytes_and_cannot_be_changed_from_outside(stored, monkeypatch):
    monkeypatch.setattr(store, "_CACHE", store.ColumnCache(10_000))
    stored.book("BI").claims(2019, "size")[0, "size"] = -1.0
    assert as_expected(stored)
    assert 0 < store._CACHE._bytes <= 10_000


def test_a_large_file_damaged_after_it_was_checked_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_SMALL_FILE", 0)
    monkeypatch.setattr(store, "_CACHE", store.ColumnCache(0))
    claims = pl.DataFrame({"year": 2020, "amount": [900.0, 400.0]})
    stored = ingest(load_settings({"review": {"name": "a"}}), tmp_path, frame=claims)
    for _ in range(2):
        assert stored.book("all").claims(2020, "size")["size"].to_list() == [400, 900]
    (file,) = stored.folder.glob("year=2020/*")
    claims.select(size="amount").write_parquet(file)
    with pytest.raises(store.DamagedClaims):
        stored.book("all").claims(2020, "size")


def test_claims_stored_in_format_1_open_whole_with_what_that_format_meant():
    (folder,) = (Path(__file__).parents[2] / "fixtures/format-1/book/claims").iterdir()
    old = StoredClaims.open(folder)
    old.verify()
    book = old.book("all")
    assert (book.valued_at, book.thresholds, book.year_basis) == (None, {}, "loss")
    assert sum(book.claims(year, "size").height for year in book.years) == 600
