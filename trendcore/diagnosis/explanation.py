"""The verdict in two or three sentences that could go into a filing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from trendcore.diagnosis.bins import MIN_CLAIMS
from trendcore.diagnosis.control_results import ControlResults
from trendcore.diagnosis.headline import headline, round_sum
from trendcore.diagnosis.quantiles import quantile_trends
from trendcore.diagnosis.verdict import Doubt, Verdict
from trendcore.estimate import Estimate
from trendcore.results import Result

_CAUSES = {
    "small_claims": "a change in the number of small claims reported",
    "deductibles": "deductibles, which hide a changing share of the small claims",
    "mix": "a shift in the mix of business",
    "limits": "a shift in the policy limits bought",
    "settlement_lag": "changing inflation acting on the longer time that large claims take to settle",
    "maturity": "comparing years of different maturity",
    "shared_with_control": "something that the control coverage shares, and so not of social inflation",
}
_CONTROLS = {
    "limits": "policy limits",
    "settlement_lag": "settlement lag",
    "control_coverage": "a control coverage",
    "size_classes": "classes of size",
}


@dataclass(frozen=True)
class Explanation(Result):
    """The verdict in words. `str()` gives the parts as one paragraph."""

    #: One sentence for a committee. It isn't part of the paragraph.
    headline: str
    summary: str
    evidence: str
    #: None if every control was run.
    controls_not_run: str | None

    def __str__(self) -> str:
        return f"{self.summary} {self.evidence} {self.controls_not_run or 'Every control was run.'}"


def explain(
    verdict: Verdict,
    results: ControlResults,
    class_b: Estimate | None,
    set_aside: str | None,
    lacking: Mapping[str, str],
    confidence: float,
    tolerance: float,
) -> Explanation:
    """The finding, the evidence, and the controls that couldn't be run.

    `set_aside` is why a size effect that the severity model sees doesn't count, if there is one.
    """
    if verdict.b is None:
        summary, evidence = "Whether trend varies by size of loss can't be tested.", _too_little(results)
    else:
        b = verdict.b
        figure = f"{b.value:+.3f} ({confidence * 100:g}% interval {b.lower:+.3f} to {b.upper:+.3f})"
        beyond = " beyond the control coverage's" if verdict.beyond_control else ""
        evidence = f"{_method(verdict, results)}, the power b in the yearly factor a·x^b{beyond} is {figure}"
        conclusion = _conclusion(verdict, b, tolerance) + _classes(verdict, class_b)
        if set_aside and verdict.name != "varying":
            conclusion += (
                f"; the severity model leans toward a size effect, which isn't counted because {set_aside}"
            )
        summary, evidence = _finding(verdict, results), f"{evidence}{conclusion}."
    not_run = [f"{_CONTROLS.get(name, name)} ({reason})" for name, reason in lacking.items()]
    return Explanation(
        headline(verdict),
        summary,
        evidence,
        f"Controls that couldn't be run: {_listed(not_run)}." if not_run else None,
    )


def _finding(verdict: Verdict, results: ControlResults) -> str:
    span = _reported_span(results)
    as_reported = f"; as reported it is {span}" if span else ""
    tested = f", tested up to about {round_sum(verdict.tested_up_to)}" if verdict.tested_up_to else ""
    if verdict.name == "uniform":
        return f"Trend is the same for small and large claims{tested}{as_reported}."
    if verdict.name == "varying":
        pace = "faster" if verdict.faster else "more slowly"
        if large := verdict.large_claims:
            return (
                f"Since about {large.from_year}, claims above about {round_sum(large.from_size)} have trended "
                f"{pace} than the rest, and no control that was run explains it."
            )
        return f"Large claims are trending {pace} than small ones, and no control that was run explains it."
    if verdict.cause:
        seems = f"Reported trend seems to vary by size of loss{span and f' ({span})'}"
        return f"{seems}, but that is an artefact of {_CAUSES[verdict.cause]}."
    if verdict.apparent_cause:
        as_reported += f", but that pattern comes of {_CAUSES[verdict.apparent_cause]}" if span else ""
    return f"The claims don't settle whether trend varies by size of loss{as_reported}."


def _reported_span(results: ControlResults) -> str:
    """The two points of the reported curve, from the 10th percentile up, whose trends differ most."""
    trends = {p: trend for p, trend in quantile_trends(results.reported.bins).items() if p >= 0.1}
    if len(trends) < 2:
        return ""
    ends = sorted({min(trends, key=trends.__getitem__), max(trends, key=trends.__getitem__)})
    if len(ends) < 2 or (results.reported.curve and results.reported.curve.flat):
        ends = [min(trends), max(trends)]
    low, high = ends
    return (
        f"{trends[low]:.1%} a year at the {low * 100:.0f}th percentile "
        f"and {trends[high]:.1%} at the {high * 100:.0f}th"
    )


def _method(verdict: Verdict, results: ControlResults) -> str:
    if verdict.b_from_model:
        return "In the severity model, which fits all the years together under the controls"
    size, year = results.final.latest_point
    truncation = f"truncating at an indexed point of about {round_sum(size)} in {year}"
    return f"After {_listed([*(control.action for control in results.controls), truncation])}"


def _conclusion(verdict: Verdict, b: Estimate, tolerance: float) -> str:
    if large := verdict.large_claims:
        extra = large.extra
        tail = (
            f", but b describes the bulk of the claims: lately a claim of {round_sum(large.size)} has gained "
            f"{extra.value * 100:+.1f} points a year on the typical one "
            f"({extra.lower * 100:+.1f} to {extra.upper * 100:+.1f})"
        )
        if verdict.doubt is Doubt.ONE_YEAR_DECIDES:
            return f"{tail}, though only if {verdict.year} is counted"
        return f"{tail}, and a real difference has a probability of {_chance(verdict)}"
    if verdict.name == "varying":
        points = abs(np.expm1(b.value * np.log(10))) * 100
        side = "higher" if b.value > 0 else "lower"
        return f", which makes the factor about {points:.1f}% {side} for a claim ten times as large"
    if verdict.name == "uniform":
        return f", within the ±{tolerance:g} that is taken as uniform"
    loose = ", but a real difference isn't ruled out, so one trend for all sizes isn't supported"
    return {
        None: ", where 0 is uniform trend" + loose * (not verdict.supports_uniform),
        Doubt.WEAK_SIGNS: f", and a real difference has a probability of {_chance(verdict)}, which settles nothing",
        Doubt.TAIL_UNSURE: ", but that describes the bulk of the claims, and the largest may lately have grown faster",
        Doubt.OPPOSITE_SIGNS: ", but the severity model finds a size effect in the opposite direction",
        Doubt.TWO_YEARS: ", but two years can't tell a trend from the ordinary scatter between years",
        Doubt.ONE_YEAR_DECIDES: f", but it differs from 0 (uniform trend) only if {verdict.year} is counted",
        Doubt.CURVE_FLAT: ", but the claims' own matched curve doesn't clearly depart from flat",
        Doubt.THIN_CONTROL: ", so the control coverage neither shows the same nor rules it out",
        Doubt.UNEXPLAINED: ", yet the reported curve isn't flat and no control can be shown to flatten it",
        Doubt.SCATTER: f"; the years scatter too much to place it within ±{tolerance:g} of uniform",
        Doubt.FEW_YEARS: f"; there are too few comparable years to place it within ±{tolerance:g} of uniform",
        Doubt.FEW_CLAIMS: f"; there are too few claims to place it within ±{tolerance:g} of uniform",
    }[verdict.doubt]


def _chance(verdict: Verdict) -> str:
    return "over 99%" if verdict.probability_varying > 0.99 else f"{verdict.probability_varying:.0%}"


def _classes(verdict: Verdict, class_b: Estimate | None) -> str:
    if class_b is None or verdict.b is None:
        return ""
    if class_b.significant:
        agrees = verdict.name == "varying" and (class_b.value > 0) == verdict.faster
        pace = "faster" if class_b.value > 0 else "more slowly"
        return f"; classes of larger claims {'also' if agrees else 'do, however,'} trend {pace}"
    if verdict.name == "varying" and not verdict.large_claims and not class_b.covers(verdict.b.value):
        return "; the classes of size, however, don't bear this out"
    return "; the classes of size show no clear difference in trend"


def _too_little(results: ControlResults) -> str:
    bins = results.reported.bins
    if len(bins.years) < 2:
        return "It takes claims from at least three years, and there is only one."
    if bins.present.sum() < 2:
        return f"Fewer than two years have {MIN_CLAIMS} claims of differing sizes below their limits."
    return "Too few comparable claims are left above the truncation point."


def _listed(phrases: Sequence[str]) -> str:
    return phrases[0] if len(phrases) == 1 else f"{', '.join(phrases[:-1])} and {phrases[-1]}"
