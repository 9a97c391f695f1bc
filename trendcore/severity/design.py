"""How the severity model's parameters reach the rows of claims.

Each row of claims (a segment's year, class of limit and group of the mix) has a few coefficients of its own: of
the hazard, of the effects on size, and of the lag. Every parameter adds to one of them, times a covariate of
the row.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from trendcore.arrays import Bools, Floats, Ints
from trendcore.severity import lags
from trendcore.severity.shape import FAR_TAIL

#: A row's coefficients, in order: the effects of time on size, the lag's, two for the open claims, the frequency,
#: the hazard in each zone of small claims, the effects of its group on size, and the shape's hazard.
EFFECTS = slice(0, FAR_TAIL + 1)
LAG = slice(EFFECTS.stop, EFFECTS.stop + lags.COEFFICIENTS)
OPEN, UNDATED, FREQUENCY = range(LAG.stop, LAG.stop + 3)
SMALL_ZONES = 8
SMALL = slice(FREQUENCY + 1, FREQUENCY + 1 + SMALL_ZONES)
GROUP_EFFECTS = slice(SMALL.stop, SMALL.stop + EFFECTS.stop)
HAZARD = slice(GROUP_EFFECTS.stop, None)

#: Standard deviations to choose among, each with its prior probability.
Scales = Sequence[tuple[float, float]]

#: What a term's covariate depends on. A `path` goes on into the future, and a `year` is that year's alone.
By = Literal["all", "path", "year", "limit", "mix", "segment", "segment_path"]
#: `Design.part` takes each term's average off its own kind's part, but for these: a year's goes with the path, and
#: a segment's trend's goes with that segment's level.
_AVERAGED_WITH: dict[By, tuple[By, ...]] = {
    "path": ("path", "year"),
    "year": (),
    "segment": ("segment", "segment_path"),
    "segment_path": (),
}


@dataclass(frozen=True)
class Term:
    """Parameters that share a prior."""

    name: str
    by: By
    #: The row's coefficient that each parameter adds to.
    coefficient: Ints
    #: A column for each parameter, and a row for each value of `by`. A `path` has rows for the year before the
    #: first and the year after the last too.
    covariates: Floats
    scales: Scales
    mean: float = 0.0


@dataclass(frozen=True)
class Candidate:
    """One way in which the sizes may trend differently, or only seem to. At most one candidate holds."""

    kind: Literal["power", "ramp", "immaturity", "odd_year"]
    prior: float
    #: The prior probability that its parameter is positive.
    upward: float
    #: For a ramp, its place among the shape's ramps, and the last year before it starts.
    ramp: int = 0
    year: int = 0

    @property
    def lasting(self) -> bool:
        """Whether it is a real difference in trend, which goes on into the future."""
        return self.kind in ("power", "ramp")


@dataclass(frozen=True)
class Rows:
    """The segment, year, class of limit and group of the mix of each row. A benchmark's row has −1 for all."""

    segment: Ints
    year: Ints
    limit: Ints
    mix: Ints
    claims: Floats


