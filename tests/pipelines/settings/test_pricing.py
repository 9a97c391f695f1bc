import json

import pytest

from pipelines.errors import InputError
from pipelines.settings import Settings, load_settings
from trendcore import Loads
from trendcore.limits import Limit


def settings_of(folder, text, **files):
    for name, content in files.items():
        (folder / f"{name}.csv").write_text(content, encoding="utf-8")
    (folder / "review.toml").write_text(f'[review]\nname = "r"\n[pricing]\n{text}\n')
    return load_settings(folder / "review.toml")


def test_limits_layers_and_loads_are_read_as_written(tmp_path):
    text = """limits = ["2M", 5e6]\ndeductible = "5K"\nlayers = [["1M", "4M"], [0, 1000]]
        allocated_expense = "alae"\nunallocated_expense_rate = 0.075\nexpected_claims = 500
        severity_uncertainty = 0.001\nfrequency_uncertainty = 0.005"""
    pricing = settings_of(tmp_path, text).pricing
    assert (pricing.limits, pricing.deductible, pricing.layers) == ((2e6, 5e6), 5e3, ((1e6, 4e6), (0, 1e3)))
    assert pricing.loads(678) == Loads(
        allocated_expense=678,
        unallocated_expense_rate=0.075,
        expected_claims=500,
        severity_uncertainty=0.001,
        frequency_uncertainty=0.005,
    )


@pytest.mark.parametrize(
    ("text", "file", "for_every_segment"),
    [
        ('current = { 250000 = 1.19, "1M" = 1.55 }', "", True),
        ('current = "now.csv"', '\ufeffLimit,Factor\n"250,000",1.19\n\n1M, 1.55\n', True),
        ('current = "now.csv"', "limit;factor\n250000;1,19\n1M;1,55\n", True),
        ('current = "now.csv"', "segment,limit,factor\nauto,250K,1.19\nauto,1M,1.55\nfire,1M,2\n", False),
        ('current.auto = { 250K = 1.19, "1M" = 1.55 }', "", False),
        ('current = { auto = "now.csv", fire = { 1M = 2 } }', "limit,factor\n250K,1.19\n1M,1.55", False),
    ],
)
def test_each_way_of_giving_a_table_gives_the_same_factors(text, file, for_every_segment, tmp_path):
    settings, factors = settings_of(tmp_path, text, now=file), {Limit(2.5e5): 1.19, Limit(1e6): 1.55}
    assert settings.pricing.current_factors("auto") == factors
    assert settings.pricing.current_factors("other") == (factors if for_every_segment else None)
    assert settings.pricing.selected_factors("auto") is None

    # A run's record holds the factors, so it can be repeated without the file.
    (tmp_path / "now.csv").unlink()
    assert Settings.model_validate(json.loads(settings.model_dump_json())) == settings


@pytest.mark.parametrize(
    ("text", "file", "message"),
    [
        ("unallocated_expense_rate = 7.5", "", "must be at least 0 and at most 1, not 7.5"),
        ("severity_uncertainty = 0.5", "", "must be at least 0 and below 0.333333"),
        ("frequency_uncertainty = 0.01", "", "needs the key expected_claims"),
        ("limits = [-5]", "", "pricing.limits: .* above 0"),
        ("deductible = -1", "", "pricing.deductible: .* at least 0"),
        ('layers = ["1M", "4M"]', "", "an attachment and a width"),
        ('layers = [["1M", 0]]', "", "width must be a finite number above 0"),
        ("selected = { 1M = 160 }", "", "selected factor at 1,000,000 .* above 0 and at most 100"),
        ('current = { 1M = "1.5" }', "", "a number without quotes"),
        ("current = { 2.5M = 1.8 }", "", "needs quotes"),
        ("current = { 1M = 1.5, 2.5M = 1.8 }", "", "needs quotes"),
        ("current = { 1M = 1.5, 1000000 = 1.6 }", "", "given twice"),
        ("current = { 1M = 1.5, auto = { 1M = 1.6 } }", "", "mixes factors"),
        ('current = "absent.csv"', "", "can't read .*absent.csv"),
        ('current = "now.csv"', "1M,1.5\n2M,1.8", "needs the heading limit,factor"),
        ('current = "now.csv"', "limit,factor\n250,000,1.2", "now.csv row 2: it has 3 cells"),
        ('current = "now.csv"', "limit,factor\n1M,1.5\n2M,n/a", 'row 3: the factor "n/a"'),
    ],
)
def test_a_wrong_value_is_named_with_its_range_or_remedy(text, file, message, tmp_path):
    with pytest.raises(InputError, match=message):
        settings_of(tmp_path, text, now=file)
