import numpy as np
import pytest

from pipelines.cli.init import init
from pipelines.errors import InputError
from pipelines.ingest import ingest
from pipelines.settings import load_settings
from tests.pipelines.ingest.books import HEADER, ROWS, as_expected, claims_of, codes, write, write_workbook


def proposed(claims, folder, **options):
    review = folder / "reviews" / "review.toml"
    init(str(claims), to=review, **options)
    settings = load_settings(review)
    comments = " ".join(line.removeprefix("#").strip() for line in review.read_text().splitlines())
    return settings, ingest(settings, folder / "store"), comments


def test_usual_names_are_mapped_and_each_choice_is_stated(tmp_path, capsys):
    header = ["Claim No.", "Date of Loss", "AY", "Line\n[x]", "Incurred ($)", "Policy Limit", "SIR", "Paid"]
    path = write(tmp_path, [["Loss run"], header, *([*row, 1] for row in ROWS)], 'the "2021" run.csv')
    settings, stored, comments = proposed(path, tmp_path)
    assert as_expected(stored)
    assert settings.review.name == "the-2021-run"
    assert '"../the \\"2021\\" run.csv"' in comments
    assert 'CHECK: "Incurred ($)" was chosen over "Paid"' in comments
    assert '"Incurred ($)" was chosen over "Paid"' in capsys.readouterr().out


@pytest.mark.parametrize("amounts", ["net", "ground_up"])
def test_amounts_are_judged_by_where_they_pile_up(tmp_path, amounts):
    paid = np.minimum(np.random.default_rng(0).lognormal(8, 1, 300).round(2), 10_000)
    rows = [[2020, value + 500 * (amounts == "ground_up"), 10_000, 500] for value in paid]
    path = write(tmp_path, [["Year", "Loss", "Limit", "Excess"], *rows])
    assert proposed(path, tmp_path)[0].input.amounts == amounts


def test_numeric_codes_are_not_taken_for_deductibles(tmp_path):
    path = write(
        tmp_path, [["year", "amount", "deductible"], *([2020, 5_000 + at, at % 4] for at in range(20))]
    )
    _, stored, comments = proposed(path, tmp_path)
    assert stored.book("all").claims(2020, "deductible").to_series().sum() == 0
    assert "seems to hold codes" in comments


def test_an_ambiguous_file_gets_its_review_file_and_the_key_to_set(tmp_path):
    with pytest.raises(InputError, match=r"(?s)won't run until.*input\.decimal"):
        proposed(write(tmp_path, "year;paid\n2020;1.234\n"), tmp_path)
    assert "# decimal" in (tmp_path / "reviews" / "review.toml").read_text()


def test_a_sheet_can_be_chosen_and_a_review_file_is_not_overwritten_unasked(tmp_path):
    path = write_workbook(tmp_path, {"Old": [HEADER, ROWS[0]], "New": [HEADER, *ROWS]})
    with pytest.raises(InputError, match="--sheet"):
        proposed(path, tmp_path)
    assert as_expected(proposed(path, tmp_path, sheet=["New"])[1])
    with pytest.raises(InputError, match="--force"):
        proposed(path, tmp_path, sheet=["Old"])
    assert proposed(path, tmp_path, sheet=["Old"], force=True)[1].rows["used"] == 1


@pytest.mark.parametrize(
    ("name", "amount", "doubt"),
    [
        ("anu-travel-claims.csv", "Incurred Loss", 'over "Paid Loss"'),
        ("australian-auto-bi.csv", "AggClaim", "Amounts are taken as final"),
        ("norwegian-fire.csv", "Loss", 'over "Loss2012"'),
        ("wisconsin-claims.csv", "Claim", 'set amounts = "ground_up"'),
        (
            "nfip-claims-nyc.parquet",
            "amountPaidOnBuildingClaim",
            '"buildingDeductibleCode" seems to hold codes',
        ),
    ],
)
def test_every_public_file_of_claims_by_year_gets_a_review_that_reads(
    tmp_path, public_file, name, amount, doubt
):
    settings, stored, comments = proposed(public_file(name), tmp_path)
    assert settings.input.columns.amount == amount
    assert doubt in comments
    assert "invalid" not in stored.rows["excluded"]
    assert ("column_unused" in codes(stored)) == name.startswith("nfip")


def test_the_phoenix_workbook_gives_its_published_totals_with_no_edit(tmp_path, public_file):
    _, stored, comments = proposed(public_file("phoenix-claims.xlsx"), tmp_path)
    claims = claims_of(stored)
    # The rows with a positive pd_injury + pd_property, counted and summed apart from this code.
    assert (claims.height, claims["paid"].sum()) == (5_782, pytest.approx(77_845_754.02, abs=0.01))
    assert 'not used: "noc_demand"' in comments


def test_a_role_that_is_not_found_is_left_as_one_line_to_fill_in(tmp_path):
    sheets = {
        "Key": [["field", "meaning"], ["AY", "the year"], ["Betrag", "the sum"]],
        "Data": [["AY", "Betrag"], [2020, 5]],
    }
    with pytest.raises(InputError, match=r"(?s)fill in amount.*columns are: AY, Betrag"):
        proposed(write_workbook(tmp_path, sheets), tmp_path)
    review = tmp_path / "reviews" / "review.toml"
    assert "The columns are: AY, Betrag" in review.read_text()
    review.write_text(review.read_text().replace('amount = ""', 'amount = "Betrag"'))
    assert ingest(load_settings(review), tmp_path / "store").rows["used"] == 1
