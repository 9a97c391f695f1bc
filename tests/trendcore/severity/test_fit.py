"""The fit, on books whose truth is known and whose laws aren't the model's own."""

from datetime import date

import numpy as np
import polars as pl
import pytest

import trendcore as tc
from tests.trendcore.severity.plain_books import FUTURE, TREND, factor, losses, settled_by, true_factor
from trendcore.simulation import draw_book, simulate

CUT = date(2024, 12, 31)
UNDATED = pl.exclude("settlement_date")


def fitted(frame, **arguments):
    return tc.fit_severity(tc.Claims(frame), **arguments)


def topics(model):
    return {note.topic for note in model.notes}


def assert_right(model, truth, widest):
    _, lower, upper = factor(model)
    assert lower < truth < upper
    assert (upper - lower) / 2 < widest * truth


@pytest.mark.parametrize("law", ["lognormal", "weibull", "log-logistic"])
def test_settled_claims_alone_give_the_ultimate_factor_and_trend(law):
    frame = settled_by(losses(0, 3_000, law))
    model = fitted(frame)
    assert_right(model, true_factor(law=law), 0.15)
    assert model.overall_trend.covers(TREND) and model.overall_trend.margin < 0.02
    as_seen = frame["amount"].clip(0, 1e6).sum() / frame["amount"].clip(0, 1e5).sum()
    assert as_seen < factor(model)[1]


def test_a_window_of_settlements_gives_the_trend_within_each_lag():
    frame = settled_by(losses(1, 4_000)).filter(pl.col("settlement_date").dt.year() >= 2019)
    medians = frame.group_by(year=pl.col("loss_date").dt.year()).agg(pl.median("amount")).sort("year")
    assert medians["amount"][0] > 5 * medians["amount"][-1]
    trend = fitted(frame).overall_trend
    assert trend.covers(TREND) and trend.lower > 0


def test_a_status_stands_in_for_dates_and_reserves_are_not_read_as_sizes():
    is_open = pl.col("settlement_date") > CUT
    frame = losses(2, 3_000).with_columns(
        status=pl.when(is_open).then(pl.lit("open")).otherwise(pl.lit("closed"))
    )
    low, high = (
        fitted(frame.with_columns(amount=pl.when(is_open).then(reserve).otherwise("amount")).select(UNDATED))
        for reserve in (5_000.0, 50_000.0)
    )
    assert_right(low, true_factor(), 0.2)
    assert factor(low)[0] == pytest.approx(factor(high)[0], rel=0.005)
    assert [note.needs for note in low.notes] == ["settlement_date"]


def test_closed_claims_that_lack_their_date_are_not_taken_for_slow_ones():
    frame = settled_by(losses(3, 3_000))
    model = fitted(frame.with_columns(pl.when(pl.int_range(pl.len()) % 4 > 0).then("settlement_date")))
    assert_right(model, true_factor(), 0.2)
    assert "claims_never_settle" in topics(model)


def test_young_years_that_lack_their_large_claims_are_left_out_where_nothing_dates_them():
    model = fitted(settled_by(losses(4, 3_000)).select(UNDATED))
    assert model.maturity.immature_years[-1] == 2024 and 2015 not in model.maturity.immature_years
    assert {"immature_years", "maturity_unknown"} <= topics(model)


def test_a_change_in_the_speed_of_settlement_is_reported():
    frame = losses(5, 4_000)
    lag = (pl.col("settlement_date") - pl.col("loss_date")).dt.total_days()
    quicker = pl.col("loss_date") + pl.duration(days=lag * 0.93 ** (pl.col("loss_date").dt.year() - 2015))
    assert "settlement_speed" not in topics(fitted(settled_by(frame)))
    model = fitted(settled_by(frame.with_columns(settlement_date=quicker)))
    assert "settlement_speed" in topics(model) and model.overall_trend.covers(TREND)


@pytest.mark.parametrize(("pace", "words"), [(0.6, "more slowly"), (1.5, "faster")])
def test_a_change_in_the_pace_of_large_claims_is_reported_and_is_no_trend_in_their_size(pace, words):
    start = date(2022, 1, 1)
    large = (pl.col("amount").rank().over(pl.col("loss_date").dt.year()) / 8_000).clip(0, 1) ** 4
    affected = (pl.col("settlement_date") - pl.max_horizontal("loss_date", start)).dt.total_days().clip(0)
    moved = pl.col("settlement_date") + pl.duration(days=affected * (pace**-large - 1))
    models = [
        fitted(settled_by(losses(seed, 8_000).with_columns(settlement_date=moved))) for seed in range(5)
    ]
    estimates, lower, upper = np.transpose([factor(model) for model in models]) / true_factor()
    # Taken for a trend in size, either change would move every factor by about 30%.
    assert abs(estimates.mean() - 1) < 0.1
    assert np.count_nonzero((lower < 1) & (upper > 1)) >= 4
    assert sum(model.size_effect.probability < 0.5 for model in models) >= 4
    assert sum(any(words in note.message for note in model.notes) for model in models) >= 4


