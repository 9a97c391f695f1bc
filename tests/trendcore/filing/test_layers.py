import numpy as np
import pytest
from scipy import stats

from tests.trendcore.filing.known_model import KnownModel
from trendcore import OutOfRange, SinglePareto
from trendcore.filing import layer_costs, severity_curve


def test_a_layer_from_nothing_gives_bahnemann_s_credit_for_a_deductible():
    costs = layer_costs(KnownModel(), [(0, 1_000), (0, 2_000), (0, "5K"), ("0", "10K")], basic="100K")
    assert costs.share_of_basic == pytest.approx([0.0741, 0.1249, 0.2328, 0.3534], abs=2e-4)


@pytest.mark.parametrize(("threshold", "unit"), [(0, 1_000), (250_000, 250_000)])
@pytest.mark.parametrize("trend", [0.06, -0.1])
def test_a_pareto_s_layers_all_trend_by_a_power_of_inflation_also_above_a_threshold(threshold, unit, trend):
    model = KnownModel(SinglePareto(1_000, 1.5), rate=trend, spread=0.1, threshold=threshold)
    table = layer_costs(model, [(2.5e5, 2.5e5), ("1M", "4M")], basic=1e5).to_frame()
    assert table["annual_trend"].to_list() == pytest.approx([(1 + trend) ** 1.5 - 1] * 2, rel=1e-3)
    assert table["cost"][1] == pytest.approx(2 * unit**1.5 * (1e6**-0.5 - 5e6**-0.5), rel=1e-6)
    assert table["extrapolated"].to_list() == [False, True]


def test_a_layer_s_interval_is_that_of_the_draws():
    costs = layer_costs(KnownModel(SinglePareto(1_000, 1.5), spread=0.1), [(1e6, 4e6)], basic=1e5)
    ends = np.exp(0.15 * stats.norm.ppf([0.059, 0.941]))
    assert costs.bounds[:, 0] / costs.cost == pytest.approx(ends, rel=1e-3)


def test_nothing_is_said_of_sizes_below_a_threshold():
    model = KnownModel(threshold=250_000)
    layer = layer_costs(model, [(1e5, 1e6)], basic=5e5).to_frame().row(0, named=True)
    assert (layer["cost"], layer["annual_trend"]) == (None, None) and "250,000" in layer["note"]
    assert severity_curve(model, sizes=[1e5, 2.5e5]).to_frame()["survival"].to_list() == [None, 1.0]


def test_the_severity_curve_is_tabulated_at_round_sizes_and_the_limits():
    table = severity_curve(KnownModel(spread=0.1), limits=[123_456]).to_frame()
    assert {1e3, 123_456, 1e6} <= set(table["size"]) and table["size"].is_sorted()
    sizes = table["size"].to_numpy()
    for name, score in (("survival", 0), ("upper", stats.norm.ppf(0.941))):
        true = stats.lognorm(2.4, scale=np.exp(7 + 0.1 * score)).sf(sizes)
        assert table[name].to_numpy() == pytest.approx(true, rel=1e-3)
    assert table.filter(size=1e5)["limited_mean"].item() == pytest.approx(8_896, abs=1)


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        ([(-1, 5)], "attachment must be .* at least 0"),
        ([(5, 0)], "width must be .* above 0"),
        ([5, 6], "and width"),
    ],
)
def test_a_layer_out_of_range_is_an_error_that_names_the_range(layers, message):
    with pytest.raises(OutOfRange, match=message):
        layer_costs(KnownModel(), layers, basic=1e5)
