"""Each assumption of a review, and where it came from."""

from collections.abc import Callable, Iterator
from typing import Any

from pipelines.display.answer import Answer, limit_of
from pipelines.display.cells import listed, long_date, percent, shown
from pipelines.report.blocks import Grid, Heading, Row
from pipelines.report.segment import SplitRun
from pipelines.report.wording import by_segment, spoken
from pipelines.settings.analysis import TrendSettings
from pipelines.settings.diagnosis import DiagnosisSettings
from pipelines.settings.pricing import PricingSettings

CHOSEN, DEFAULT, FOUND = "Chosen", "Default", "Default, from the claims"
#: An assumption with more different values than this points to the segments' own pages.
_MOST_VALUES = 4

#: What is assumed, its value, and its source.
_Line = tuple[str, str, str]


def assumptions(whole: SplitRun) -> Grid:
    settings = whole.run.manifest["settings"]
    lines = [*_price(whole, settings), *_loads(settings["pricing"]), *_model(settings)]
    headings = [Heading("Assumption"), Heading("Value"), Heading("Source")]
    caption = "A value that was written in the review file, but equals the default, is listed as a default."
    return Grid("The assumptions", headings, lines, caption, sheet="Assumptions")


def _price(whole: SplitRun, settings: dict[str, Any]) -> Iterator[_Line]:
    pricing, limits = settings["pricing"], settings["limits"]
    if not (priced := [segment.answer for segment in whole.segments if segment.answer.factors]):
        return

    def line(label: str, value: Callable[[Answer], str], given: object, otherwise: str = FOUND) -> _Line:
        values = {answer.segment: value(answer) for answer in priced}
        return (
            label,
            by_segment(values, len(priced), _MOST_VALUES, " · "),
            otherwise if given is None else CHOSEN,
        )

    yield line("Basic limit", lambda answer: limit_of(answer.factors[0]), limits["basic"])
    yield line("Limits priced", _limits, limits["layers"] or pricing["limits"] or None)
    yield line(
        "Average date of loss", lambda answer: long_date(answer.future_date), pricing["future_date"], DEFAULT
    )
    yield line("Future trend", lambda answer: f"{percent(answer.projected_trend)} a year", pricing["trend"])
    yield line("Deductible", _deductibles, pricing["deductible"])
    weights = (
        "As given" if pricing["weights"] else "Each limit's share of the last three years' basic-limit losses"
    )
    yield "Weights of the limits", weights, CHOSEN if pricing["weights"] else FOUND
    yield "Current factors", *(("As given", CHOSEN) if pricing["current"] else ("Not given", DEFAULT))
    selected = ("Set by hand, where shown", CHOSEN) if pricing["selected"] else ("As indicated", DEFAULT)
    yield "Selected factors", *selected


def _limits(answer: Answer) -> str:
    return "; ".join(map(limit_of, answer.factors[1:])) or "The basic limit alone"


def _deductibles(answer: Answer) -> str:
    amounts = [row["deductible"] for row in answer.tables.rows("priced_deductibles", answer.segment)]
    if len(amounts) > 1:
        return f"The latest year's mix, from {shown(min(amounts), 'money')} to {shown(max(amounts), 'money')}"
    return shown(amounts[0], "money") if any(amounts) else "No deductible"


def _loads(given: Row) -> Iterator[_Line]:
    """A run of an earlier version lacks some keys, and had no such loads."""
    pricing = {name: field.default for name, field in PricingSettings.model_fields.items()} | given
    fixed, rate = pricing["allocated_expense"], pricing["allocated_expense_rate"]
    allocated = ["the claims' own average"] if fixed == "alae" else [f"{fixed:,.15g} a claim"] * bool(fixed)
    allocated += [f"{_share(rate)} of the loss"] * bool(rate)
    unallocated, retention = pricing["unallocated_expense_rate"], pricing["reinsurance_retention"]
    reinsurance, risk = pricing["reinsurance_expense"], pricing["risk_load"]
    severity, frequency = pricing["severity_uncertainty"], pricing["frequency_uncertainty"]
    loads = {
        "Allocated expense": listed(allocated),
        "Unallocated expense": unallocated and f"{_share(unallocated)} of loss and allocated expense",
        "Reinsurance expense": reinsurance
        and retention
        and f"{_share(reinsurance)} of the loss above {shown(float(retention), 'limit')}",
        "Process risk": risk and f"{risk:g} times the {spoken(pricing['risk_measure'])}",
        "Parameter risk": risk
        and pricing["expected_claims"]
        and (severity or frequency)
        and f"{pricing['expected_claims']:,g} claims; variances of {severity:g} in size and {frequency:g} in number",
    }
    if not any(loads.values()):
        yield "Expense and risk loads", "No load", DEFAULT
        return
    for label, load in loads.items():
        yield (label, load[0].upper() + load[1:], CHOSEN) if load else (label, "No load", DEFAULT)


def _share(rate: float) -> str:
    return f"{rate * 100:.6g}%"


def _model(settings: dict[str, Any]) -> Iterator[_Line]:
    model, diagnosis = settings.get("model", {}), settings["diagnosis"]
    choices = {
        "Pooling of segments": model.get("pool_over") and f"Over {listed(model['pool_over'])}",
        "Benchmark curve": model.get("benchmark")
        and f"With the weight of {model['benchmark_claims']:,g} claims",
        "Mix held constant": listed(diagnosis["hold_constant"]),
        "Exposure": settings["exposure"] and "As given, by year",
        "Price index, for the verdict": diagnosis["price_index"] and "As given, by year",
        "Coverage for comparison": listed(
            [f"{of} against {other}" for of, other in diagnosis["control"].items()]
        ),
    }
    for label, choice in choices.items():
        yield (label, choice, CHOSEN) if choice else (label, "Not used", DEFAULT)
    tolerance, confidence = diagnosis["tolerance"], settings["trend"]["confidence"]
    usual = tolerance == DiagnosisSettings().tolerance
    yield (
        "Tolerance for uniform trend",
        f"The power b is within {tolerance:g} of 0",
        DEFAULT if usual else CHOSEN,
    )
    yield (
        "Level of intervals",
        _share(confidence),
        DEFAULT if confidence == TrendSettings().confidence else CHOSEN,
    )
    truncation = settings["truncation"]
    point = truncation["point"]
    where = "A round size below the median claim" if point is None else shown(point, "money")
    yield "Truncation point, for the exhibits", where, FOUND if point is None else CHOSEN
