from datetime import date

import numpy as np
import pytest
from scipy import stats

from tests.trendcore.filing.known_model import WHEN, KnownModel, policies
from trendcore import Loads, MixedExponential, OutOfRange, SinglePareto
from trendcore.filing import filed_curve, indicated_factors, rate_change

LOGNORMAL = stats.lognorm(2.4, scale=np.exp(7))


def paid(limit, deductible=0.0, growth=1.0, order=1):
    """E[min(X − deductible, limit)₊^order] for Bahnemann's lognormal, by the midpoint rule in ln payment."""
    edges = np.geomspace(1e-4, limit, 4_000)
    return np.diff(edges**order) @ LOGNORMAL.sf((deductible + np.sqrt(edges[1:] * edges[:-1])) / growth)


def table_of(model=None, limits=("1M",), **terms):
    return indicated_factors(model or KnownModel(), basic=1e5, limits=limits, **terms).to_frame()


def test_the_five_loads_reproduce_an_independent_calculation_for_zhu_s_curve():
    curve = MixedExponential(
        [2763, 24548, 275654, 1917469, 1e7], [0.824796, 0.159065, 0.014444, 0.001624, 7.1e-05]
    )
    limits = [1e5, 2.5e5, 5e5, 1e6, 2e6]
    loads = Loads(
        allocated_expense=678,
        unallocated_expense_rate=0.075,
        risk_measure="variance",
        risk_load=2.4e-7,
        expected_claims=500,
        severity_uncertainty=0.001,
        frequency_uncertainty=0.005,
    )
    weights = dict(zip(limits, [0.05, 0.05, 0.15, 0.65, 0.1], strict=True))
    table = table_of(KnownModel(curve), limits, loads=loads, weights=weights)
    expected = {
        "limited_mean": [7493.912, 8955.624, 10265.495, 11392.4, 12307.74],
        "process_risk": [76.32, 193.6, 420.277, 804.441, 1435.354],
        "parameter_risk": [112.784, 134.522, 154.8, 173.231, 187.717],
        "factor": [1.0, 1.19059, 1.37502, 1.55488, 1.73645],
    }
    for name, values in expected.items():
        assert table[name].to_list() == pytest.approx(values, rel=1e-4)
    assert table["unallocated_expense"][0] == pytest.approx(0.075 * (7493.912 + 678), rel=1e-4)


def test_the_interval_is_that_of_the_draws_and_the_estimate_is_the_central_curve_s():
    row = table_of(KnownModel(spread=0.2), loads=Loads(allocated_expense=2_200)).row(1, named=True)
    # The 5% and 95% points of 99 evenly spaced quantiles.
    ends = np.exp(0.2 * stats.norm.ppf([0.059, 0.941]))
    assert row["factor"] == pytest.approx(1.5812, abs=2e-4)
    for expense, names in ((0, ("loss_lower", "loss_upper")), (2_200, ("lower", "upper"))):
        expected = [(paid(1e6, growth=end) + expense) / (paid(1e5, growth=end) + expense) for end in ends]
        assert [row[name] for name in names] == pytest.approx(expected, rel=3e-4)


def test_above_a_deductible_every_figure_is_for_a_claim_that_is_paid():
    loads = Loads(reinsurance_retention=4e5, reinsurance_expense=0.1, risk_load=0.02)
    row = table_of(deductible=5_000, loads=loads).row(1, named=True)
    mean, retained, second = (
        paid(limit, 5_000, order=order) / LOGNORMAL.sf(5_000)
        for limit, order in ((1e6, 1), (4e5, 1), (1e6, 2))
    )
    found = [row["limited_mean"], row["reinsurance_expense"], row["process_risk"]]
    assert found == pytest.approx([mean, 0.1 * (mean - retained), 0.02 * second**0.5], rel=1e-4)


def test_a_book_s_own_deductible_is_priced_however_many_claims_the_curve_puts_below_it():
    model = KnownModel(SinglePareto(0.1, 4), policies=policies(deductible=50_000))
    assert table_of(model)["limited_mean"][0] == pytest.approx(50_000 / 3 * (1 - 3**-3), rel=1e-6)
    assert "one claim in a million" in table_of(model, deductible=5e6)["note"][0]


def test_the_default_deductibles_count_the_claims_that_they_hid():
    model = KnownModel(policies=policies(deductible=[0, 0, 10_000]))
    hidden = 1 / LOGNORMAL.sf(10_000 * 1.06**1.5)
    basic, top = (2 * paid(limit) + hidden * paid(limit, 10_000) for limit in (1e5, 1e6))
    assert table_of(model)["factor"][1] == pytest.approx(top / basic, rel=1e-4)


def test_a_trend_set_by_hand_replaces_the_projection_and_is_shown_beside_it():
    found = indicated_factors(KnownModel(), basic=1e5, limits=[1e6], trend=0.2, selected={"1M": 1.9})
    growth, row = (1.2 / 1.06) ** 1.5, found.to_frame().row(1, named=True)
    assert row["factor"] == pytest.approx(paid(1e6, growth=growth) / paid(1e5, growth=growth), rel=1e-4)
    assert row["factor_without_override"] == pytest.approx(paid(1e6) / paid(1e5), rel=1e-4)
    assert found.overrides().select("setting", "limit", "chosen", "indicated").rows() == [
        ("trend", None, 0.2, 0.06),
        ("selected", 1e6, 1.9, row["factor"]),
    ]