def test_one_batch_among_the_largest_claims_neither_sets_the_tail_nor_passes_for_a_trend():
    frame = losses(6).select(UNDATED)
    batch = pl.DataFrame({"loss_date": date(2024, 5, 1), "amount": np.linspace(1.9e6, 2.1e6, 80)})
    model = fitted(pl.concat([frame, batch]))
    assert factor(model)[0] == pytest.approx(factor(fitted(frame))[0], rel=0.02)
    assert model.size_effect.probability < 0.5 and "batches" in topics(model)


AMOUNT, EVERY_OTHER = pl.col("amount"), pl.int_range(pl.len()) % 2 == 0


@pytest.mark.parametrize(
    ("amount", "noted"),
    [
        (pl.when(AMOUNT.is_between(6e4, 2e5)).then(1e5).otherwise(AMOUNT), set()),
        (pl.when(EVERY_OTHER).then(AMOUNT.clip(0, 1e5)).otherwise(AMOUNT), {"heaps"}),
        (AMOUNT.clip(0, 2.5e5), {"heaps"}),
        (AMOUNT.clip(0, pl.when(pl.col("loss_date").dt.year() > 2019).then(5e5).otherwise(2.5e5)), {"heaps"}),
        (pl.when(pl.int_range(pl.len()) % 4 == 0).then(100.0).otherwise(AMOUNT), {"heaps"}),
        (pl.when(pl.int_range(pl.len()) % 4 == 0).then(5e3).otherwise(AMOUNT), {"heaps"}),
    ],
    ids=[
        "a round sum",
        "a limit that the file lacks",
        "one such limit on a band's edge",
        "one that is raised",
        "a nominal payment",
        "a formula reserve",
    ],
)
def test_a_heap_that_every_year_has_bends_neither_the_price_nor_the_trend(amount, noted):
    model = fitted(losses(6).select("loss_date", amount=amount))
    assert_right(model, true_factor(), 0.12)
    assert model.overall_trend.covers(TREND) and topics(model) == {"maturity_unknown", *noted}


def test_a_curve_that_cannot_follow_the_claims_says_so():
    assert "poor_fit" in topics(fitted(losses(6).select("loss_date", amount=10 ** AMOUNT.log10().round())))
    assert "poor_fit" not in topics(fitted(losses(6).select(UNDATED)))


@pytest.mark.parametrize("seed", range(4))
def test_nuisance_claims_are_left_out_of_the_trend_and_kept_in_the_curve(seed):
    frame = simulate("nuisance", years=10, claims=500, seed=seed).claims.select("year", "amount", "limit")
    model = fitted(frame)
    latest = frame.filter(pl.col("year") == frame["year"].max())["amount"]
    assert "small_claims" in topics(model)
    assert model.curve(int(model.years[-1])).cdf(latest.quantile(0.25)) == pytest.approx(0.25, abs=0.06)
    assert factor(model)[0] > 1.2


@pytest.mark.parametrize("shape", ["lognormal", "burr"])
def test_nuisance_claims_that_come_to_be_half_the_book_leave_the_trend_as_it_is(shape):
    nuisance = {"nuisance": 1.0, "nuisance_median": 600, "nuisance_spread": 0.8}
    simulated = simulate("nuisance", shape=shape, median=10_000, spread=1.6, **nuisance)
    trend = tc.fit_severity(simulated.book()).trend([1e5]).to_frame()["annual_trend"].item()
    assert trend == pytest.approx(simulated.truth.trend, abs=0.02)


@pytest.mark.parametrize("claims", [5_000, 40_000])
def test_two_sharp_clusters_of_claims_are_a_shape_and_no_size_effect(claims):
    def sizes(random, count):
        large = random.random(count) < 0.2
        return np.where(large, random.lognormal(11.5, 0.8, count), random.lognormal(7.3, 0.45, count))

    random, years = np.random.default_rng(0), np.repeat(np.arange(2015, 2025), claims)
    growth = (1 + TREND) ** (years - FUTURE.year)
    model = fitted(pl.DataFrame({"year": years, "amount": sizes(random, len(years)) * growth}))
    future = sizes(random, 1_000_000)
    assert_right(model, np.minimum(future, 1e6).mean() / np.minimum(future, 1e5).mean(), widest=0.06)
    assert not model.maturity.immature_years and model.size_effect.probability < 0.5


