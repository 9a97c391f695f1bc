"""Policies with higher limits often have larger claims, so a drift toward them looks like trend."""

from __future__ import annotations

import numpy as np
import polars as pl
import scipy

from trendcore.arrays import Floats
from trendcore.claims import Claims
from trendcore.diagnosis.controls.control import GROUP, Control, Evidence, Lacking
from trendcore.diagnosis.controls.mix import Mix
from trendcore.diagnosis.sorted_sizes import SortedSizes

#: Each class of limit is a fit of its own, and most books have no more common limits than this.
_MOST_CLASSES = 6
#: A class needs this many claims in an average year, so that its larger half can still be binned and fitted.
_CLAIMS_A_YEAR = 60
#: The classes' hazards are compared between the sizes at these shares of each year's claims.
_SHARES = np.array([0.0, 0.2, 0.4, 0.6, 0.8, 0.93, 0.98])
#: The significance at which size is taken to depend on the limit. A false alarm costs only a little precision.
_SIGNIFICANCE = 0.02
#: A larger year is thinned evenly to this many rows for that test. They show any dependence that could matter.
_MOST_ROWS = 20_000


class PolicyLimits(Control):
    """Where size depends on the policy limit, each class of limit is compared only with itself."""

    name = "limits"
    columns = ("limit",)
    groups_claims = True

    def __init__(self, class_tops: Floats, *, needed: bool, large_groups: int) -> None:
        self._class_tops, self._large_groups = class_tops, large_groups
        self.changes_claims = needed
        self.action = (
            "holding the mix of policy limits constant"
            if needed
            else "finding that size doesn't depend on the policy limit"
        )

    @classmethod
    def prepare(cls, book: Claims, evidence: Evidence) -> Control | Lacking:
        years = [_thinned(book, year) for year in book.years]
        limits, weights = (
            np.concatenate([[], *(year[name] for year in years)]) for name in ("limit", "weight")
        )
        distinct, places = np.unique(limits, return_inverse=True)
        if len(distinct) < 2:
            return Lacking(
                "every claim has the same limit" if np.isfinite(distinct).any() else "no limits given"
            )
        fewest = _CLAIMS_A_YEAR * len(years)
        tops = _class_tops(distinct, np.bincount(places, weights).astype(float), fewest)
        if not len(tops):
            return Lacking("too few claims to compare limit by limit")
        if _log_rank_p_value(years, tops) >= _SIGNIFICANCE:
            return cls(tops, needed=False, large_groups=0)
        mix = Mix.prepare(book, evidence)
        claims = [mix.claims[label] for label in mix.labels] if isinstance(mix, Mix) else []
        return cls(tops, needed=True, large_groups=sum(count >= fewest * (len(tops) + 1) for count in claims))

    def adjust(self, year: int, claims: pl.DataFrame) -> pl.DataFrame:
        number = np.searchsorted(self._class_tops, claims["limit"].to_numpy())
        if GROUP in claims.columns:
            # The groups of the mix are numbered from the largest. Only those with claims enough are divided.
            group, large, classes = claims[GROUP].to_numpy(), self._large_groups, len(self._class_tops) + 1
            number = np.where(group < large, group * classes + number, group + large * (classes - 1))
        return claims.with_columns(pl.Series(GROUP, number))


def _thinned(book: Claims, year: int) -> dict[str, Floats]:
    rows = book.claims(year, "size", "limit", "deductible", "censored")
    weights = book.weights(year)
    step = 1 if weights is not None else rows.height // _MOST_ROWS + 1
    columns = {column.name: column.to_numpy()[::step] for column in rows}
    return columns | {"weight": np.ones(len(columns["size"])) if weights is None else weights}


def _class_tops(limits: Floats, claims: Floats, fewest: float) -> Floats:
    """The highest limit of each class but the last. Neighbouring limits are joined until each has enough."""
    counted = np.cumsum(claims)
    # Among many limits the classes are of about equal size; among few, each stands alone if it can.
    fewest = max(fewest, counted[-1] / (_MOST_CLASSES + 1) * (len(limits) > _MOST_CLASSES))
    tops, used = [], 0.0
    while (end := int(np.searchsorted(counted, used + fewest))) < len(limits):
        if counted[-1] - counted[end] < fewest:
            break
        tops.append(limits[end])
        used = counted[end]
    return np.array(tops)


def _log_rank_p_value(years: list[dict[str, Floats]], class_tops: Floats) -> float:
    """Of the hypothesis that within each year every class of limit has the same distribution of size.

    It is the smaller p-value, doubled, of the log-rank test, which sees a shift, and of the same test band by
    band, which sees a change of spread.
    """
    excess, variance = np.zeros((2, len(class_tops) + 1, len(_SHARES) - 1))
    for year in years:
        ranked = SortedSizes(year["size"], year["weight"])
        edges = ranked.at_rank(_SHARES * ranked.total)
        size, deductible = year["size"][:, None], year["deductible"][:, None]
        covered = (deductible <= edges[:-1]) & (edges[1:] <= deductible + year["limit"][:, None])
        at_risk = covered & (size >= edges[:-1]) & ((year["censored"][:, None] == 0) | (size >= edges[1:]))
        members = np.searchsorted(class_tops, year["limit"]) == np.arange(len(excess))[:, None]
        exposed, events = (
            members * year["weight"] @ rows for rows in (at_risk, at_risk & (size < edges[1:]))
        )
        chance = events.sum(axis=0) / np.maximum(exposed.sum(axis=0), 1e-9)
        excess += events - exposed * chance
        variance += exposed * chance * (1 - chance)

    def p_value(excess: Floats, variance: Floats) -> float:
        known = variance > 0
        freedom = known.sum() - known.any(axis=0).sum()
        statistic = (excess[known] ** 2 / variance[known]).sum()
        return float(scipy.special.chdtrc(freedom, statistic)) if freedom else 1.0

    return 2 * min(p_value(excess.sum(axis=1), variance.sum(axis=1)), p_value(excess, variance))
