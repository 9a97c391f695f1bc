"""The basis of review: the data, the assumptions, the methods and their limits, for the actuary who signs."""

from collections.abc import Iterator
from datetime import date
from pathlib import PurePath

from pipelines.display.answer import limit_of
from pipelines.display.cells import counted, listed, long_date
from pipelines.report.blocks import Absent, Block, Part, Remarks, known
from pipelines.report.cautions import MOST_MESSAGES, cautions_of_review
from pipelines.report.parts.assumptions import assumptions
from pipelines.report.parts.record import rows_used
from pipelines.report.segment import SplitRun
from pipelines.report.wording import by_segment, capital, few, span, spoken

_LAYOUTS = {
    "claims": "Each row is a claim, or one valuation of it.",
    "transactions": "Each row is a transaction, and a claim's transactions are added up.",
    "bands": "Each row is a band of sizes with its number of claims.",
}
_AMOUNTS = {
    "net": "Amounts are taken as what the policy pays, after its deductible and within its limit.",
    "ground_up": "Amounts are taken as the whole loss, before any deductible or limit.",
}
_MODEL = {
    "Size of loss": "One curve of ultimate, ground-up size is fitted to all the years together. It allows for "
    "deductibles, policy limits and any threshold and, as far as the file shows them, for claims not yet settled.",
    "Trend": "The same model finds the path of inflation, and whether large claims have grown at another rate than "
    "the rest. The projection weighs those possibilities by the evidence for each.",
    "Factors": "A factor is the expected cost of a claim at the limit over that at the basic limit, on the curve at "
    "the future date, with any loads.",
}
_EXHIBITS = {
    "Verdict": "Trend by size is measured as Rosenberg and Halpert do, and tested against the other explanations "
    "that Feldblum (1988) lists, as far as the file's columns allow.",
    "Checks": "Lange's (1969) ratios of losses by layer give factors with no fitted curve. Trend in excess layers "
    "follows Keatinge (1989), and at the basic limit Finger (1976).",
}
_INTERVALS = (
    "They cover chance in the claims, the curve, its maturity and the projection. They don't cover errors in the "
    "data, the loads, a change in the mix of policies, or a change in the law or in awards that the claims don't "
    "yet show."
)
_SCOPE = (
    "This records what the review used and assumed. It is not an actuarial opinion, and claims compliance with no "
    "standard of practice. The data was screened for signs of error, and not audited."
)


def basis(whole: SplitRun) -> Part:
    modelled = "indicated_factors" in whole.run
    blocks: list[Block] = [
        Remarks("The data", list(_data(whole))),
        rows_used(whole.run),
        assumptions(whole),
        Remarks("The methods", list(((_MODEL if modelled else {}) | _EXHIBITS).items())),
        Remarks("Their limits for this data", [*cautions_of_review(whole, with_signs=True), *_limits(whole)]),
        Absent("Scope", _SCOPE),
    ]
    return Part("Basis of review", "Basis of review", blocks)


def _data(whole: SplitRun) -> Iterator[tuple[str, str]]:
    manifest = whole.run.manifest
    given, review = manifest["settings"]["input"], manifest["settings"]["review"]
    names = [PurePath(file["path"]).name for file in manifest["inputs"]]
    yield "Source", f"{few(names, 'file')}." if names else "Claims given in memory."
    years = [row["year"] for segment in whole.segments for row in segment.years]
    claims = counted(sum(segment.claims for segment in whole.segments), "claim")
    year_of = manifest.get("year_basis", "loss")
    parted = f", in {counted(len(whole.segments), 'segment')} by {listed(review['segment_by'])}"
    yield (
        "Experience",
        f"{claims} with a year of {year_of} in {span(years)}{parted * bool(review['segment_by'])}.",
    )
    yield "Valued at", _valuation(whole)
    yield "Amounts", f"{_LAYOUTS[given.get('layout', 'claims')]} {_AMOUNTS[given['amounts']]}"
    if columns := next((reading["columns"] for reading in manifest.get("readings", [])), None):
        roles = (
            spoken(role) + f" (“{heading}”)" * (spoken(heading).lower() != spoken(role))
            for role, heading in columns.items()
        )
        yield "Columns used", f"{capital(listed(list(roles)))}."
    if threshold := given.get("threshold"):
        amount = "a threshold that varies by year" if isinstance(threshold, dict) else f"{threshold:,.15g}"
        yield "Threshold", f"Only losses above {amount} were listed."
    if given["where"]:
        yield "Filter", f"Only rows where {given['where']}."
    if excluded := review.get("exclude_years"):
        yield "Years excluded", f"{listed([str(year) for year in sorted(set(excluded))])}, by choice."


def _valuation(whole: SplitRun) -> str:
    manifest = whole.run.manifest
    seen = f" Only what was known on {_day(manifest['as_of'])} is used." if manifest["as_of"] else ""
    if not (valued_at := manifest.get("valued_at")):
        unknown = (
            "The claims show no date of valuation." if "valued_at" in manifest else "It wasn't recorded."
        )
        return unknown + seen
    if seen:
        return f"{_day(valued_at)}.{seen}"
    given = manifest["settings"]["input"]["valued_at"]
    return (
        f"{_day(valued_at)}, {'as stated' if given else 'taken to be the latest date that the claims show'}."
    )


def _day(written: str) -> str:
    return long_date(date.fromisoformat(written))


def _limits(whole: SplitRun) -> Iterator[tuple[str, str]]:
    unpriced, beyond, untested = {}, {}, {}
    for segment in whole.segments:
        answer = segment.answer
        if not answer.factors:
            unpriced[segment.name] = answer.why_unpriced
        elif limits := [limit_of(row) for row in answer.factors if row["extrapolated"]]:
            beyond[segment.name] = f"At {listed(limits)}, the factor rests on the curve beyond the claims."
        if not_run := segment.verdict.get("controls_not_run"):
            untested[segment.name] = not_run
    for topic, messages in {"Not priced": unpriced, "Extrapolation": beyond, "Verdict": untested}.items():
        if messages:
            yield topic, by_segment(messages, len(whole.segments), MOST_MESSAGES)
    if len(unpriced) < len(whole.segments):
        yield "Intervals", _INTERVALS
        if not any(known(rows, "actual") for rows in whole.backtest.values()):
            yield "Backtest", "The method hasn't been tested on these claims' own past."
