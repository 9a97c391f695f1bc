"""Draw a realistic book: the file, what a review needs beside it, and the truth."""

from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from trendcore.claims import Claims
from trendcore.ranges import OutOfRange, require
from trendcore.simulation.realistic.constants import draw_handling, draw_policies, draw_sizes
from trendcore.simulation.realistic.kinds import KINDS, Features
from trendcore.simulation.realistic.listing import list_claims, unused_columns
from trendcore.simulation.realistic.losses import draw_losses
from trendcore.simulation.realistic.process import LossProcess
from trendcore.simulation.realistic.truth import BookTruth

#: Exposure is counted in policies, of which this share has a loss in a year.
_FREQUENCY = 0.05


@dataclass(frozen=True)
class RealisticBook:
    """A simulated claims file, and what is true of it."""

    #: The file: columns named for their roles, with `amount` net of the deductible and capped at the limit.
    frame: pl.DataFrame = field(repr=False)
    #: Every claim at its final value, with its dates, including those that the file lacks so far.
    ultimate: pl.DataFrame = field(repr=False)
    #: When the file was cut; None if every claim is at its final value.
    valued_at: date | None
    #: Only ground-up losses above this are listed.
    threshold: float | None
    #: Policies by year. Expected ground-up counts are in proportion to it, nuisance claims apart.
    exposure: dict[int, float] = field(repr=False)
    #: The family from which sizes were drawn.
    shape: str
    features: Features = field(repr=False)
    truth: BookTruth

    def claims(self, state: str | None = None) -> Claims:
        """The file as `Claims`, with its date and threshold: one state's rows, or all of them."""
        if state is not None and state not in self.states:
            raise OutOfRange(f'The book has no state "{state}". It has: {", ".join(self.states) or "none"}.')
        rows = self.frame if state is None else self.frame.filter(state=state)
        return Claims(rows, valued_at=self.valued_at, threshold=self.threshold)

    @property
    def states(self) -> list[str]:
        """The labels in the column `state`; none if the book has only one state."""
        return self.frame["state"].unique().sort().to_list() if "state" in self.frame.columns else []


def draw_book(kind: str = "final", *, seed: int = 0, **features: Any) -> RealisticBook:
    """Draw a book with the faults of a real liability file. Its constants are drawn from the seed too.

    Parameters
    ----------
    kind
        One of `KINDS`.
    seed
        The same seed gives the same book. Kinds drawn with one seed share every constant that they both use.
    **features
        Any field of `Features`, in place of the kind's: `claims=500`, `rounding=True`, `listing="loss_run"`.

    Returns
    -------
    The file's rows, its date, threshold and exposure, and the truth.

    Examples
    --------
    >>> book = draw_book("loss_run", claims=200, large_claim_inflation="mid_period")
    >>> book.valued_at, book.truth.future_date, book.truth.verdict
    (datetime.date(2025, 12, 31), datetime.date(2027, 1, 1), 'varying')
    >>> book.truth.factors([100_000]).tolist()
    [1.0]
    """
    if kind not in KINDS:
        raise OutOfRange(f'kind must be one of {", ".join(KINDS)}, not "{kind}".')
    known = [feature.name for feature in fields(Features)]
    if unknown := [name for name in features if name not in known]:
        raise OutOfRange(f'"{unknown[0]}" is not a feature of a book. They are {", ".join(known)}.')
    require("seed", seed, at_least=0)
    chosen = replace(KINDS[kind].features, **features)
    for_sizes, for_policies, for_handling, for_losses, for_reserves = np.random.default_rng(seed).spawn(5)
    sizes = draw_sizes(chosen, for_sizes)
    process = LossProcess(chosen, sizes, draw_policies(chosen, sizes.median, for_policies))
    handling = draw_handling(chosen, sizes.median, for_handling)
    losses, truth = draw_losses(process, handling, for_losses), BookTruth(process)
    exposure = process.expected_counts / _FREQUENCY
    return RealisticBook(
        frame=list_claims(losses, chosen, handling, for_reserves),
        ultimate=losses.drop(unused_columns(chosen)),
        valued_at=None if chosen.listing == "final" else date(truth.years[-1], 12, 31),
        threshold=chosen.threshold,
        exposure=dict(zip(truth.years, exposure.tolist(), strict=True)),
        shape=sizes.shape,
        features=chosen,
        truth=truth,
    )
