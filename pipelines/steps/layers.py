"""Split each year's paid claims into layers, and sum up all that Lange's later steps need of them."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipelines.settings.pricing import LimitsSettings
from pipelines.steps.layer_frames import layer_columns, limit_columns, sample_block
from pipelines.steps.step import Step, Tables
from pipelines.tables.declaration import Block
from pipelines.tables.notices import Notice, notices
from pipelines.tables.pricing import (
    ALLOCATED_EXPENSES,
    GROWN_LAYERS,
    LAYER_LOSSES,
    LAYER_SAMPLE,
    LAYER_TOPS,
    OCCURRENCE_CUTS,
    POLICY_TERMS,
)
from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.limits import Ladder, LayeredLosses, Limit, split_layers
from trendcore.limits.deductibles import Deductibles
from trendcore.limits.defaults import choose_ladder
from trendcore.limits.occurrences import grown_layers

_TABLES = (
    LAYER_LOSSES,
    LAYER_TOPS,
    LAYER_SAMPLE,
    POLICY_TERMS,
    OCCURRENCE_CUTS,
    GROWN_LAYERS,
    ALLOCATED_EXPENSES,
)


def layers(book: Book, limits: LimitsSettings) -> Tables:
    ladder = choose_ladder(
        book,
        None if limits.basic is None else Limit.of(limits.basic),
        None if limits.layers is None else [Limit.of(top) for top in limits.layers],
    )
    years = book.each(partial(_summed_up, book, ladder), book.years)
    blocks = {
        table.name: [year.blocks[table.name] for year in years if table.name in year.blocks]
        for table in _TABLES
    }
    blocks[LAYER_TOPS.name] = [limit_columns(ladder)]
    grown = [year.grown for year in years if year.grown is not None]
    blocks[GROWN_LAYERS.name] = [{"losses": np.sum(grown, axis=0).ravel()}] if grown else []
    found = [
        *_defaults(limits, ladder),
        *_split_limits(book, ladder, sum(year.cut for year in years)),
        *_below(ladder, sum(year.below_basic for year in years)),
    ]
    return {table.name: table.from_blocks(blocks[table.name]) for table in _TABLES} | {
        "notices": notices(found)
    }


@dataclass(frozen=True)
class _Year:
    blocks: dict[str, Block]
    below_basic: int
    #: Under split limits: what the limits for an occurrence take, and the layers as the claims grow.
    cut: float = 0.0
    grown: Floats | None = None


def _summed_up(book: Book, ladder: Ladder, year: int) -> _Year:
    claims = book.claims(
        year, *layering_columns(book.columns, ladder), "deductible", *({"alae"} & book.columns)
    )
    layered = layered_claims(claims, ladder)
    terms = Deductibles.of(claims["deductible"].to_numpy(), layered.policy, layered.reach)
    blocks = {
        LAYER_LOSSES.name: _losses(year, layered),
        LAYER_SAMPLE.name: sample_block(year, layered.sample),
        POLICY_TERMS.name: {"year": year, **asdict(terms)},
    }
    if "alae" in claims.columns:
        blocks[ALLOCATED_EXPENSES.name] = _expenses(year, claims["alae"], layered)
    below_basic = len(claims) - int(terms.claims.sum())
    if layered.occurrence is None:
        return _Year(blocks, below_basic)
    paid, held = claims["paid"].to_numpy(), layered.losses.sum()
    cut = 0.0 if np.isclose(paid.sum(), held, rtol=1e-11, atol=0) else paid.sum() - held
    grown = grown_layers(paid, layered.occurrence, layered.reach[layered.policy], ladder)
    return _Year(blocks | {OCCURRENCE_CUTS.name: _cuts(year, layered)}, below_basic, cut, grown)


def layering_columns(present: Iterable[str], ladder: Ladder) -> list[str]:
    """The columns that `layered_claims` reads."""
    of_occurrences = sorted({"occurrence_id", "occurrence_limit"}.intersection(present))
    return ["paid", "limit", *(of_occurrences if ladder.split else ())]


def layered_claims(claims: pl.DataFrame, ladder: Ladder) -> LayeredLosses:
    named = ladder.split and "occurrence_id" in claims.columns
    return split_layers(
        claims["paid"].to_numpy(),
        ladder,
        claims["limit"].to_numpy(),
        occurrence=labels(claims["occurrence_id"]) if named else None,
        occurrence_limit=occurrence_limits(claims, ladder),
    )


def occurrence_limits(claims: pl.DataFrame, ladder: Ladder) -> Floats:
    """Infinite where the policy has none, or the layers take no account of it."""
    if ladder.split and "occurrence_limit" in claims.columns:
        return claims["occurrence_limit"].cast(pl.Float64).fill_null(np.inf).to_numpy()
    return np.array(np.inf)


def labels(names: pl.Series) -> NDArray[np.uint64]:
    """A number for each name, and one of its own for each empty cell. Numbers sort far faster than text."""
    own = np.arange(len(names), dtype=np.uint64)
    return np.where(names.is_null().to_numpy(), own, names.hash().to_numpy())


def _losses(year: int, layered: LayeredLosses) -> Block:
    policy, layer = np.nonzero(layered.claims)
    return {
        "year": year,
        "policy_limit": layered.limit[policy],
        "policy_occurrence_limit": layered.occurrence_limit[policy] if layered.ladder.split else None,
        **layer_columns(layered.ladder, layer),
        "claims": layered.claims[policy, layer],
        "losses": layered.losses[policy, layer],
    }


def _cuts(year: int, layered: LayeredLosses) -> Block:
    cuts = np.zeros((len(layered.ladder) + 1, len(layered.ladder)))
    np.add.at(cuts, layered.reach + 1, layered.cuts)
    reach, layer = np.nonzero(cuts[1:])
    return {"year": year, "reach": reach, "layer": layer, "cut": cuts[reach + 1, layer]}


def _expenses(year: int, alae: pl.Series, layered: LayeredLosses) -> Block:
    counted = alae.filter(pl.Series((layered.reach >= 0)[layered.policy]))
    return {"year": [year], "claims": counted.count(), "unknown": counted.null_count(), "alae": counted.sum()}


def _defaults(limits: LimitsSettings, ladder: Ladder) -> Iterator[Notice]:
    basic, *tops = ladder.tops
    if limits.basic is None:
        yield Notice(
            "default_basic_limit",
            f"The basic limit, {basic}, was chosen from the claims. Set limits.basic to use your own.",
        )
    if limits.layers is None:
        yield Notice(
            "default_layers",
            f"The layers' tops, {'; '.join(map(str, tops))}, were chosen from the claims. "
            "Set limits.layers to use your own.",
        )


def _split_limits(book: Book, ladder: Ladder, cut: float) -> Iterator[Notice]:
    if ladder.split and "occurrence_id" not in book.columns:
        yield Notice(
            "no_occurrences",
            "The limits are split, but nothing says which claims share an occurrence, so each is taken as "
            "one of its own. Name the column in input.columns.occurrence_id.",
        )
    if not ladder.split and "occurrence_limit" in book.columns:
        yield Notice(
            "occurrence_limits_unused",
            "The layers are single limits, so they apply to each claimant and the policies' limits for an "
            'occurrence aren\'t used. Write limits.basic and limits.layers as split limits, such as "25/50".',
        )
    if cut:
        yield Notice(
            "occurrence_limits_applied",
            f"The policies' limits for an occurrence take {cut:,.2f} from the claimants' amounts. "
            "That part is in no layer.",
        )


def _below(ladder: Ladder, claims: int) -> Iterator[Notice]:
    if claims:
        yield Notice(
            "below_basic_limit",
            f"Claims on policies below the basic limit of {ladder.tops[0]} are in layer_losses but enter "
            f"none of Lange's ratios: {claims:,} in all.",
        )


STEP = Step("layers", layers, settings=("limits",))