def test_a_small_cluster_far_above_the_rest_has_its_own_time_to_settle():
    random, count = np.random.default_rng(0), 300_000
    time, large = random.uniform(0, 10, count), random.random(count) < 0.12
    real = np.where(large, random.lognormal(11.5, 0.9, count), random.lognormal(7.1, 0.5, count))
    lag = random.gamma(3, 1 / 3, count) * (real / 1_200) ** 0.25
    start = np.datetime64("2015-01-01")
    dates = {"loss_date": time, "settlement_date": time + lag}
    frame = pl.DataFrame({name: start + (at * 365.25).astype(int) for name, at in dates.items()})
    model = fitted(settled_by(frame.with_columns(amount=real * (1 + TREND) ** (time - 11.5))))
    assert_right(model, np.minimum(real, 1e6).mean() / np.minimum(real, 1e5).mean(), widest=0.08)


@pytest.mark.parametrize("seed", range(2))
def test_with_a_status_alone_more_small_claims_are_not_taken_for_unsettled_large_ones(seed):
    random, ordinary = np.random.default_rng(seed), losses(seed, 4_000)
    years = (ordinary["loss_date"] - date(2015, 1, 1)).dt.total_days().to_numpy() / 365.25
    small = ordinary.with_columns(
        amount=random.lognormal(6.0, 0.7, len(years)) * (1 + TREND) ** years,
        settlement_date=pl.col("loss_date") + pl.duration(days=120),
    ).filter(years > 5)
    status = pl.when(pl.col("settlement_date") <= CUT).then(pl.lit("closed")).otherwise(pl.lit("open"))
    model = fitted(pl.concat([ordinary, small]).select("loss_date", "amount", status=status))
    _, lower, upper = factor(model)
    assert "small_claims" in topics(model) and model.size_effect.probability < 0.5
    assert lower < true_factor() < upper


def test_with_nearly_every_claim_at_its_limit_the_trend_is_loose_and_not_wrong():
    capped = {"amount": pl.col("amount").clip(upper_bound=600), "limit": 600}
    models = [fitted(losses(seed).select("loss_date", **capped)) for seed in range(5)]
    assert sum(model.overall_trend.covers(TREND) for model in models) >= 4
    assert sum(model.size_effect.probability < 0.7 for model in models) >= 4


def test_faster_growth_of_large_claims_is_found_with_its_size_and_year():
    frame = losses(7, 6_000).select(UNDATED)
    since = ((pl.col("loss_date") - date(2019, 7, 1)).dt.total_days() / 365.25).clip(lower_bound=0)
    real = pl.col("amount") / (1 + TREND) ** (pl.col("loss_date").dt.year() - 2024)
    share = (real / 6e4).log10().clip(0, 1)
    effect = fitted(frame.with_columns(pl.col("amount") * 1.12 ** (since * share))).size_effect
    assert effect.tail_probability > 0.95 and effect.deciding_year is None
    assert 2e4 < effect.from_size < 2e5 and abs(effect.from_year - 2019) <= 1


@pytest.mark.parametrize(("first_edge", "noted"), [(5_000, True), (100, False)])
def test_a_size_effect_seen_through_a_wide_first_band_is_doubted(first_edge, noted):
    claims = simulate("varying", limits=()).claims
    edges = np.concatenate([[0], np.geomspace(first_edge, 1e6, 12), [np.inf]])
    band = np.searchsorted(edges, claims["amount"].to_numpy())
    bands = claims.select("year", size_from=edges[band - 1], size_to=edges[band])
    model = fitted(bands.group_by(pl.all()).len("count"))
    assert model.size_effect.probability > 0.7
    assert ("wide_first_band" in topics(model)) is noted


def test_the_mix_is_held_constant_when_asked():
    small, large = losses(8, 1_500), losses(9, 1_500, scale=4.0)
    kept = pl.int_range(pl.len()) % 10 <= pl.col("loss_date").dt.year() - 2015
    frame = pl.concat(
        [small.with_columns(kind=pl.lit("a")), large.filter(kept).with_columns(kind=pl.lit("b"))]
    )
    assert not fitted(frame.select(UNDATED)).overall_trend.covers(TREND)
    assert fitted(frame.select(UNDATED), hold_constant=["kind"]).overall_trend.covers(TREND)


