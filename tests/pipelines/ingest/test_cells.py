import math
from datetime import date
from decimal import Decimal

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipelines.ingest.cells.dates import order_shown, read_dates, read_years
from pipelines.ingest.cells.limits import read_limits
from pipelines.ingest.cells.numbers import mark_shown, read_numbers

BLANKS = ["NA", "N/A", "n/a", "NULL", "-", "   ", "", "#N/A", "nan", None]
quick = settings(max_examples=25)


def text(*cells):
    return pl.Series(cells, dtype=pl.String)


@pytest.mark.parametrize(
    ("mark", "spellings"),
    [
        (
            ".",
            {"1,234.50": 1234.5, "$1,234.50": 1234.5, "5e+05": 5e5, "(1,200.00)": -1200, "1'234.50": 1234.5},
        ),
        (".", {"-$5": -5, "$-5": -5, "5-": -5, "−5": -5, "$ (5.00)": -5, "$ -": 0, "12,34,567.5": 1234567.5}),
        (".", {"USD 1,000": 1000, '="12"': 12, " 12 ": 12, "1.1M": 1_100_000, ".5": 0.5}),
        (
            ",",
            {
                "1.234,50": 1234.5,
                "1 234,50": 1234.5,
                "1\u00a0234,50 €": 1234.5,
                "1,5E+03": 1500,
                "kr. 12": 12,
            },
        ),
    ],
)
def test_numbers_are_read_in_each_ordinary_spelling(mark, spellings):
    values, unreadable = read_numbers(text(*spellings), mark)
    assert values.to_list() == list(spellings.values())
    assert unreadable is None


@pytest.mark.parametrize("mark", ".,")
def test_what_is_nearly_a_number_is_unreadable(mark):
    cells = text(
        "12.5O0", "1,23,4", "1.2.3", "12$34", "(5", "--5", "5%", "inf", "1e999", "1 2", "pending", "١٢"
    )
    values, unreadable = read_numbers(cells, mark)
    assert values.count() == 0
    assert unreadable.all()


def test_the_usual_words_for_nothing_are_empty_cells():
    cells = text(*BLANKS)
    for values, unreadable in (
        read_numbers(cells, "."),
        read_limits(cells, ".")[0],
        read_dates(cells, "dmy"),
    ):
        assert values.count() == 0
        assert unreadable is None


def test_limits_are_read_in_each_ordinary_spelling():
    limits = {
        "1M": (1e6, None),
        "500K": (5e5, None),
        "$1.5 MM CSL": (1.5e6, None),
        "Unlimited": (math.inf, None),
        "100/300": (1e5, 3e5),
        "25000/50000": (25_000, 50_000),
        "5,000/10,000": (5_000, 10_000),
        "$100K / $1M": (1e5, 1e6),
        "1K/3K": (1_000, 3_000),
        "100/300K": (1e5, 3e5),
        "500/1M": (5e5, 1e6),
        "1/2M": (1e6, 2e6),
    }
    claimant, occurrence = read_limits(text(*limits), ".")
    assert list(zip(claimant.values, occurrence, strict=True)) == list(limits.values())


def test_a_split_limit_that_would_need_a_guess_is_unreadable():
    assert read_limits(text("300/100", "100/300000", "100/300/50", "100/"), ".")[0].unreadable.all()


def test_dates_are_read_in_each_ordinary_spelling():
    cells = text(
        *("2021-11-05", "2021/11/5", "20211105", "2021-11-05T23:30:00.000Z", "2021-11-05 23:30:00-05:00"),
        *("5/11/2021", "05.11.2021", "5-11-21", "5/11/2021 11:30 PM", "05-Nov-21", "05NOV2021:00:00:00"),
        *("5th November 2021", "Friday, November 5, 2021", "Nov. 5, 2021", "44505", "44505.75"),
    )
    assert read_dates(cells, "dmy").values.to_list() == [date(2021, 11, 5)] * len(cells)


def test_a_day_that_does_not_exist_is_unreadable():
    assert read_dates(text("31/02/2021", "13/13/2021", "2021", "soon", "2021-11-05x"), "dmy").unreadable.all()


