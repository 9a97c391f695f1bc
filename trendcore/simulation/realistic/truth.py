"""What a review of a realistic book ought to find, by quadrature over the law of its losses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import scipy
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.ranges import OutOfRange, require
from trendcore.simulation.realistic.constants import significant
from trendcore.simulation.realistic.losses import state_names
from trendcore.simulation.realistic.process import LossProcess
from trendcore.simulation.realistic.shapes import PROBABILITIES, SCORES

#: A date of loss; or a year, or several, for all the claims expected in them; or None for the future date.
When = date | int | Sequence[int] | None
#: One deductible, or each deductible's share of the policies.
Deductible = float | Mapping[float, float]

#: The two-point Gauss-Legendre rule, for an average over the dates of one year.
_PARTS_OF_YEAR = (0.5 - 0.5 / np.sqrt(3), 0.5 + 0.5 / np.sqrt(3))


@dataclass(frozen=True, repr=False)
class BookTruth:
    """The expected ultimate values of a book, free of sampling error.

    They are those of the amounts finally paid, so they include nuisance claims, rounding and settlements at
    the limit. After the last year, inflation goes on at the rate expected for the next year, extra inflation
    of large claims goes on too, and nuisance claims keep their last share.
    """

    process: LossProcess

    def __repr__(self) -> str:
        return f"BookTruth(verdict={self.verdict!r}, cause={self.cause!r}, trend={self.trend:.4f})"

    @property
    def years(self) -> range:
        """The book's years of loss."""
        features = self.process.features
        return range(features.first_year, features.first_year + features.years)

    @property
    def future_date(self) -> date:
        """1 January two years after the last year's start, which a review prices by default."""
        return date(self.years[-1] + 2, 1, 1)

    @property
    def verdict(self) -> str:
        """`varying` if trend depends on size, `artefact` if something can make it seem to, else `uniform`."""
        features = self.process.features
        if features.b or features.large_claim_inflation != "none" or features.large_verdicts:
            return "varying"
        return "artefact" if self._distortion() else "uniform"

    @property
    def cause(self) -> str | None:
        """The cause of an `artefact`. It may be too weak to show, and `uniform` is then right as well."""
        return self._distortion() if self.verdict == "artefact" else None

    @property
    def trend(self) -> float:
        """The average yearly growth of the median ordinary claim, from the first year to the last."""
        return self.trend_at(0.5)

    @property
    def large_claims_from(self) -> tuple[int, float] | None:
        """The year in which extra inflation of large claims starts, and the size then at which it does."""
        sizes = self.process.sizes
        if not sizes.extra_growth:
            return None
        size = self.process.inflated(np.array(sizes.extra_from), sizes.extra_start)
        return self.years[0] + int(sizes.extra_start), float(size)

    @property
    def latest_deductibles(self) -> dict[float, float]:
        """Each deductible's share of the last year's policies."""
        policies = self.process.policies
        mix: dict[float, float] = {}
        for amount, share in zip(policies.deductibles, policies.deductible_shares[-1], strict=True):
            mix[float(amount)] = mix.get(float(amount), 0.0) + float(share)
        return mix

    def trend_at(self, probability: float) -> float:
        """The average yearly growth of one quantile of ordinary claims, very large verdicts apart."""
        require("probability", probability, above=0, below=1)
        return self._growth(probability, 0.5, len(self.years) - 0.5)

    def factors(
        self,
        limits: ArrayLike,
        when: When = None,
        *,
        basic: float = 100_000.0,
        deductible: Deductible = 0.0,
        state: str | None = None,
    ) -> Floats:
        """The ultimate increased limits factors, for losses alone.

        Where size depends on the limit, a limit's factor is that of the policies that buy it: their losses
        over their own losses capped at `basic`.

        Parameters
        ----------
        limits
            The limits to price, whether or not any policy has them.
        when
            A date of loss; or a year, or several such as `truth.years`, for their claims together.
            Default: `future_date`.
        basic
            The basic limit.
        deductible
            An amount, or each amount's share of the policies. The limits apply above it.
        state
            A label in the column `state`. Default: all the states together.

        Returns
        -------
        One factor for each limit.
        """
        require("limits", limits, above=0)
        require("basic", basic, above=0)
        means = np.array(
            [
                self._expected_payments(limit, np.array([limit, basic]), when, deductible, state)
                for limit in np.atleast_1d(np.asarray(limits, float))
            ]
        )
        return np.asarray(means[:, 0] / means[:, 1])

    def limited_means(
        self, limits: ArrayLike, when: When = None, *, deductible: Deductible = 0.0, state: str | None = None
    ) -> Floats:
        """The expected payment for each ground-up loss, on policies with each limit. See `factors`."""
        require("limits", limits, above=0)
        caps = np.atleast_1d(np.asarray(limits, float))
        return np.concatenate(
            [self._expected_payments(cap, np.array([cap]), when, deductible, state) for cap in caps]
        )

    def _expected_payments(
        self, limit: float, caps: Floats, when: When, deductible: Deductible, state: str | None
    ) -> Floats:
        """The mean payment on policies with this limit, capped at each of `caps` in place of the limit."""
        policies = self.process.policies
        mix = deductible if isinstance(deductible, Mapping) else {deductible: 1.0}
        require("deductible", list(mix), at_least=0)
        total, claims = np.zeros(len(caps)), 0.0
        for sizes, weights in self._losses(limit, when, state):
            claims += weights.sum() * sum(mix.values())
            for retained, share in mix.items():
                net = np.maximum(sizes - retained, 0)
                for figures in np.flatnonzero(policies.rounding_shares):
                    amount = significant(net, int(figures)) if figures else net
                    pulled = policies.pull_share * (amount >= policies.pull_from * limit)
                    paid = (1 - pulled) * np.minimum(amount, caps[:, None])
                    paid += pulled * np.minimum(np.maximum(amount, limit), caps[:, None])
                    total += share * policies.rounding_shares[figures] * (paid * weights).sum(axis=1)
        return total / claims

    def _losses(self, limit: float, when: When, state: str | None) -> Iterator[tuple[Floats, Floats]]:
        """Ground-up sizes with their weights, for each date, state and type of claim."""
        process = self.process
        for time, exposure in self._times(when):
            for number in self._states(state):
                weights = exposure * process.sizes.state_shares[number] * PROBABILITIES
                sizes = process.inflated(process.real(process.sizes.quantiles, limit, number), time)
                chance = process.verdict_chance(SCORES, time)
                yield sizes, weights * (1 - chance)
                if process.features.large_verdicts:
                    yield sizes * process.sizes.verdict_multiple, weights * chance
                if process.features.nuisance:
                    small = process.inflated(process.real(process.nuisance(SCORES), limit, number), time)
                    yield small, weights * process.nuisance_share(time)

    def _times(self, when: When) -> list[tuple[float, float]]:
        """Each time in years from the book's start, with its weight."""
        when = self.future_date if when is None else when
        if isinstance(when, date):
            start = date(when.year, 1, 1)
            part = (when - start) / (date(when.year + 1, 1, 1) - start)
            return [(when.year - self.years[0] + part, 1.0)]
        years = np.atleast_1d(when)
        require("the year", years, at_least=self.years[0], at_most=self.years[-1])
        exposure = self.process.policies.exposure
        return [(past + part, exposure[past]) for past in years - self.years[0] for part in _PARTS_OF_YEAR]

    def _states(self, state: str | None) -> Sequence[int]:
        names = state_names(self.process.features.states)
        if state is not None and state not in names:
            raise OutOfRange(f'state must be one of {names[0]} to {names[-1]}, not "{state}".')
        return range(len(names)) if state is None else [names.index(state)]

    def _growth(self, probability: float, start: float, end: float) -> float:
        real = self.process.ordinary(scipy.special.ndtri(probability))
        before, after = self.process.inflated(real, [start, end])
        return float((after / before) ** (1 / (end - start)) - 1)

    def _distortion(self) -> str | None:
        features = self.process.features
        present = {
            "maturity": features.listing != "final",
            "limits": features.size_by_limit,
            "small_claims": features.nuisance,
            "deductibles": features.deductibles,
        }
        return next((cause for cause, found in present.items() if found), None)
