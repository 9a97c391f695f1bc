import numpy as np
import pytest
from scipy import integrate, optimize, stats

from trendcore import Lognormal, MixedExponential, OutOfRange, Pareto, SinglePareto
from trendcore.filing import filed_curve

LIMITS = np.array([1e5, 2.5e5, 5e5, 1e6, 2e6, 5e6])


def layer_costs(table, limits, deductible=0.0, growth=1.0):
    """What a spreadsheet would compute from the table."""
    means, weights = growth * table["mean"].to_numpy(), table["weight"].to_numpy()
    return (means * np.exp(-deductible / means) * (1 - np.exp(-np.array(limits)[:, None] / means))) @ weights


def true_costs(survival, limits, deductible=0.0, growth=1.0):
    def in_logs(log_excess):
        return survival((deductible + np.exp(log_excess)) / growth) * np.exp(log_excess)

    return np.array([integrate.fixed_quad(in_logs, -5, np.log(limit), n=200)[0] for limit in limits])


CURVES = [
    (Lognormal(7, 2.4), stats.lognorm(2.4, scale=np.exp(7)).sf),
    (Lognormal(9, 1.5), stats.lognorm(1.5, scale=np.exp(9)).sf),
    (Pareto(20_000, 0.8), stats.lomax(0.8, scale=20_000).sf),
]


@pytest.mark.parametrize("deductible", [0, 25_000])
@pytest.mark.parametrize(("severity", "survival"), CURVES)
def test_a_few_terms_reprice_other_limits_and_trends_within_half_a_per_cent(severity, survival, deductible):
    filed = filed_curve(severity, LIMITS, deductible=deductible)
    table, limits = filed.to_frame(), [*LIMITS, 6e4, 3e5, 1.5e6, 9e6]
    assert table.height <= 8 and filed.note is None
    assert table["weight"].sum() == pytest.approx(1)
    for growth in (1, 0.8, 1.3):
        found, true = (
            layer_costs(table, limits, deductible, growth),
            true_costs(survival, limits, deductible, growth),
        )
        assert found == pytest.approx(true, rel=0.005)
        assert found / found[0] == pytest.approx(true / true[0], rel=0.005)


def test_a_mix_of_deductibles_is_priced_as_their_average():
    (severity, survival), mix = CURVES[0], {0: 0.2, 5_000: 0.3, 100_000: 0.5}
    table = filed_curve(severity, LIMITS, deductible=mix).to_frame()
    found = sum(share * layer_costs(table, LIMITS, amount) for amount, share in mix.items())
    true = sum(share * true_costs(survival, LIMITS, amount) for amount, share in mix.items())
    assert found / found[0] == pytest.approx(true / true[0], rel=0.005)


def test_a_mixed_exponential_is_recovered():
    curve = filed_curve(MixedExponential([8_000, 90_000, 1.2e6], [0.8, 0.18, 0.02]), LIMITS).curve
    assert curve.means == pytest.approx([8_000, 90_000, 1.2e6], rel=1e-3)
    assert curve.weights == pytest.approx([0.8, 0.18, 0.02], rel=1e-3)


def test_factors_that_depart_from_the_curve_are_the_ones_reproduced():
    factors = np.array([1, 1.33, 1.58, 1.82, 2.04, 2.3])
    costs = layer_costs(filed_curve(Lognormal(7, 2.4), LIMITS, loss_factors=factors).to_frame(), LIMITS)
    assert costs / costs[0] == pytest.approx(factors, rel=0.005)


def least_possible_error(severity):
    """The least worst error of any mixture's factors, by linear programming."""
    means = np.geomspace(1e2, 1e10, 300)
    costs = -np.expm1(-LIMITS[:, None] / means)
    ratios = (
        costs / costs[0] / (severity.limited_moment(LIMITS) / severity.limited_moment(LIMITS[0]))[:, None]
    )
    bounds = np.hstack([np.vstack([ratios, -ratios]), -np.ones((12, 1))])
    worst = np.append(np.zeros(300), 1)
    return optimize.linprog(worst, bounds, np.repeat([1, -1], 6), [1 - worst], [1]).fun


@pytest.mark.parametrize(
    "severity",
    [*(Lognormal(12, spread) for spread in (0.5, 0.7, 0.8, 0.9, 1.0)), SinglePareto(50_000, 1.3)],
)
def test_there_is_a_note_in_place_of_a_curve_only_where_no_mixture_can_do(severity):
    filed, least = filed_curve(severity, LIMITS), least_possible_error(severity)
    assert (filed.curve is None) == (least > 0.005)
    if filed.curve is None:
        ((mean, weight, note),) = filed.to_frame().rows()
        assert (mean, weight) == (None, None) and "No mixed exponential" in note


def test_a_curve_that_gives_the_factors_but_not_the_limited_means_says_so():
    filed = filed_curve(Lognormal(11, 1.2), LIMITS)
    limits = [5e4, 1e5]
    miss = (
        layer_costs(filed.to_frame(), limits) / true_costs(stats.lognorm(1.2, scale=np.exp(11)).sf, limits)
        - 1
    )
    assert 0.005 < np.abs(miss).max() <= filed.repricing_error
    assert "another limit or trend" in filed.note


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"limits": [1e5, -1]}, "limits must be a finite number above 0"),
        ({"limits": []}, "at least the basic limit"),
        ({"limits": LIMITS, "deductible": -1}, "deductible must be a finite number at least 0"),
        ({"limits": LIMITS, "loss_factors": [1, 2]}, "6 limits but 2 loss factors"),
        ({"limits": [1e5, 1e6], "loss_factors": [2, 3]}, "basic limit must be 1"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    with pytest.raises(OutOfRange, match=message):
        filed_curve(Lognormal(7, 2.4), **arguments)