def test_above_a_threshold_the_trend_comes_from_counts_against_exposure():
    random, years = np.random.default_rng(10), np.repeat(np.arange(2015, 2025), 20_000)
    sizes = 1e4 * (1 + TREND) ** (years - 2015) * (1 + random.pareto(1.3, len(years)))
    claims = tc.Claims(pl.DataFrame({"year": years, "amount": sizes}).filter(sizes > 25e4), threshold=25e4)
    alone = tc.fit_severity(claims)
    assert alone.overall_trend is None and "exposure" in {note.needs for note in alone.notes}
    assert alone.trend().to_frame()["annual_trend"].is_null().all()
    counted = tc.fit_severity(claims, exposure=dict.fromkeys(range(2015, 2025), 1.0))
    assert counted.overall_trend.covers(TREND) and counted.overall_trend.margin < 0.02
    assert counted.curve(FUTURE).sf(1e6) == pytest.approx(4**-1.3, rel=0.1)


def test_a_threshold_that_the_file_does_not_state_is_found():
    frame = losses(11).select(UNDATED)
    assert fitted(frame).threshold == 0
    assert fitted(frame.filter(pl.col("amount") > 5e4)).threshold == pytest.approx(5e4, rel=0.02)


def test_a_thin_book_leans_on_a_benchmark_and_a_large_one_outweighs_it():
    def benchmark(times):
        return tc.Benchmark(tc.Lognormal(np.log(8_000 * times * (1 + TREND) ** 10), 1.7), date(2025, 1, 1))

    few = losses(12, 1, years=range(2020, 2025)).select(UNDATED)
    with pytest.raises(tc.TooFewClaims, match="needs 20 settled claims"):
        fitted(few)
    assert factor(fitted(few, benchmark=benchmark(1)))[0] == pytest.approx(true_factor(), rel=0.06)
    assert_right(fitted(losses(12, 3_000).select(UNDATED), benchmark=benchmark(3)), true_factor(), 0.07)


def test_pooling_prices_thin_segments_more_closely_and_keeps_a_real_difference():
    scales = dict(zip("abcdefgh", np.geomspace(0.7, 1.4, 8), strict=True))
    books = {
        name: tc.Claims(losses(seed, 40, scale=scale).select(UNDATED))
        for seed, (name, scale) in enumerate(scales.items())
    }
    pooled = tc.fit_pooled_severity(books)
    errors = np.array(
        [
            [
                factor(model)[0] / true_factor(scale=scale) - 1
                for model in (pooled[name], tc.fit_severity(books[name]))
            ]
            for name, scale in scales.items()
        ]
    )
    together, alone = np.sqrt((errors**2).mean(axis=0))
    assert together < alone
    assert factor(pooled["a"])[0] < factor(pooled["h"])[0]


@pytest.mark.parametrize("seed", range(1006, 1009))
def test_the_fit_does_not_run_off_to_claims_that_never_settle(seed):
    book = draw_book("settled", seed=seed)
    assert factor(tc.fit_severity(book.claims()))[0] == pytest.approx(book.truth.factors([1e6])[0], rel=0.15)


def test_only_the_intervals_depend_on_the_seed_and_the_unit_of_money_changes_nothing():
    frame = settled_by(losses(13, 500))
    first, again, other = (factor(fitted(frame, seed=seed)) for seed in (0, 0, 1))
    assert first == again and first[0] == other[0] and first[1] != other[1]
    in_thousands = fitted(frame.with_columns(pl.col("amount") / 1_000))
    assert factor(in_thousands, 1e3, 1e2)[0] == pytest.approx(first[0], rel=1e-4)


def test_claims_of_one_size_or_all_at_their_limits_have_no_curve():
    with pytest.raises(tc.TooFewClaims, match="one size"):
        fitted({"year": [2020, 2021] * 50, "amount": 1_000.0})
    with pytest.raises(tc.TooFewClaims, match="below their limits"):
        fitted({"year": [2020, 2021] * 50, "amount": [1e3, 2e3] * 50, "limit": [1e3, 2e3] * 50})


def test_a_complete_book_whose_slowest_claims_were_commuted_has_none_still_to_settle():
    commuted = pl.min_horizontal("settlement_date", pl.col("loss_date").dt.offset_by("5y"))
    model = fitted(losses(0, 10_000).with_columns(settlement_date=commuted))
    assert model.outstanding(2024).share < 1e-6
    assert model.size_effect.probability < 0.5
    assert_right(model, true_factor(), 0.05)


@pytest.mark.parametrize("seed", range(3))
def test_the_slow_claims_at_a_low_and_falling_limit_make_no_size_effect(seed):
    limit = 60_000 * 0.95 ** (pl.col("loss_date").dt.year() - 2015)
    frame = losses(seed, 20_000).with_columns(limit=limit, amount=pl.min_horizontal("amount", limit))
    assert fitted(frame).size_effect.probability < 0.7
