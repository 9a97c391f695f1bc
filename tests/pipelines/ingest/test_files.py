import hashlib

import polars as pl
import pytest

from pipelines.errors import InputError
from pipelines.ingest import fingerprint, ingest
from tests.pipelines.ingest.books import (
    HEADER,
    ROWS,
    as_expected,
    claims_of,
    clean_frame,
    codes,
    read,
    read_frame,
    settings_for,
    write,
)


def test_parquet_of_any_types_with_the_year_only_in_folders_is_read(tmp_path):
    types = {
        2019: {"amount": pl.Decimal(12, 2), "coverage": pl.Categorical, "claim_id": pl.Binary},
        2020: {"amount": pl.Float32, "loss_date": pl.Datetime("us"), "limit": pl.Int32},
        2021: {"amount": pl.String, "loss_date": pl.String, "deductible": pl.Decimal(9, 0)},
    }
    for year, casts in types.items():
        folder = tmp_path / "claims [all]" / f"year={year}"
        folder.mkdir(parents=True)
        (folder / "_SUCCESS").touch()
        (folder / "README.txt").write_text("Exported on Monday.")
        clean_frame().filter(year=year).drop("year").cast(casts).write_parquet(folder / "part.parquet")
    for pattern in ("claims [all]", "claims [all]/**/*.parquet"):
        stored = ingest(
            settings_for(tmp_path / pattern, review={"segment_by": "coverage"}), tmp_path / "store"
        )
        assert as_expected(stored)
        assert stored.readings[0]["file"] == "year=2019/part.parquet"


def test_a_file_matched_by_several_paths_is_read_once(tmp_path):
    path = write(tmp_path, [HEADER, *ROWS])
    (tmp_path / "link.csv").symlink_to(path)
    paths = [path, tmp_path / "*.csv", tmp_path]
    stored = read(paths)
    assert as_expected(stored)
    assert [file.sha256 for file in stored.inputs] == [hashlib.sha256(path.read_bytes()).hexdigest()]
    assert fingerprint(settings_for(paths)) == stored.inputs


def test_a_copy_of_a_file_is_read_too_with_a_notice(tmp_path):
    stored = read([write(tmp_path, [HEADER, *ROWS], name) for name in ("a.csv", "b.csv")])
    assert (stored.rows["used"], codes(stored)) == (24, ["identical_files"])


def test_a_file_that_lacks_the_limits_of_the_others_is_refused(tmp_path):
    paths = [
        write(tmp_path, "year,amount,limit\n2020,5,9\n", "a.csv"),
        write(tmp_path, "year,amount\n2021,7\n"),
    ]
    with pytest.raises(InputError, match=r"claims\.csv has no column for limit"):
        read(paths)
    assert claims_of(read(paths, defaults={"limit": 6}))["paid"].to_list() == [5, 6]


@pytest.mark.parametrize("kept", [0, 4, 200, -8])
def test_a_cut_off_parquet_file_is_named(tmp_path, kept):
    path = tmp_path / "claims.parquet"
    clean_frame().write_parquet(path)
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match=r"^claims\.parquet: "):
        read(path)
    assert list(tmp_path.iterdir()) == [path]


def test_a_path_that_matches_nothing_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: no such file"):
        read(tmp_path / "absent.csv")
    with pytest.raises(InputError, match=r"input\.paths is missing"):
        ingest(settings_for(), tmp_path)


def test_a_missing_column_suggests_the_nearest(tmp_path):
    with pytest.raises(
        InputError, match=r'no column "amont"\. Did you mean "amount"\?.*input\.columns\.amount'
    ):
        read(write(tmp_path, [HEADER, *ROWS]), columns={"amount": "amont"})


def test_a_column_that_looks_like_a_limit_is_not_ignored_quietly(tmp_path):
    columns = {"year": [2020], "amount": [5], "Policy Limit": [9]}
    assert codes(read_frame(tmp_path, columns)) == ["column_unused"]
    assert codes(read_frame(tmp_path, columns, columns={"limit": ""})) == []


@pytest.mark.parametrize("form", [lambda frame: frame, pl.DataFrame.lazy, pl.DataFrame.to_arrow])
def test_a_frame_takes_the_place_of_the_paths(tmp_path, form):
    stored = ingest(settings_for(tmp_path / "absent.csv"), tmp_path, frame=form(clean_frame()))
    assert as_expected(stored)
    assert stored.inputs == ()


def test_a_segment_stays_text_and_never_forms_a_path(tmp_path):
    names = ["../x", "<script>", "=1+1"]
    stored = read_frame(tmp_path, {"year": 2020, "amount": 5, "line": names}, review={"segment_by": "line"})
    assert list(stored.segments) == names
    files = sorted(path.relative_to(stored.folder).as_posix() for path in tmp_path.rglob("*.parquet"))
    assert files == [f"year=2020/segment-{number}.parquet" for number in range(3)]


def test_too_many_segments_or_years_are_refused(tmp_path):
    columns = {"year": 2020, "amount": 5, "id": range(20_000), "a": [*range(100)] * 200}
    columns["b"] = sorted(columns["a"])
    for segment_by in ("id", ["a", "b"]):
        with pytest.raises(InputError, match="segments; the limit is 5,000"):
            read_frame(tmp_path, columns, review={"segment_by": segment_by})
    with pytest.raises(InputError, match="300 years, from 1850 to 2149; the limit is 150"):
        read_frame(tmp_path, {"year": range(1850, 2150), "amount": 5})
