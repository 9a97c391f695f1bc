"""The verdict in two or three sentences that could go into a filing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from trendcore.diagnosis.bins import MIN_CLAIMS
from trendcore.diagnosis.control_results import ControlResults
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
    lacking: Mapping[str, str],
    confidence: float,
    tolerance: float,
) -> Explanation:
    """The finding, the evidence, and the controls that couldn't be run."""
    if verdict.b is None:
        summary, evidence = "Whether trend varies by size of loss can't be tested.", _too_little(results)
    else:
        b = verdict.b
        figure = f"{b.value:+.3f} ({confidence * 100:g}% interval {b.lower:+.3f} to {b.upper:+.3f})"
        beyond = " beyond the control coverage's" if verdict.beyond_control else ""
        evidence = f"After {_actions(results)}, the power b in the yearly factor a·x^b{beyond} is {figure}"
        conclusion = _conclusion(verdict, b, tolerance) + _classes(verdict, class_b)
        summary, evidence = _finding(verdict, results), f"{evidence}{conclusion}."
    not_run = [f"{_CONTROLS.get(name, name)} ({reason})" for name, reason in lacking.items()]
    return Explanation(
        summary, evidence, f"Controls that couldn't be run: {_listed(not_run)}." if not_run else None
    )


def _finding(verdict: Verdict, results: ControlResults) -> str:
    span = _reported_span(results)
    as_reported = f"; as reported it is {span}" if span else ""
    if verdict.name == "uniform":
        return f"Trend is the same for small and large claims{as_reported}."
    if verdict.name == "varying" and verdict.b:
        pace = "faster" if verdict.b.value > 0 else "more slowly"
        return f"Large claims are trending {pace} than small ones, and no control that was run explains it."
    if verdict.cause:
        seems = f"Reported trend seems to vary by size of loss{span and f' ({span})'}"
        return f"{seems}, but that is an artefact of {_CAUSES[verdict.cause]}."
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


def _actions(results: ControlResults) -> str:
    size, year = results.final.latest_point
    amount = f"{float(f'{size:.2g}'):,.0f}" if size >= 10 else f"{size:.2g}"
    truncation = f"truncating at an indexed point of about {amount} in {year}"
    return _listed([*(control.action for control in results.controls), truncation])


def _conclusion(verdict: Verdict, b: Estimate, tolerance: float) -> str:
    if verdict.name == "varying":
        points = abs(np.expm1(b.value * np.log(10))) * 100
        side = "higher" if b.value > 0 else "lower"
        return f", which makes the factor about {points:.1f}% {side} for a claim ten times as large"
    if verdict.name == "uniform":
        return f", within the ±{tolerance:g} that is taken as uniform"
    return {
        None: ", where 0 is uniform trend",
        Doubt.TWO_YEARS: ", but two years can't tell a trend from the ordinary scatter between years",
        Doubt.ONE_YEAR_DECIDES: f", but it differs from 0 (uniform trend) only if {verdict.year} is counted",
        Doubt.CURVE_FLAT: ", but the claims' own matched curve doesn't clearly depart from flat",
        Doubt.THIN_CONTROL: ", so the control coverage neither shows the same nor rules it out",
        Doubt.UNEXPLAINED: ", yet the reported curve isn't flat and no control can be shown to flatten it",
        Doubt.SCATTER: f"; the years scatter too much to place it within ±{tolerance:g} of uniform",
        Doubt.FEW_YEARS: f"; there are too few comparable years to place it within ±{tolerance:g} of uniform",
        Doubt.FEW_CLAIMS: f"; there are too few claims to place it within ±{tolerance:g} of uniform",
    }[verdict.doubt]


def _classes(verdict: Verdict, class_b: Estimate | None) -> str:
    if class_b is None or verdict.b is None:
        return ""
    if class_b.significant:
        agrees = verdict.name == "varying" and class_b.value * verdict.b.value > 0
        pace = "faster" if class_b.value > 0 else "more slowly"
        return f"; classes of larger claims {'also' if agrees else 'do, however,'} trend {pace}"
    if verdict.name == "varying" and not class_b.covers(verdict.b.value):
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