def test_years_are_read_from_numbers_labels_and_dates():
    spelled = text("2019.0", "2019", "AY2019", " ay 2019", "2,019", "2019/20", "2019-07-01")
    for cells in (spelled, pl.Series([2019.0]), pl.Series([2019]), pl.Series([date(2019, 5, 1)])):
        assert set(read_years(cells).values) == {2019}
    for cells in (text("19", "2019.5", "20199", "2019 Total", "2019-2022"), pl.Series([19, 2**40])):
        assert read_years(cells).unreadable.all()


STYLES = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " ")]
amounts = st.tuples(
    st.integers(-(10**12), 10**12), st.integers(0, 4), st.sampled_from(["{}", "€{}", "{} EUR"])
)


@quick
@given(st.lists(amounts, min_size=1, max_size=30), st.sampled_from(STYLES))
def test_a_written_number_comes_back_and_never_proves_the_other_mark(drawn, style):
    mark, group = style
    numbers = [Decimal(digits).scaleb(-places) for digits, places, _ in drawn]
    cells = text(
        *(
            ("({})" if number < 0 else "{}").format(
                wrap.format(f"{abs(number):,f}".translate({ord(","): group, ord("."): mark}))
            )
            for number, (_, _, wrap) in zip(numbers, drawn, strict=True)
        )
    )
    truth = [float(number) for number in numbers]
    assert read_numbers(cells, mark).values.to_list() == truth
    other = read_numbers(cells, "," if mark == "." else ".").values
    for shown, right, wrong in zip(mark_shown(cells), truth, other, strict=True):
        assert shown in (mark, "either") or (shown is None and wrong == right)


@quick
@given(st.lists(st.text("0123456789.,()-+$ eEkM/T:", max_size=11), min_size=1, max_size=30))
def test_any_text_is_read_or_refused_or_empty(texts):
    cells = text(*texts)
    for values, unreadable in (
        read_numbers(cells, "."),
        read_numbers(cells, ","),
        read_limits(cells, ".")[0],
        read_dates(cells, "mdy"),
        read_years(cells),
    ):
        refused = [False] * len(texts) if unreadable is None else unreadable
        for cell, value, is_refused in zip(texts, values, refused, strict=True):
            assert not (value is not None and is_refused)
            assert value is not None or is_refused or not any(map(str.isdigit, cell))


FORMS = {"%d/%m/%Y": "dmy", "%d.%m.%y": "dmy", "%m/%d/%Y": "mdy", "%m-%d-%y %H:%M": "mdy"}
FORMS |= dict.fromkeys(["%Y-%m-%d", "%Y%m%d", "%d-%b-%Y", "%B %d, %Y"])


@quick
@given(st.lists(st.dates(date(1950, 1, 1), date(2049, 12, 31)), min_size=1), st.sampled_from(list(FORMS)))
def test_a_written_date_comes_back_and_never_proves_the_other_order(days, form):
    cells, order = text(*(day.strftime(form) for day in days)), FORMS[form]
    assert read_dates(cells, order or "dmy").values.to_list() == days
    for day, shown in zip(days, order_shown(cells), strict=True):
        doubtful = order and day.day != day.month
        assert shown == (None if not doubtful else "either" if day.day <= 12 else order)


@quick
@given(st.lists(st.tuples(st.integers(1, 9_999), st.integers(1, 9_999)).map(sorted), min_size=1, max_size=20))
def test_a_written_limit_comes_back(pairs):
    singles = [form for low, _ in pairs for form in (f"{low}K", f"${low * 1000:,}", f"{low / 1000}M")]
    assert read_limits(text(*singles), ".")[0].values.to_list() == [
        low * 1000 for low, _ in pairs for _ in "123"
    ]
    claimant, occurrence = read_limits(text(*(f"{low}/{high}" for low, high in pairs)), ".")
    assert list(zip(claimant.values, occurrence, strict=True)) == [
        (low * 1000, high * 1000) for low, high in pairs
    ]
