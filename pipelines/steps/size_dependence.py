"""The table of b under each control."""

import math
from typing import Any

import polars as pl

from pipelines.tables.diagnosis import SIZE_DEPENDENCE
from trendcore.diagnosis import Diagnosis, Estimate
from trendcore.diagnosis.ladder import Rung
from trendcore.diagnosis.study import Comparison
from trendcore.diagnosis.verdict import beyond_control

Row = dict[str, Any]


def size_dependence(found: Diagnosis, confidence: float) -> pl.DataFrame:
    """A row for every control, in the order in which they are applied. One that wasn't run says why."""
    study = found.study
    rows = [_compared("reported", study.reported, confidence, "Every claim, with no control.")]
    for control, comparison in study.alone.items():
        rows.append(_compared(control.name, comparison, confidence, f"After {control.action}."))
    rows += [_not_run(name, reason) for name, reason in study.lacking.items()]

    for rung in _distinct(study.rungs[1:], study.final):
        note = "The verdict rests on this point." if rung is study.final else None
        rows.append(_fitted("truncation", rung, confidence, note) | _point(rung))

    own = study.final.b(confidence)
    if found.control_b is not None:
        beyond = beyond_control(own, found.control_b, confidence) if own else None
        rows.append(_row("control_coverage", beyond, f"The control's own b is {found.control_b.value:+.4f}."))
    if found.classes and found.classes.b:
        rows.append(_row("size_classes", found.classes.b, "Evidence only: it doesn't decide the verdict."))
    rows += [_not_run(name, reason) for name, reason in found.lacking.items() if name not in study.lacking]

    note = "Less the control coverage's b." if found.verdict.beyond_control else None
    last = _fitted("all", study.final, confidence, note) | _point(study.final)
    return SIZE_DEPENDENCE.frame([*rows, last | _row("all", found.verdict.b, note)])


def _distinct(rungs: list[Rung], final: Rung) -> list[Rung]:
    """The user's point can hold several rungs at one size in the latest year; one row stands for those."""
    shown = [final]
    for rung in rungs:
        points = (other.latest_point[0] for other in shown)
        if rung.fit and not any(math.isclose(rung.latest_point[0], point, rel_tol=0.02) for point in points):
            shown.append(rung)
    return sorted(shown, key=rungs.index) if final in rungs else shown


def _row(control: str, b: Estimate | None, note: str | None) -> Row:
    if b is None:
        return {"control": control, "note": "No two years have enough claims of differing sizes."}
    figures = {"b": b.value, "lower": b.lower, "upper": b.upper, "p_value": b.p_value}
    return {"control": control, **figures, "note": note}


def _not_run(control: str, reason: str) -> Row:
    return {"control": control, "note": f"Not run: {reason}."}


def _fitted(control: str, rung: Rung, confidence: float, note: str | None) -> Row:
    row = _row(control, rung.b(confidence), note)
    if rung.fit and rung.stretches:
        row |= {"claims": round(rung.fit.events.sum()), "years": len(rung.stretches.known)}
    return row


def _compared(control: str, comparison: Comparison, confidence: float, note: str) -> Row:
    flat = {"flat_p_value": comparison.curve.p_value} if comparison.curve else {}
    return _fitted(control, comparison.untruncated, confidence, note) | flat


def _point(rung: Rung) -> Row:
    return {"point": rung.latest_point[0]} if rung.fit else {}
