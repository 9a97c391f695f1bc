"""One step over some segments: each call gets its arguments, or is answered from the cache."""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import takewhile
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from pipelines.engine.cores import cores, one_blas_thread
from pipelines.engine.workspace import Workspace
from pipelines.steps.order import STEPS
from pipelines.steps.step import Step, Tables
from pipelines.store.bundle import Bundle, Packed, frame_digest, from_bytes, pack, to_bytes
from pipelines.store.claims import THREADED_FROM
from pipelines.store.digests import code_digest, digest
from pipelines.tables import TABLES
from pipelines.tables.notices import NOTICES


class Tally(NamedTuple):
    """How many times a step was wanted, and how many of those the cache answered."""

    calls: int = 0
    cached: int = 0

    @classmethod
    def total(cls, tallies: Iterable["Tally"]) -> "Tally":
        return cls(*(sum(counts) for counts in zip(*tallies, strict=True)))


@dataclass(frozen=True)
class _Call:
    segment: int
    #: None for all of the segment's years.
    years: tuple[int, ...] | None
    key: str
    plain: dict[str, Any]
    tables: dict[str, Packed | pl.DataFrame]


def run_step(folder: Path, name: str, segments: Sequence[int]) -> Tally:
    """Run a step for the segments of those numbers, and leave its tables in the workspace."""
    workspace = Workspace.at(folder)
    step = next(step for step in STEPS if step.name == name)
    calls = {segment: _calls(workspace, step, segment) for segment in segments}
    every_call = [call for segment in segments for call in calls[segment]]
    results = {call.key: _from_cache(workspace, call) for call in every_call}
    wanted = [call for call in every_call if results[call.key] is None]
    for call, bundle in zip(wanted, _compute_all(workspace, step, wanted), strict=True):
        results[call.key] = bundle
    for segment in segments:
        workspace.save(segment, name, _joined([results[call.key] or {} for call in calls[segment]]))
    return Tally(len(every_call), len(every_call) - len(wanted))


def final_tables(workspace: Workspace, segment: int) -> Tables:
    """A segment's published tables once every step has run: the last of each name, and each notice once."""
    bundles = [workspace.load(segment, step.name) for step in STEPS]
    last = {name: packed for bundle in bundles for name, packed in bundle.items() if name != NOTICES.name}
    said = [bundle[NOTICES.name].frame() for bundle in bundles if NOTICES.name in bundle]
    tables = {name: packed.frame() for name, packed in last.items() if TABLES[name].published}
    return tables | {NOTICES.name: pl.concat([NOTICES.frame(), *said]).unique(maintain_order=True)}


def _calls(workspace: Workspace, step: Step, segment: int) -> list[_Call]:
    plan, claims = workspace.plan, workspace.claims
    name = claims.segments[segment]
    extras = {
        "exposure": plan.side_inputs.exposure_of(name),
        "index": plan.side_inputs.index,
        "price_index": plan.side_inputs.price_index,
        "as_of": plan.request.as_of,
        # Stands for the control's book, which is only opened if the call is made.
        "control": claims.year_digests(plan.controls[name]) if name in plan.controls else None,
    }
    plain = {key.rpartition(".")[2]: attrgetter(key)(plan.request.settings) for key in step.settings}
    plain |= {extra: extras[extra] for extra in step.extras}
    common, years = digest(code_digest(), step.name, plain), claims.year_digests(name)
    tables = _earlier_tables(workspace, step, segment)
    if not step.by_year:
        key = digest(common, years, [packed.digest for packed in tables.values()])
        return [_Call(segment, None, key, plain, dict(tables))]
    by_year = {name: _by_year(packed.frame(), years) for name, packed in tables.items()}
    # Whether a year has valuations depends on the other years too, which its own digest doesn't cover.
    valued = claims.revalued(name)
    calls = []
    for year in sorted(years):
        rows = {name: parts[year] for name, parts in by_year.items()}
        key = digest(common, valued, year, years[year], [frame_digest(frame) for frame in rows.values()])
        calls.append(_Call(segment, (year,), key, plain, dict(rows)))
    return calls


def _earlier_tables(workspace: Workspace, step: Step, segment: int) -> Bundle:
    if not step.tables:
        return {}
    earlier = list(takewhile(lambda other: other is not step, STEPS))
    tables: Bundle = {}
    for other in reversed(earlier):
        tables = workspace.load(segment, other.name) | tables
        if tables.keys() >= set(step.tables):
            break
    return {name: tables[name] for name in step.tables}


def _by_year(frame: pl.DataFrame, years: Iterable[int]) -> dict[int, pl.DataFrame]:
    if "year" not in frame.columns:
        return dict.fromkeys(years, frame)
    parts, empty = frame.partition_by("year", as_dict=True), frame.clear()
    return {year: parts.get((year,), empty) for year in years}


def _from_cache(workspace: Workspace, call: _Call) -> Bundle | None:
    request = workspace.plan.request
    content = request.folder.cache.get(call.key) if request.cache else None
    return None if content is None else from_bytes(content)


def _compute_all(workspace: Workspace, step: Step, calls: list[_Call]) -> list[Bundle]:
    def compute(call: _Call) -> Bundle:
        bundle = pack(_compute(workspace, step, call))
        workspace.plan.request.folder.cache.put(call.key, to_bytes(bundle))
        return bundle

    with one_blas_thread():
        # A call for a whole segment spreads its own years over threads, through `Book.each`.
        if not step.by_year or workspace.claims.usual_year < THREADED_FROM:
            return [compute(call) for call in calls]
        with ThreadPoolExecutor(cores()) as threads:
            return list(threads.map(compute, calls))


def _compute(workspace: Workspace, step: Step, call: _Call) -> Tables:
    claims, name = workspace.claims, workspace.claims.segments[call.segment]
    arguments = call.plain | {
        table: value.frame() if isinstance(value, Packed) else value for table, value in call.tables.items()
    }
    if "control" in step.extras and name in workspace.plan.controls:
        arguments["control"] = claims.book(workspace.plan.controls[name])
    try:
        return step.function(claims.book(name, call.years), **arguments)
    except Exception as error:
        if len(claims.segments) > 1:
            error.add_note(f'This was in the step "{step.name}", for the segment "{name}".')
        raise


def _joined(bundles: list[Bundle]) -> Bundle:
    """The years' tables, end to end."""
    if len(bundles) == 1:
        return bundles[0]
    names = dict.fromkeys(name for bundle in bundles for name in bundle)
    return {name: Packed.joining([bundle[name] for bundle in bundles if name in bundle]) for name in names}
