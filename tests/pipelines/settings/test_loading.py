import pytest

from pipelines.errors import InputError
from pipelines.settings import load_settings

LEAST = '[review]\nname = "products"\n[input]\npaths = ["claims.csv"]\n'


@pytest.fixture
def review_file(tmp_path):
    (tmp_path / "reviews").mkdir()
    (path := tmp_path / "reviews" / "review.toml").write_text(LEAST)
    return path


def test_paths_are_relative_to_the_file_but_in_set_to_the_working_folder(review_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load_settings(review_file).input.paths == (str(tmp_path / "reviews" / "claims.csv"),)
    assert load_settings(review_file, ["input.paths=new.csv"]).input.paths == (str(tmp_path / "new.csv"),)


def test_set_takes_toml_values_and_bare_words(review_file):
    assignments = [
        "fit.select=burr",
        "trend.sizes=[1_000, 2e4]",
        "review.years=[2001, 2005]",
        "review.window=3",
    ]
    settings = load_settings(review_file, assignments)
    assert (settings.fit.select, settings.trend.sizes) == ("burr", (1_000, 20_000))
    assert (settings.review.years, settings.review.window) == (None, 3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_is_read(review_file, encoding):
    review_file.write_text(LEAST, encoding=encoding)
    assert load_settings(review_file).review.name == "products"


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("truncaton.point=5", 'Did you mean "truncation"'),
        ("fit.famillies=burr", 'Did you mean "fit.families"'),
        ("review.point=5", 'Did you mean "truncation.point"'),
        ("trend.confidence=95", "trend.confidence must be at least 0.5 and below 1, not 95"),
        ("truncation.point=-5", "truncation.point must be above 0"),
        ("truncation.point=true", "truncation.point: it must be a number"),
        ("truncation.method=rate", "needs the key rate"),
        ("truncation.rate=0.05", 'add method = "rate"'),
        ("truncation.method=frequency", r"needs an \[exposure\] section"),
        ("fit.families=gamma", "'lognormal'.* not \"gamma\""),
        ("fit.select=single_pareto", "which families lacks"),
        ("trend.pairs=[[2020, 2016]]", "the earlier year comes first"),
        (f"trend.sizes={list(range(1, 202))}", "the most allowed is 200"),
        ("review.name=../x", "review.name"),
        ("fit", "write KEY=VALUE"),
    ],
)
def test_a_wrong_setting_is_named_with_its_remedy(review_file, assignment, message):
    with pytest.raises(InputError, match=message):
        load_settings(review_file, [assignment])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "review.name is missing"),
        (b"[review]\nname = products", "line 2"),
        (b"PAR1\xff\xfe\x00", "trendcore init"),
        (b"#" * 1_000_001, "at most 1,000,000 bytes"),
        (b"a = " + b"[" * 50_000, "nested too deeply|not valid TOML"),
    ],
    ids=["empty", "unquoted", "binary", "huge", "nested"],
)
def test_a_file_that_is_no_review_file_is_refused(review_file, content, message):
    review_file.write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_settings(review_file)
