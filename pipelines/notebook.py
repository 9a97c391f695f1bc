"""A review from Python."""

from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from pipelines.engine.request import Request
from pipelines.engine.review import run_review
from pipelines.engine.runner import Runner
from pipelines.run import Run, open_run
from pipelines.settings import Settings


def review(
    settings: str | Path | Mapping[str, Any] | Settings,
    claims: Any = None,
    *,
    out: str | Path | None = None,
    as_of: date | str | None = None,
    overrides: Iterable[str] = (),
    cache: bool = True,
) -> Run:
    """Review claims in this process, as `trendcore run --direct` does.

    Parameters
    ----------
    settings
        A review file's path, or a mapping laid out like one.
    claims
        A polars frame, or anything with the Arrow interface, to take the place of `input.paths`.
    out
        The folder for runs, in place of `output.dir`.
    as_of
        Review the claims as they were known on this date.
    overrides
        Changes to the settings, written as for `--set`: `"limits.basic=100000"`.
    cache
        Whether to reuse the work of earlier runs.

    Returns
    -------
    Run
        The finished run.

    Examples
    --------
    >>> import polars as pl, tempfile
    >>> claims = pl.DataFrame({"year": [2023, 2023, 2024], "amount": [900, 4_000, 2_500]})
    >>> with tempfile.TemporaryDirectory() as out:
    ...     run = review({"review": {"name": "tiny"}, "output": {"report": False}}, claims, out=out)
    ...     run["years"].select("year", "claims", "paid").rows()
    [(2023, 2, 4900.0), (2024, 1, 2500.0)]
    """
    overrides = [overrides] if isinstance(overrides, str) else overrides
    request = Request.of(settings, overrides, out, as_of=as_of, cache=cache)
    return open_run(run_review(request, Runner(), claims).run)
