"""Fitting the severity model: Fisher scoring, in turn with the choices that depend on the fit.

Those choices are each term's scale, each year's dispersion, the average of the size effects, the size below
which small claims are set aside, and the years that are too young to use.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from trendcore.arrays import Bools, Floats
from trendcore.severity.bands import TooFewClaims, band_middles, weighted_quantiles
from trendcore.severity.batches import RiskTable
from trendcore.severity.benchmark import Benchmark
from trendcore.severity.counts import Counts
from trendcore.severity.design import EFFECTS, SMALL_ZONES, Rows
from trendcore.severity.likelihood import Evaluation, Likelihood
from trendcore.severity.maturity import time_of
from trendcore.severity.posterior import Posterior, Quadratic
from trendcore.severity.shape import SHIFT, Shape
from trendcore.severity.starting_values import benchmark_hazard, rough_hazard, rough_trend
from trendcore.severity.terms import (
    USUAL_WANDERING,
    design_for,
    uses_exposure,
    whole_year_exposure,
)
from trendcore.severity.variances import chosen_scales, row_dispersions

#: With fewer settled claims below their limits, a curve would be the prior's and not the claims'.
FEWEST_CLAIMS = 20
_MOST_STEPS, _MOST_HALVINGS = 30, 10
#: Scoring stops when a step promises or gains less than this in log-likelihood: about a third of a standard error.
#: At the corner of a ramp, steps go on promising what they can't gain.
_CONVERGED = 0.05
#: The choices are settled when a round moves the fit by less than one standard error in all.
_MOST_ROUNDS, _SETTLED = 6, 0.5
#: A step is trusted if the likelihood bends away by no more than this many times what was expected.
_TRUSTED_ERROR = 3.0
#: Small claims are tested for a drift of their own in zones that hold this share of the claims each. Feldblum's
#: truncation may be at the top of every second zone.
_ZONE_SHARE = 0.075
#: The prior odds that the number of small claims is changing.
_SMALL_CLAIMS_ODDS = 0.2
#: Years are left out once immaturity is this probable. Short of that, the average over the candidates allows for it.
_IMMATURITY_SHOWS = 0.9
#: A year is left out as immature while its large claims fall short by more than this, in ln size.
_MOST_SHORTFALL = 0.05
_FEWEST_MATURE_YEARS = 3
#: It takes three years to tell one year's batch from a heap that every year has.
_FEWEST_YEARS_FOR_BATCHES = 3
#: A large batch bends the fit toward itself, so a second search finds the rest of it.
_MOST_BATCH_SEARCHES = 2


class Estimation:
    """A fit in progress, and once `run` has returned, its result."""

    def __init__(self, counts: Counts, benchmark: Benchmark | None) -> None:
        if benchmark is None and counts.events.sum() < FEWEST_CLAIMS:
            raise TooFewClaims(
                f"A curve needs {FEWEST_CLAIMS} settled claims below their limits, and there are "
                f"{counts.events.sum():,.0f}."
            )
        self._benchmark = benchmark
        cells = np.nonzero(counts.listed)
        self.at_risk, self.events, edges = counts.at_risk[cells], counts.events[cells], counts.edges[cells[1]]
        exposure = whole_year_exposure(counts)[cells[:2]] * uses_exposure(counts) * self.at_risk.any(axis=1)
        trend = rough_trend(counts)
        average_time = np.average(counts.times[cells[1]], weights=self.at_risk.max(axis=1) + 1e-9)
        elapsed = counts.times[cells[1]] - average_time
        if benchmark:
            at_risk, events = benchmark.risk_table(counts.edges[0])
            self.at_risk, self.events = np.vstack([self.at_risk, at_risk]), np.vstack([self.events, events])
            edges, exposure = np.vstack([edges, counts.edges[0]]), np.append(exposure, 0.0)
            elapsed = np.append(elapsed, time_of(benchmark.date) - average_time)
            cells = tuple(np.append(index, -1) for index in cells)
        deflated = edges - trend * elapsed[:, None]
        leaving = -np.diff(self.at_risk, append=0.0)
        top = deflated[self.at_risk[:, :-1] > 0].max()
        self._sizes = band_middles(deflated).ravel(), np.maximum(leaving, self.events).ravel()
        self.shape = Shape.of(*self._sizes, self.events.ravel(), top, float(np.diff(edges).min()) / 2)
        segment, year, limit, mix = cells
        rows = Rows(segment, year, limit, mix, self.at_risk.max(axis=1) + 1e-9)
        self.design = design = design_for(counts, self.shape, rows)

        self.prior_mean = np.concatenate([np.full(len(term.coefficient), term.mean) for term in design.terms])
        self.sds = np.zeros(len(self.prior_mean))
        #: By term, the root mean square of its scale.
        self.scales: dict[str, float] = {}
        for term in design.terms:
            # The largest scales but one let the first fit follow the claims wherever they lead.
            # The lag starts plainer: far from the fit, a supple one can wander off to claims that never settle.
            scale = term.scales[:2][-1] if term.name.startswith("lag_") else term.scales[-2:][0]
            self.sds[design.places[term.name]] = self.scales[term.name] = scale[0]
        self._searched = np.arange(len(self.sds)) < design.places["year_shapes"].stop
        self._searched[design.places["small_claims"]] = False
        self._ordinary = self._searched & (np.arange(len(self.sds)) < design.places["year_shapes"].start)

        self.parameters = self.prior_mean.copy()
        self.parameters[design.places["trend"]] = trend
        hazard = slice(self.shape.hazard_basis.shape[1])
        penalty = np.diag(self.sds[hazard] ** -2.0)
        if benchmark:
            self.prior_mean[hazard] = benchmark_hazard(benchmark, self.shape, trend * elapsed[-1], penalty)
        table = RiskTable(self.at_risk, self.events)
        self.parameters[hazard] = rough_hazard(table, deflated, self.shape, self.prior_mean[hazard], penalty)
        if exposure.any():
            exposure *= self.at_risk.max(axis=1)[exposure > 0].sum() / exposure.sum()
        zone_ends = _ZONE_SHARE * np.arange(1.0, SMALL_ZONES + 1, dtype=np.float64)
        self.likelihood = Likelihood(
            counts,
            self.shape,
            design,
            edges,
            self.at_risk,
            self.events,
            counts.by_period,
            exposure,
            np.ones(len(edges)),
            np.append(-np.inf, weighted_quantiles(*self._sizes, zone_ends) - self.shape.centre),
        )
        #: The real size below which claims are set aside, or −inf; and the years that are left out.
        self.truncation, self._truncated = -np.inf, 0
        self.immature = np.zeros(len(counts.years), dtype=bool)
        #: By year and band, the claims that were taken out because a batch counts once.
        self.batched, self._batch_searches = np.zeros(counts.settled.shape), 0
        self._of_year = (design.rows.year == np.arange(len(counts.years))[:, None]).astype(float)
        self._place_benchmark()

    def run(self) -> Estimation:
        of_lags = np.zeros(len(self.sds), dtype=bool)
        for name, place in self.design.places.items():
            of_lags[place] = name.startswith("lag_")
        if self.counts.maturity.has_lags:
            self._maximize(self.likelihood.of_lags, of_lags)
            if self.likelihood.close_years_run_off(self.parameters):
                self._maximize(self.likelihood.of_lags, of_lags)
        # With a status and no dates, the time to settle is held at what the counts of open claims give until the
        # small claims are set aside. Otherwise more small claims would be taken for large ones that haven't settled.
        held = of_lags & (self.counts.maturity.basis == "status")
        if held.any():
            held[self.design.places["lag_slope"]] = False
        with self._holding(held):
            self._maximize(self.likelihood.at, self._searched)
            self._settle()
            #: It is measured before anything is set aside, since a misfit may itself be what sets it aside.
            self.misplaced = RiskTable(self.at_risk, self.events).misplaced(self.evaluation.chances)
            while held.any() and self._raise_truncation():
                self._settle()
        if held.any():
            self._maximize(self.likelihood.at, self._searched)
            self._settle()
        while self._raise_truncation() or self._count_batches_once() or self._leave_out_young_years():
            self._settle()
        return self

    @property
    def counts(self) -> Counts:
        """The claims as they are fitted: a year that has run off has no cut."""
        return self.likelihood.counts

    @property
    def truncated_share(self) -> float:
        """The share of the claims that lies below the truncation."""
        return _ZONE_SHARE * self._truncated

    @property
    def wandering(self) -> tuple[float, float]:
        """The standard deviations of a year's change in the pace of inflation, and of a jump in its level."""
        pace, jump = (self.scales.get(name, prior) for name, prior in USUAL_WANDERING.items())
        return pace, jump

    @contextmanager
    def _holding(self, held: Bools) -> Iterator[None]:
        """Meanwhile, the `held` parameters keep their present values."""
        free = self.prior_mean, self._searched, self._ordinary
        self.prior_mean = np.where(held, self.parameters, self.prior_mean)
        self._searched, self._ordinary = self._searched & ~held, self._ordinary & ~held
        yield
        self.prior_mean, self._searched, self._ordinary = free

    def _maximize(self, evaluate: Callable[[Floats], Evaluation], searched: Bools) -> None:
        """Fisher scoring on the `searched` parameters. A step is halved until it gains."""
        unit = self.sds[searched]

        def penalised(parameters: Floats, evaluation: Evaluation) -> float:
            distance = (parameters - self.prior_mean)[searched] / unit
            return evaluation.log_likelihood - float(distance @ distance) / 2

        self.evaluation, gain = evaluate(self.parameters), np.inf
        for steps in range(_MOST_STEPS + 1):
            self._score, self._information = self.design.gathered(
                self.evaluation.score, self.evaluation.information, slice(None)
            )
            score = self._score[searched] * unit - (self.parameters - self.prior_mean)[searched] / unit
            information = self._information[searched][:, searched] * unit * unit[:, None] + np.eye(len(unit))
            move = np.linalg.solve(information, score)
            if min(score @ move / 2, gain) < _CONVERGED or steps == _MOST_STEPS:
                return
            reached = penalised(self.parameters, self.evaluation)
            # No parameter moves by more than one in a step: ln size and ln hazard aren't linear that far.
            step = np.zeros(len(self.sds))
            step[searched] = move * unit / max(np.abs(move * unit).max(), 1.0)
            for _ in range(_MOST_HALVINGS):
                trial = evaluate(self.parameters + step)
                if (gain := penalised(self.parameters + step, trial) - reached) > 0:
                    break
                step /= 2
            else:
                return
            self.parameters, self.evaluation = self.parameters + step, trial

    def quadratic(self, year: int | None = None) -> Quadratic:
        """The log-likelihood near the present parameters: of all the claims, or of the year at that place."""
        score, information = self._score, self._information
        if year is not None:
            rows = np.flatnonzero(self.design.rows.year == year)
            score, information = self.design.gathered(
                self.evaluation.score, self.evaluation.information, rows
            )
        return Quadratic(score + information @ (self.parameters - self.prior_mean), information)

    def averaged(self, quadratic: Quadratic) -> Posterior:
        return Posterior(self.design, quadratic, self.sds, self._ordinary)

    def _settle(self) -> None:
        for _ in range(_MOST_ROUNDS):
            before = self.parameters
            self.likelihood.dispersion = row_dispersions(
                self.likelihood, self.evaluation.chances, self._of_year
            )
            if self.evaluation.lags:
                self.likelihood.lag_dispersions = self.evaluation.lags.misfit
            self._place_benchmark()
            self.evaluation = self.likelihood.at(self.parameters)
            self._score, self._information = self.design.gathered(
                self.evaluation.score, self.evaluation.information, slice(None)
            )
            self.sds, scales = chosen_scales(
                self.design, self.quadratic(), before - self.prior_mean, self.sds, self._searched
            )
            self.scales |= scales
            self.posterior = self.averaged(self.quadratic())
            shapes = np.transpose(self.posterior.scales)[0]
            self.sds[self.design.places["year_shapes"]] = np.exp(
                self.posterior.scale_probabilities @ np.log(shapes)
            )
            step = self.prior_mean + self.posterior.mean - before
            if step @ self._information @ step / 2 < _SETTLED:
                return
            self.parameters = before + self._trusted(step)
            self._maximize(self.likelihood.at, self._searched)
        self.posterior = self.averaged(self.quadratic())

    def _trusted(self, step: Floats) -> Floats:
        """As much of a step as the quadratic form of the likelihood holds for."""
        for _ in range(_MOST_HALVINGS):
            curvature = step @ self._information @ step / 2
            gain = self.likelihood.at(self.parameters + step).log_likelihood - self.evaluation.log_likelihood
            if gain > self._score @ step - _TRUSTED_ERROR * (curvature + 1):
                break
            step = step / 2
        return step

    def _levels(self) -> Floats:
        """The path of the median claim's ln size, from the year before the first to the year after the last."""
        of_path = self.parameters * self.design.of_kinds("path")
        path = self.design.part(of_path[None], "path", len(self.counts.years) + 2, EFFECTS)
        levels: Floats = path[0, :, SHIFT]
        return levels

    def _place_benchmark(self) -> None:
        """It is brought to the average year by the claims' own path, so that it has no say in their trend."""
        if self._benchmark:
            times, levels = self.counts.times, self._levels()
            time = time_of(self._benchmark.date)
            within = float(np.clip(time, times[0], times[-1]))
            pace = levels[-1] - levels[-2] if time > within else levels[1] - levels[0]
            level = np.interp(within, times, levels[1:-1]) + pace * (time - within)
            self.likelihood.edges[-1] = self.counts.edges[0] - level

    def _count_batches_once(self) -> bool:
        """Take out all but one claim of each batch that stands out from the present fit."""
        if len(self.counts.years) < _FEWEST_YEARS_FOR_BATCHES or self._batch_searches == _MOST_BATCH_SEARCHES:
            return False
        used = RiskTable(self.likelihood.at_risk, self.likelihood.events)
        excess = used.batches(self.evaluation.chances, self._of_year)
        if not excess.any():
            return False
        table = RiskTable(self.at_risk, self.events).without(excess, self._of_year)
        self.at_risk, self.events, self.batched = table.at_risk, table.events, self.batched + excess
        self._batch_searches += 1
        self._leave_out()
        return True

    def _raise_truncation(self) -> bool:
        """Set aside more small claims, up to the zone below which they most probably drift apart from the rest."""
        tops = range(self._truncated + 2, SMALL_ZONES + 1, 2)
        if not tops or len(self.counts.years) < 2:
            return False
        quadratic, first, evidence = self.quadratic(), self.design.places["small_claims"].start, []
        for top in tops:
            with_drift = self._ordinary.copy()
            with_drift[first : first + top] = True
            evidence.append(Posterior(self.design, quadratic, self.sds, with_drift).log_evidence)
        if max(evidence) - self.posterior.log_evidence + np.log(_SMALL_CLAIMS_ODDS / len(tops)) < 0:
            return False
        self._truncated = tops[int(np.argmax(evidence))]
        self.truncation = float(self.likelihood.zones[self._truncated])
        self.shape = self.likelihood.shape = self.shape.level_below(self.truncation - self.shape.spread / 2)
        self._leave_out()
        return True

    def _leave_out_young_years(self) -> bool:
        """Where nothing dates the claims, leave out the years whose large claims are seen to fall short."""
        of_immaturity = np.array([candidate.kind == "immaturity" for candidate in self.design.candidates])
        if self.immature.any() or self.posterior.probabilities @ of_immaturity < _IMMATURITY_SHOWS:
            return False
        parameters = np.zeros(len(self.sds))
        first = len(parameters) - len(of_immaturity)
        parameters[first:] = self.posterior.mean[first:] * of_immaturity
        effects = self.design.part(parameters[None], "year", len(self.immature), EFFECTS)[0]
        large = np.searchsorted(self.shape.grid, self.shape.ramp_starts[-2])
        self.immature = effects @ self.shape.effects[:, large] < -_MOST_SHORTFALL
        self.immature[: max(_FEWEST_MATURE_YEARS, len(self.immature) // 2)] = False
        rows = self.design.rows
        used = replace(rows, claims=rows.claims * ~np.append(self.immature, False)[rows.year])
        self.design = self.likelihood.design = replace(self.design, rows=used)
        self._leave_out()
        return bool(self.immature.any())

    def _leave_out(self) -> None:
        year = self.design.rows.year
        young = np.append(self.immature, False)[year, None]
        small = band_middles(self.evaluation.real_edges) < self.truncation
        self.likelihood.at_risk, self.likelihood.events = (
            np.where(young | small, 0.0, part) for part in (self.at_risk, self.events)
        )
        if self.counts.maturity.has_lags:
            real_sizes = self.likelihood.band_sizes(self.design.of_rows(self.parameters))[0]
            self.likelihood.by_period = self.counts.by_period * (real_sizes >= self.truncation)[..., None]
        self.likelihood.exposure = np.where(young[:, 0], 0.0, self.likelihood.exposure)
        self._maximize(self.likelihood.at, self._searched)
