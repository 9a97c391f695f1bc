"""`trendcore check`."""

import tempfile
from datetime import date
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from pipelines.cli.claims_file import holds_claims
from pipelines.cli.terminal import say, width
from pipelines.errors import InputError


def check(
    review: Path,
    /,
    *,
    as_of: date | None = None,
    overrides: Annotated[tuple[str, ...], Parameter(name="--set", show_default=False, json_list=False)] = (),
) -> None:
    """Read and validate the claims, and show what to reconcile. Nothing is kept.

    Parameters
    ----------
    review
        The review file.
    as_of
        See only what was known at this date (YYYY-MM-DD).
    overrides
        KEY=VALUE, in place of the review file's. May be repeated.
    """
    from pipelines.ingest import ingest, read_side_inputs
    from pipelines.ingest.checking.lines import check_lines
    from pipelines.ingest.row_notices import valued_at_notices
    from pipelines.settings import load_settings

    if holds_claims(review):
        raise InputError(
            f"{review} is no review file. If it holds claims, `trendcore init {review}` writes one."
        )
    settings = load_settings(review, overrides)
    if settings.schedule:
        from pipelines.flows import connection, schedules

        connection.isolate_prefect()
        schedules.check(
            schedules.Served(name=settings.review.name, path=str(review), schedule=settings.schedule)
        )
    side = read_side_inputs(settings, as_of)
    with tempfile.TemporaryDirectory(prefix="trendcore-") as store:
        claims = ingest(settings, Path(store), as_of)
        years = {year for segment in claims.segments for year in claims.book(segment).years}
        if settings.truncation.method == "index" and (lacking := sorted(years - set(side.index or ()))):
            listed = ", ".join(map(str, lacking))
            raise InputError(f"truncation.index has no value for {listed}. Add it, or narrow review.years.")
        say(*check_lines(claims, side, valued_at_notices(claims.valued_at, settings), width()))
