"""A book's curve and b: as reported, under each control alone, and under all of them together."""

from __future__ import annotations

from dataclasses import dataclass

from trendcore.book import Book
from trendcore.diagnosis.bins import Bins
from trendcore.diagnosis.controls import Control, Evidence, prepare_controls
from trendcore.diagnosis.flatness import Flatness, flatness
from trendcore.diagnosis.ladder import Rung, ladder, trusted, whole
from trendcore.diagnosis.views import View, bin_views


@dataclass(frozen=True)
class Comparison:
    """The years compared from end to end, under some controls or none."""

    bins: Bins
    curve: Flatness | None
    untruncated: Rung


@dataclass(frozen=True)
class Study:
    controls: View
    #: By name, why each of the other controls couldn't be run.
    lacking: dict[str, str]
    reported: Comparison
    alone: dict[Control, Comparison]
    together: Comparison
    #: Truncation on top of all the controls. The first rung is `together.untruncated`.
    rungs: list[Rung]
    #: The rung that the verdict rests on.
    final: Rung


def study(book: Book, evidence: Evidence) -> Study:
    """Run every control that the book and the evidence allow."""
    ready, lacking = prepare_controls(book, evidence)
    controls = tuple(ready)
    binned = bin_views(book, [(), *((control,) for control in controls), controls])
    least_error = max((control.least_error for control in controls), default=0.0)
    rungs = ladder(binned[controls], evidence.points, least_error)
    compared = {
        view: Comparison(bins, flatness(bins), rungs[0] if view == controls else whole(bins))
        for view, bins in binned.items()
    }
    together = compared[controls]
    final = trusted(rungs, flat=together.curve is None or together.curve.flat)
    alone = {control: compared[control,] for control in controls}
    return Study(controls, lacking, compared[()], alone, together, rungs, final)