@dataclass(frozen=True)
class Design:
    """The terms side by side. The years' own shapes and the candidates come last."""

    terms: tuple[Term, ...]
    candidates: tuple[Candidate, ...]
    rows: Rows
    #: By year, the time since the average year.
    elapsed: Floats
    coefficients: int

    @cached_property
    def places(self) -> dict[str, slice]:
        ends = np.cumsum([len(term.coefficient) for term in self.terms]).tolist()
        return {
            term.name: slice(start, end)
            for term, start, end in zip(self.terms, [0, *ends], ends, strict=False)
        }

    @cached_property
    def coefficient(self) -> Ints:
        return np.concatenate([term.coefficient for term in self.terms])

    @cached_property
    def scored(self) -> Ints:
        """The coefficients that rows have a score for. A book without lags skips the lag's, which are many."""
        has_lags = LAG.start in self.coefficient
        return np.append(
            np.arange(FREQUENCY if has_lags else LAG.start), np.arange(FREQUENCY, self.coefficients)
        )

    def among_scored(self, coefficients: slice) -> slice:
        """Where a run of coefficients stands among those of `scored`."""
        return slice(*np.searchsorted(self.scored, coefficients.indices(self.coefficients)[:2]))

    @cached_property
    def adds_to(self) -> Floats:
        """By parameter and coefficient, 1 where the first adds to the second."""
        return np.eye(self.coefficients)[self.coefficient]

    @cached_property
    def covariates(self) -> Floats:
        """By row and parameter. Those that move sizes are measured from the average claim's.

        So the spline alone gives the average claim's shape, and the other terms only differences from it. Otherwise
        they would move all the claims together to suit the knots, and a size effect that was standing in for a
        sharp bend of the curve would be projected into the future.
        """
        # A benchmark is like the average claim. Otherwise every year could stand apart from it.
        own = (self.rows.year >= 0)[:, None]
        return np.where(own, self._uncentred, self._averages) - self._averages * self._moves_sizes

    @cached_property
    def _uncentred(self) -> Floats:
        rows = self.rows
        index = {"path": rows.year + 1, "year": rows.year, "limit": rows.limit, "mix": rows.mix}
        index["all"] = np.zeros_like(rows.year)
        columns = [
            term.covariates[index.get(term.by, rows.segment)]
            * (self.elapsed[rows.year, None] if term.by == "segment_path" else 1.0)
            for term in self.terms
        ]
        return np.hstack(columns)

    @cached_property
    def _averages(self) -> Floats:
        """By parameter, the average claim's covariate."""
        claims = self.rows.claims * (self.rows.year >= 0)
        averages: Floats = claims @ self._uncentred / claims.sum()
        return averages

    @cached_property
    def _moves_sizes(self) -> Bools:
        coefficients = np.arange(self.coefficients)
        return np.isin(self.coefficient, [coefficients[EFFECTS], coefficients[GROUP_EFFECTS]])

    def of_kinds(self, *kinds: By) -> Bools:
        """Which parameters belong to terms of those kinds."""
        return np.concatenate([np.full(len(term.coefficient), term.by in kinds) for term in self.terms])

    def of_rows(self, parameters: Floats) -> Floats:
        """Each row's coefficients."""
        return (self.covariates * parameters) @ self.adds_to

    def part(self, parameters: Floats, by: By, values: int, coefficients: slice) -> Floats:
        """What the terms of one kind add to those coefficients: by draw, value of `by`, and coefficient."""
        adds_to = self.adds_to[:, coefficients]
        total = np.zeros((len(parameters), values * adds_to.shape[1]))
        for term in self.terms:
            if term.by == by and adds_to[place := self.places[term.name]].any():
                each = term.covariates.T[:, :, None] * adds_to[place, None, :]
                total += parameters[:, place] @ each.reshape(len(each), -1)
        averaged = self.of_kinds(*_AVERAGED_WITH.get(by, (by,))) & self._moves_sizes
        average = (parameters * self._averages * averaged) @ adds_to
        parts: Floats = total.reshape(len(parameters), values, -1) - average[:, None]
        return parts

    def gathered(self, score: Floats, information: Floats, rows: Ints | slice) -> tuple[Floats, Floats]:
        """The parameters' score and information, from those of the `scored` coefficients of some rows."""
        covariates, score, information = self.covariates[rows], score[rows], information[rows]
        total, columns, shared = np.zeros((len(self.coefficient),) * 2), self._columns, self._shared
        for column, places in self._by_column:
            total[places] = covariates[:, places].T @ (covariates * information[:, column, columns])
        total[shared] = total[:, shared].T
        total[np.ix_(shared, shared)] = information.sum(axis=0)[np.ix_(columns[shared], columns[shared])]
        return (covariates * score[:, columns]).sum(axis=0), total

    @cached_property
    def _columns(self) -> Ints:
        """By parameter, its coefficient's place among the `scored`."""
        return np.searchsorted(self.scored, self.coefficient)

    @cached_property
    def _shared(self) -> Ints:
        """The parameters that every row takes as they are: the hazard's, and most of the lag's."""
        return np.flatnonzero(self.of_kinds("all"))

    @cached_property
    def _by_column(self) -> list[tuple[int, Ints]]:
        """The parameters that aren't shared, grouped by their place among the `scored` coefficients."""
        columns = np.where(self.of_kinds("all"), -1, self._columns)
        return [(column, np.flatnonzero(columns == column)) for column in np.unique(columns[columns >= 0])]
