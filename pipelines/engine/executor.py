"""Runs one step over some segments: each call gets its arguments, or is answered from the cache."""

from collections.abc import Callable, Iterable, Sequence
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
from pipelines.steps.step import ReviewOutput, Step, StepOutput
from pipelines.store.bundle import Bundle
from pipelines.store.claims import THREADED_FROM
from pipelines.store.digests import code_digest, digest
from pipelines.store.packing import Packed
from pipelines.tables.notices import Notice

#: The extras that differ from segment to segment.
_SEGMENT_EXTRAS = ("exposure", "control", "benchmark", "segment")


class CallCount(NamedTuple):
    """How many times a step was wanted, and how many of those the cache answered."""

    calls: int = 0
    cached: int = 0

    @classmethod
    def total(cls, counts: Iterable["CallCount"]) -> "CallCount":
        return cls(*(sum(column) for column in zip(*counts, strict=True)))


@dataclass(frozen=True)
class _Call:
    """A call of a step for one segment, or for one of its years."""

    segment: int
    #: None for all of the segment's years.
    year: int | None
    #: Its key in the cache, which covers the code and every argument.
    key: str
    #: The settings and extras.
    plain: dict[str, Any]
    #: What it takes from earlier steps.
    earlier: dict[str, Packed]


def run_step(folder: Path, name: str, segments: Sequence[int]) -> CallCount:
    """Run a step for the segments of those numbers, and leave its output in the workspace."""
    workspace = Workspace.at(folder)
    step = next(step for step in STEPS if step.name == name)
    if step.scope == "review":
        # However a runner divides the segments, exactly one of its batches holds the first.
        return _run_for_review(workspace, step) if 0 in segments else CallCount()
    calls = {segment: _calls(workspace, step, segment) for segment in segments}
    every_call = [call for segment in segments for call in calls[segment]]
    bundles = {
        call.key: Bundle.from_bytes(content)
        for call in every_call
        if (content := _from_cache(workspace, call.key)) is not None
    }
    wanted = [call for call in every_call if call.key not in bundles]
    bundles |= zip((call.key for call in wanted), _compute_all(workspace, step, wanted), strict=True)
    for segment in segments:
        years = {call.year: bundles[call.key] for call in calls[segment] if call.year is not None}
        workspace.save(segment, name, Bundle.joining(years) if years else bundles[calls[segment][0].key])
    return CallCount(len(every_call), len(every_call) - len(wanted))


def final_output(workspace: Workspace, segment: int | None) -> tuple[dict[str, pl.DataFrame], list[Notice]]:
    """Once every step has run, a segment's last table of each name, and each of its notices once.

    None asks for what the steps of the scope `review` gave for all the segments together.
    """
    steps = [step for step in STEPS if segment is not None or step.scope == "review"]
    bundles = [workspace.load(segment, step.name) for step in steps]
    last = {name: packed for bundle in bundles for name, packed in bundle.tables.items()}
    notices = dict.fromkeys(notice for bundle in bundles for notice in bundle.notices)
    return {name: packed.value for name, packed in last.items()}, list(notices)


def final_result(workspace: Workspace, segment: int, name: str) -> Any:
    """Once every step has run, a segment's last result of that name."""
    if (result := _latest_result(workspace, segment, name, STEPS)) is None:
        raise LookupError(f'No step gives the result "{name}".')
    return result.value


def _calls(workspace: Workspace, step: Step, segment: int) -> list[_Call]:
    name = workspace.claims.segments[segment]
    plain, earlier = _plain_arguments(workspace, step, name), _earlier_results(workspace, step, segment)
    common, years = digest(code_digest(), step.name, plain), workspace.claims.year_digests(name)
    if step.scope != "year":
        key = digest(common, _claims_digest(workspace, name), [packed.digest for packed in earlier.values()])
        return [_Call(segment, None, key, plain, earlier)]
    # Whether a year has valuations depends on the other years too, which its own digest doesn't cover.
    revalued, book = workspace.claims.revalued(name), workspace.claims.book(name)
    calls = []
    for year in sorted(years):
        parts = {name: Packed.of(packed.value.get(year)) for name, packed in earlier.items()}
        claims = year, years[year], revalued, book.thresholds.get(year), book.year_basis
        key = digest(common, claims, [part.digest for part in parts.values()])
        calls.append(_Call(segment, year, key, plain, parts))
    return calls


def _claims_digest(workspace: Workspace, segment: str) -> str:
    """Covers a segment's rows, and what its book says of them as a whole."""
    book, years = workspace.claims.book(segment), workspace.claims.year_digests(segment)
    return digest(years, book.valued_at, dict(book.thresholds), book.year_basis)


