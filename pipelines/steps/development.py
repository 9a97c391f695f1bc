"""Development factors by layer, and Lange's ratios by calendar year, from the triangles."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from pipelines.errors import InputError
from pipelines.steps.layer_frames import ladder_of, layer_columns, limit_columns
from pipelines.steps.step import Step, Tables
from pipelines.tables.declaration import Block
from pipelines.tables.notices import Notice, notices
from pipelines.tables.pricing import (
    CALENDAR_YEAR_RATIOS,
    DEVELOPMENT_ERRORS,
    LAYER_DEVELOPMENT,
    YEAR_DEVELOPMENT,
)
from trendcore.arrays import Floats, Ints
from trendcore.book import Book
from trendcore.limits import Development, Ladder, develop
from trendcore.limits.development import as_triangles, calendar_year_losses
from trendcore.limits.ratios import increments

_TABLES = (LAYER_DEVELOPMENT, CALENDAR_YEAR_RATIOS, YEAR_DEVELOPMENT, DEVELOPMENT_ERRORS)
_NO_VALUATIONS = (
    "Development by layer and the calendar-year ratios were skipped, and losses are priced as they stand. "
    "They need the same claims valued at dates a year apart, with input.columns.claim_id and "
    "input.columns.valuation_date."
)


def development(
    book: Book, tail_factor: Sequence[float], layer_tops: pl.DataFrame, layer_triangles: pl.DataFrame
) -> Tables:
    ladder = ladder_of(layer_tops)
    tail, found = _tail(tail_factor, ladder)
    year, age, on_cycle = (
        layer_triangles[name].to_numpy()[:: len(ladder)] for name in ("year", "age", "on_cycle")
    )
    claims, losses, basic = (
        layer_triangles[name].to_numpy().reshape(-1, len(ladder))
        for name in ("claims", "losses", "basic_losses")
    )
    layers = np.arange(len(ladder))
    latest = {loss_year: age[year == loss_year].max(initial=0) for loss_year in book.years}
    blocks: dict[str, list[Block]] = {table.name: [] for table in _TABLES}
    if not np.any((np.diff(age[on_cycle]) == 12) & (np.diff(year[on_cycle]) == 0)):
        tailed = " Only pricing.tail_factor is applied, to every year." if (tail != 1).any() else ""
        found.append(Notice("development_skipped", _NO_VALUATIONS + tailed))
        factors = dict.fromkeys(book.years, (tail, 1.0))
    else:
        ages = np.arange(age[on_cycle].min(), age[on_cycle].max() + 1, 12)
        by_loss, by_count = (
            develop(as_triangles(year[on_cycle], age[on_cycle], values[on_cycle]), beyond)
            for values, beyond in ((losses, tail), (claims[:, :1], np.ones(1)))
        )
        factors = {}
        for loss_year in book.years:
            row = (latest[loss_year] - ages[0]) / 12
            factors[loss_year] = (by_loss.at(row), by_count.at(row)[0])
        found += _undeveloped([key for key, (factor, _) in factors.items() if not factor[0] > 0])
        blocks[LAYER_DEVELOPMENT.name] = list(_factors(ladder, ages, by_loss))
        changes = calendar_year_losses(year[on_cycle], age[on_cycle], np.stack([losses, basic], 1)[on_cycle])
        blocks[CALENDAR_YEAR_RATIOS.name] = list(_calendar_years(ladder, changes, book.years[0], ages[-1]))
        blocks[DEVELOPMENT_ERRORS.name] = [
            {"source": source, "layer": layers, "error": error} for source, error in enumerate(by_loss.errors)
        ]
    blocks[YEAR_DEVELOPMENT.name] = [
        {"year": key, "age": latest[key], "layer": layers, "losses": factor, "claims": count}
        for key, (factor, count) in factors.items()
    ]
    return {table.name: table.from_blocks(blocks[table.name]) for table in _TABLES} | {
        "notices": notices(found)
    }


def _tail(given: Sequence[float], ladder: Ladder) -> tuple[Floats, list[Notice]]:
    if len(given) not in (1, len(ladder)):
        raise InputError(
            f"pricing.tail_factor has {len(given)} values. Give one, or one for each of the {len(ladder)} "
            f"layers, whose tops are {'; '.join(map(str, ladder.tops))}."
        )
    tail = np.broadcast_to(np.array(given, float), len(ladder))
    cancels = (
        "One tail factor for every layer raises basic and excess losses alike, so it leaves the factors "
        "before loads as they were. To let higher layers develop more, give pricing.tail_factor a list."
    )
    return tail, [Notice("one_tail_factor", cancels)] if len(given) == 1 and given[0] != 1 else []


def _undeveloped(years: list[int]) -> Iterator[Notice]:
    if years:
        yield Notice(
            "years_not_developed",
            f"The triangles give no factor to ultimate for {', '.join(map(str, years))}: no older year was "
            "valued at each age from theirs on. They are left out of layer_trends and increased_limits.",
        )


def _factors(ladder: Ladder, ages: Ints, found: Development) -> Iterator[Block]:
    to_ultimate = found.to_ultimate
    for row, age in enumerate(ages):
        note = np.full(len(ladder), None)
        note[found.borrowed[row]] = (
            "The layer has no losses at this age, and takes the factor of the one below."
        )
        note[np.isnan(to_ultimate[row])] = "At this age or a later one, no year has losses to develop."
        if age == ages[-1]:
            note[:] = "The tail factor, from pricing.tail_factor."
        yield {
            **layer_columns(ladder),
            "age": age,
            "years": found.years[row],
            "age_to_age": found.age_to_age[row],
            "to_ultimate": to_ultimate[row],
            "note": note,
        }


def _calendar_years(ladder: Ladder, changes: dict[int, Floats], first: int, oldest: int) -> Iterator[Block]:
    together = np.sum(list(changes.values()), axis=0)
    for ending, (losses, basic) in [(None, together), *changes.items()] if changes else []:
        increment = increments(losses, basic)
        ratio = np.cumsum(increment)
        note = np.full(len(ladder), None)
        if 12 * ((ending or min(changes)) - first + 1) < oldest:
            note[:] = (
                f"It lacks the late changes on claims from before {first}, so high layers may be too low."
            )
        note[np.isnan(ratio)] = "The basic losses of the policies that reach this or a lower top didn't grow."
        yield {
            "calendar_year": ending,
            **limit_columns(ladder),
            "layer_losses": losses,
            "basic_losses": basic,
            "increment": increment,
            "ratio": ratio,
            "factor": 1 + ratio,
            "note": note,
        }


STEP = Step(
    "development", development, settings=("pricing.tail_factor",), tables=("layer_tops", "layer_triangles")
)