def test_the_claims_own_expense_is_brought_to_the_future_date():
    model = KnownModel(policies=policies(alae=[1_000.0, 2_000.0, None]))
    assert table_of(model, expense_from_claims=True)["allocated_expense"][0] == pytest.approx(
        1_500 * 1.06**1.5
    )


def test_a_limit_s_factor_is_that_of_the_policies_that_buy_it():
    table = table_of(KnownModel(multiples={1e6: 1.5}))
    assert table["factor"][1] == pytest.approx(paid(1e6, growth=1.5) / paid(1e5, growth=1.5), rel=1e-4)
    assert table["limited_mean"][1] == pytest.approx(paid(1e5) * table["factor"][1], rel=1e-4)
    assert "policies that buy" in table["note"][1]


def test_a_split_limit_loses_what_its_part_for_an_occurrence_takes():
    claims = policies(amount=[8e4, 8e4, 4e4], limit=[1e6] * 3, occurrence_id=["a", "a", "b"])
    found = indicated_factors(
        KnownModel(rate=0.0, policies=claims), basic="100/100", limits=["100/300", "1M/1M"]
    )
    assert found.factor == pytest.approx([1, 200 / 140, 200 / 140 * paid(1e6) / paid(1e5)], rel=1e-4)
    assert found.to_frame()["occurrence_limit"].to_list() == [1e5, 3e5, 1e6]
    filed = filed_curve(found)
    assert filed.curve.limited_moment(1e6) / filed.curve.limited_moment(1e5) == pytest.approx(
        paid(1e6) / paid(1e5), rel=0.005
    )
    assert "occurrence_share" in filed.note


def test_limits_beyond_those_bought_or_beyond_every_claim_are_priced_and_flagged():
    table = table_of(KnownModel(highest_limit=5e6), ["10M", "1M", "5M", "1M", "50K"])
    assert table["limit"].to_list() == [1e5, 5e4, 1e6, 5e6, 1e7]
    assert table["extrapolated"].to_list() == [False, False, False, True, True]
    assert "largest claim is about 3,000,000" in table["note"][3] and "above 5,000,000" in table["note"][4]
    assert table["factor"][1] < 1 < table["factor"][3] < table["factor"][4]


def test_above_a_threshold_a_low_basic_limit_needs_a_deductible():
    model = KnownModel(SinglePareto(1_000, 1.5), threshold=2.5e5)
    without = table_of(model)
    assert without["factor"].null_count() == 2 and "Only losses above 250,000" in without["note"][1]
    assert "above 250,000 alone" in indicated_factors(model, basic=5e5, limits=[1e6]).to_frame()["note"][1]

    found = indicated_factors(model, basic=1e5, limits=[1e6], deductible=2.5e5)
    basic, top = (1 - (1 + limit / 2.5e5) ** -0.5 for limit in (1e5, 1e6))
    assert found.factor[1] == pytest.approx(top / basic)
    excess = filed_curve(found).curve
    assert excess.layer_mean(2.5e5, 1e6) / excess.sf(2.5e5) == pytest.approx(5e5 * top, rel=0.01)


def test_the_weights_are_shares_of_basic_losses_and_give_the_change():
    found = indicated_factors(
        KnownModel(), basic=1e5, limits=[5e5, 1e6], current={"1M": 1.5}, selected={5e5: 1.1}
    )
    table, factor = found.to_frame(), paid(1e6) / paid(1e5)
    assert table["weight"].to_list() == pytest.approx([5 / 17, 0, 12 / 17])
    assert table["change"].to_list() == pytest.approx([0, None, factor / 1.5 - 1], abs=1e-4)
    assert table["price_rises"].to_list() == [False, False, True]
    assert rate_change(found).indicated_change == pytest.approx((5 + 12 * factor) / (5 + 18) - 1, abs=1e-4)


def test_pricing_a_limit_that_isn_t_sold_takes_no_weight_from_policies_without_limits():
    model = KnownModel(policies=policies(limit=[1e5, np.inf, np.inf]))
    table = table_of(model, ["1M", "5M"], current={"1M": 1.5})
    assert table["weight"].to_list() == pytest.approx([5 / 17, 12 / 17, 0])


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"limits": [-1]}, "a limit must be a finite number above 0"),
        ({"limits": [1e20]}, "at most 1e\\+15"),
        ({"deductible": -5}, "deductible must be a finite number at least 0"),
        ({"trend": 5}, "trend must be a finite number above -0.5 and at most 1, not 5"),
        ({"future_date": date(2926, 1, 1)}, "from 1974 to 2074"),
        ({"current": {"1M": 155}}, "at most 100"),
        ({"current": {"250K": 1, "1M": 1.4}}, "are 1 at 250,000, but the basic limit is 100,000"),
        ({"selected": {"1M": 0.9}}, "above the basic limit, must be a finite number at least 1"),
        ({"selected": {"2M": 1.9}}, "one of the limits priced: 100,000; 1,000,000"),
    ],
)
def test_a_figure_out_of_range_is_an_error_that_names_the_range(terms, message):
    with pytest.raises(OutOfRange, match=message):
        table_of(**{"future_date": WHEN} | terms)