def _plain_arguments(workspace: Workspace, step: Step, segment: str) -> dict[str, Any]:
    plan = workspace.plan
    control = plan.controls.get(segment)
    extras: dict[str, Callable[[], Any]] = {
        "exposure": lambda: plan.side_inputs.exposure_of(segment),
        "index": lambda: plan.side_inputs.index,
        "price_index": lambda: plan.side_inputs.price_index,
        "benchmark": lambda: plan.benchmark and plan.benchmark.of_segment(segment),
        "segment": lambda: segment,
        "as_of": lambda: plan.request.as_of,
        # Stands for the control's book, which is only opened if the call is made.
        "control": lambda: None if control is None else _claims_digest(workspace, control),
    }
    settings = {key.rpartition(".")[2]: attrgetter(key)(plan.request.settings) for key in step.settings}
    return settings | {extra: extras[extra]() for extra in step.extras}


def _earlier_results(workspace: Workspace, step: Step, segment: int) -> dict[str, Packed]:
    earlier, found = list(takewhile(lambda other: other is not step, STEPS)), {}
    for name in step.results:
        if (result := _latest_result(workspace, segment, name, earlier)) is None:
            raise LookupError(
                f'The step "{step.name}" takes the result "{name}", which no earlier step gives.'
            )
        found[name] = result
    return found


def _latest_result(workspace: Workspace, segment: int, name: str, steps: Sequence[Step]) -> Packed | None:
    """From the last of these steps that gave a result of that name."""
    given = (workspace.load(segment, step.name).results for step in reversed(steps))
    return next((results[name] for results in given if name in results), None)


def _arguments(workspace: Workspace, call: _Call) -> dict[str, Any]:
    arguments = call.plain | {name: packed.value for name, packed in call.earlier.items()}
    if call.plain.get("control") is not None:
        control = workspace.plan.controls[workspace.claims.segments[call.segment]]
        arguments["control"] = workspace.claims.book(control)
    return arguments


def _from_cache(workspace: Workspace, key: str) -> bytes | None:
    request = workspace.plan.request
    return request.folder.cache.get(key) if request.cache else None


def _compute_all(workspace: Workspace, step: Step, calls: list[_Call]) -> list[Bundle]:
    def compute(call: _Call) -> Bundle:
        bundle = _compute(workspace, step, call)
        workspace.plan.request.folder.cache.put(call.key, bundle.to_bytes())
        return bundle

    with one_blas_thread():
        # A call for a whole segment spreads its own years over threads, through `Book.each`.
        if step.scope != "year" or workspace.claims.usual_year < THREADED_FROM:
            return [compute(call) for call in calls]
        with ThreadPoolExecutor(cores()) as threads:
            return list(threads.map(compute, calls))


def _compute(workspace: Workspace, step: Step, call: _Call) -> Bundle:
    claims, name = workspace.claims, workspace.claims.segments[call.segment]
    book = claims.book(name, None if call.year is None else [call.year])
    try:
        return _bundle(step.function(book, **_arguments(workspace, call)))
    except Exception as error:
        if len(claims.segments) > 1:
            error.add_note(f'This was in the step "{step.name}", for the segment "{name}".')
        raise


def _bundle(output: StepOutput | ReviewOutput) -> Bundle:
    assert isinstance(output, StepOutput), "Only a step of the scope `review` gives a ReviewOutput."
    return Bundle.of(output.results, output.tables, output.notices)


def _run_for_review(workspace: Workspace, step: Step) -> CallCount:
    """One call sees every segment. Each segment's part of its output is a cache entry, and so is the overall."""
    names = workspace.claims.segments
    calls = {name: _calls(workspace, step, number)[0] for number, name in enumerate(names)}
    whole = digest({name: call.key for name, call in calls.items()})
    keys = {number: digest(whole, number) for number in (*range(len(names)), None)}
    bundles = {
        number: Bundle.from_bytes(content)
        for number, key in keys.items()
        if (content := _from_cache(workspace, key)) is not None
    }
    cached = len(bundles) == len(keys)
    if not cached:
        output = _compute_for_review(workspace, step, calls)
        parts = [*(output.segments.get(name, StepOutput()) for name in names), output.overall]
        bundles = dict(zip(keys, map(_bundle, parts), strict=True))
        for number, bundle in bundles.items():
            workspace.plan.request.folder.cache.put(keys[number], bundle.to_bytes())
    for number, bundle in bundles.items():
        workspace.save(number, step.name, bundle)
    return CallCount(1, int(cached))


def _compute_for_review(workspace: Workspace, step: Step, calls: dict[str, _Call]) -> ReviewOutput:
    each = {name: _arguments(workspace, call) for name, call in calls.items()}
    by_segment = (*step.results, *(extra for extra in step.extras if extra in _SEGMENT_EXTRAS))
    arguments = next(iter(each.values())) | {
        key: {name: each[name][key] for name in each} for key in by_segment
    }
    with one_blas_thread():
        output = step.function({name: workspace.claims.book(name) for name in calls}, **arguments)
    assert isinstance(output, ReviewOutput)
    if unknown := output.segments.keys() - calls.keys():
        raise LookupError(f'The step "{step.name}" gave output for {sorted(unknown)}, which are no segments.')
    return output
