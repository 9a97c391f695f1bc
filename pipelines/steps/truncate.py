"""Each year's truncation point, and the table `years`."""

from collections.abc import Iterator
from datetime import date

from pipelines.errors import InputError
from pipelines.settings.analysis import TruncationSettings
from pipelines.steps.calendar import calendar_notices
from pipelines.steps.step import Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore import exhibits
from trendcore.book import Book
from trendcore.exhibits import Truncation
from trendcore.ranges import OutOfRange

#: For each method that needs a value for every year, the key that gives them.
_YEARLY_KEYS = {"frequency": "exposure.path", "index": "truncation.index"}


def truncate(
    book: Book,
    truncation: TruncationSettings,
    exclude_years: tuple[int, ...],
    exposure: dict[int, float] | None,
    index: dict[int, float] | None,
    as_of: date | None,
) -> StepOutput:
    method = truncation.method
    try:
        found = exhibits.truncate(
            book,
            method,
            point=truncation.point,
            base_year=truncation.base_year,
            rate=truncation.rate if method == "rate" else None,
            index=(index or {}) if method == "index" else None,
            exposure=exposure,
            as_of=as_of,
        )
    except OutOfRange as error:
        if method not in _YEARLY_KEYS:
            raise
        raise InputError(
            f"{error} Add what is missing to {_YEARLY_KEYS[method]}, or narrow review.years."
        ) from None
    notices = [
        *_unused_keys(truncation),
        *_default_point(found, book),
        *calendar_notices(found.calendar, found.claims, exclude_years),
        *_unusable_points(found),
    ]
    # The fits take only the points, so that a new exposure or note refits nothing.
    return StepOutput({"truncation": found, "points": found.points}, {"years": found.to_frame()}, notices)


def _unused_keys(truncation: TruncationSettings) -> Iterator[Notice]:
    for key in ("rate", "index"):
        if getattr(truncation, key) is not None and truncation.method != key:
            message = (
                f'truncation.{key} is not used under the method "{truncation.method}". Set method = "{key}".'
            )
            yield Notice("setting_unused", message)


def _default_point(found: Truncation, book: Book) -> Iterator[Notice]:
    if found.point_chosen:
        cleared = "the listing threshold and most deductibles" if book.thresholds else "most deductibles"
        reason = "below the median claim" if found.point_chosen == "median" else f"that clears {cleared}"
        message = (
            f"The truncation point is {found.point:,.10g} in {found.base_year}, the round size {reason}. "
            "Set truncation.point to choose another."
        )
        yield Notice("default_truncation_point", message)


def _unusable_points(found: Truncation) -> Iterator[Notice]:
    if not any(found.claims_above.values()):
        message = "No claim reaches its year's truncation point. Lower truncation.point, or check its unit."
        yield Notice("nothing_above_point", message)
    if not found.points:
        message = (
            f'truncation.base_year is {found.base_year}, which has no claims, so the method "{found.method}" '
            "can't move the point from it and there is no truncated basis. Choose a base year that has claims."
        )
        yield Notice("base_year_without_claims", message)
    if found.estimated_index and not found.estimated_index.identified and len(found.claims) > 1:
        message = (
            f"The truncation index couldn't be estimated. {found.estimated_index.reason} Truncated trends are "
            'tied to the index, so give one: truncation.method = "rate", "index" or "frequency".'
        )
        yield Notice("index_not_estimated", message)


STEP = Step(
    "truncate",
    truncate,
    settings=("truncation", "review.exclude_years"),
    extras=("exposure", "index", "as_of"),
)
