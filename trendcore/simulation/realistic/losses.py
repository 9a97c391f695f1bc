"""Draw every loss of a book at its ultimate value, with its dates of report and settlement."""

import numpy as np
import polars as pl

from trendcore.arrays import Floats
from trendcore.simulation.realistic.constants import HandlingConstants, significant
from trendcore.simulation.realistic.process import LossProcess

_BATCHED_SHARE = 0.1
#: The standard deviation of the normal scores within one batch: its sizes differ by about a sixth.
_BATCH_SCATTER = 0.1
_LONGEST_LAG_YEARS = 40.0
#: The range of normal scores over which a backlog comes to its full effect.
_BACKLOG_PHASING = 1.2


def state_names(states: int) -> list[str]:
    """The labels in the column `state`."""
    return [f"S{number + 1:02}" for number in range(states)]


def draw_losses(
    process: LossProcess, handling: HandlingConstants, random: np.random.Generator
) -> pl.DataFrame:
    """One row for each claim that will ever be listed. The column `real` is its uninflated ln size."""
    years = [_draw_year(process, handling, elapsed, random) for elapsed in range(process.features.years)]
    return pl.concat(years).with_row_index("claim_id", offset=1)


def _draw_year(
    process: LossProcess, handling: HandlingConstants, elapsed: int, random: np.random.Generator
) -> pl.DataFrame:
    features, policies, year = process.features, process.policies, process.features.first_year + elapsed
    expected = process.expected_counts[elapsed]
    ordinary = int(random.poisson(expected))
    count = ordinary + int(random.poisson(expected * process.nuisance_share(elapsed)))
    score, part_of_year = random.standard_normal(count), random.random(count)
    if features.batches:
        batched, events = round(_BATCHED_SHARE * ordinary), int(random.integers(3, 7))
        event = random.integers(events, size=batched)
        # The scores stay standard normal, so batches add scatter between years and leave the truth alone.
        shared = np.sqrt(1 - _BATCH_SCATTER**2) * random.standard_normal(events)
        score[:batched] = shared[event] + _BATCH_SCATTER * score[:batched]
        part_of_year[:batched] = random.random(events)[event]
    time = elapsed + part_of_year
    limit = random.choice(policies.limits, count, p=policies.limit_shares[elapsed])
    deductible = random.choice(policies.deductibles, count, p=policies.deductible_shares[elapsed])
    state = random.choice(features.states, count, p=process.sizes.state_shares)
    log_size = np.concatenate([process.ordinary(score[:ordinary]), process.nuisance(score[ordinary:])])
    real = process.real(log_size, limit, state)
    verdict = (random.random(count) < process.verdict_chance(score, time)) & (np.arange(count) < ordinary)
    size = process.inflated(real, time) * np.where(verdict, process.sizes.verdict_multiple, 1.0)
    amount = _payment(process, np.maximum(size - deductible, 0), limit, random)

    start, end = np.datetime64(f"{year}-01-01"), np.datetime64(f"{year + 1}-01-01")
    loss_date = start + (part_of_year * (end - start).astype(int)).astype(int)
    large = np.clip((score - handling.backlog_from) / _BACKLOG_PHASING, 0, 1) * (np.arange(count) < ordinary)
    lag = 365.25 * _in_backlog(handling, _years_to_settle(handling, real, time, random), time, large)
    report_lag = lag * random.beta(1.0, 1 / handling.report_share - 1, count)
    columns = {
        "year": np.full(count, year, dtype=np.int32),
        "loss_date": loss_date,
        "report_date": loss_date + report_lag.astype(int),
        "settlement_date": loss_date + lag.astype(int),
        "amount": amount,
        "limit": limit,
        "deductible": deductible,
        "state": pl.Series(state_names(features.states)).gather(state),
        "real": real,
    }
    listed = (amount > 0) & (amount + deductible > (features.threshold or 0))
    return pl.DataFrame(columns).filter(listed).sort("loss_date", maintain_order=True)


def _payment(process: LossProcess, net: Floats, limit: Floats, random: np.random.Generator) -> Floats:
    """What is paid on a loss net of its deductible: rounded, perhaps pulled up to the limit, and capped."""
    policies = process.policies
    figures = random.choice(3, len(net), p=policies.rounding_shares)
    amount = np.choose(figures, [net.round(2), significant(net, 1), significant(net, 2)])
    pulled = (amount >= policies.pull_from * limit) & (random.random(len(net)) < policies.pull_share)
    return np.where(pulled, limit, np.minimum(amount, limit))


def _years_to_settle(
    handling: HandlingConstants, real: Floats, time: Floats, random: np.random.Generator
) -> Floats:
    if handling.weibull_lags:
        # The ln of a Weibull variable, scaled to a median of 0 and a standard deviation of 1.
        scatter = np.log(random.standard_exponential(len(real)) / np.log(2)) * np.sqrt(6) / np.pi
    else:
        scatter = random.standard_normal(len(real))
    log_lag = handling.lag_power * real + handling.lag_scatter * scatter - handling.speedup * time
    return np.asarray(np.minimum(handling.median_lag * np.exp(log_lag), _LONGEST_LAG_YEARS))


def _in_backlog(handling: HandlingConstants, lag: Floats, time: Floats, large: Floats) -> Floats:
    """The years to settle, once the part of them after the backlog's start has passed at its pace."""
    affected = np.clip(time + lag - handling.backlog_start, 0, lag)
    return np.asarray(lag + affected * (handling.backlog_pace**-large - 1))
