"""A segment's parts, in the order in which a reviewer asks for them."""

from collections.abc import Callable

from pipelines.report.blocks import Part
from pipelines.report.parts import (
    controls,
    fits,
    indication,
    lange,
    make_up,
    pricing,
    record,
    size_trend,
    surface,
    verdict,
)
from pipelines.report.segment import Segment

PARTS: tuple[Callable[[Segment], Part], ...] = (
    indication.indication,
    make_up.make_up,
    verdict.verdict,
    size_trend.size_trend,
    controls.controls,
    lange.lange,
    pricing.pricing,
    surface.surface,
    fits.fits,
    record.claims,
)
