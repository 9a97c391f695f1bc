"""The first part of a run: its claims and side inputs, from the files, the cache or its parent."""

import json
import logging
from collections import ChainMap
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from pipelines.engine.benchmark import benchmark_notices, read_benchmark
from pipelines.engine.executor import CallCount
from pipelines.engine.request import Request
from pipelines.engine.rerun import inherited_claims, inherited_side_inputs, same_sources
from pipelines.engine.workspace import Plan, Workspace
from pipelines.errors import InputError
from pipelines.ingest import Spread, fingerprint, governing_settings, ingest, read_side_inputs
from pipelines.ingest.checking.signs import suspicious_signs
from pipelines.ingest.row_notices import valued_at_notices
from pipelines.store.claims import DamagedClaims, StoredClaims
from pipelines.store.digests import code_digest, digest
from pipelines.store.stored_run import open_stored_run
from pipelines.tables.notices import Notice

_MOST_NAMED = 10
#: Enough to keep a large cluster busy, and few enough that thousands of small segments cost little.
_MOST_SIGN_TASKS = 100

_log = logging.getLogger(__name__)


_FindSigns = Callable[[StoredClaims], list[Notice]]
_SignsBySegment = dict[int, list[Notice]]


def read_inputs(
    folder: Path, request: Request, frame: Any, spread: Spread | None, find_signs: _FindSigns
) -> CallCount:
    """Leave the plan in the workspace. `spread` takes the work of ingest to other processes."""
    parent = open_stored_run(request.parent) if request.parent else None
    benchmark = read_benchmark(request, parent)
    if parent is None:
        side_inputs = read_side_inputs(request.settings, request.as_of)
        claims, cached = _claims(request, frame, spread)
    else:
        side_inputs = inherited_side_inputs(parent, request)
        if stored := inherited_claims(parent, request, folder):
            claims, cached = stored, True
        else:
            with same_sources(parent, request) as check:
                claims, cached = _claims(request, None, spread)
                check(claims.inputs)
    controls, notices = _controls(request, claims.segments)
    notices += _signs(request, claims, find_signs) + benchmark_notices(benchmark, claims.segments)
    notices += valued_at_notices(claims.valued_at, request.settings)
    plan = Plan(
        request=request,
        parent=parent and parent.manifest["run_id"],
        claims=claims.folder,
        side_inputs=side_inputs,
        benchmark=benchmark,
        controls=controls,
        notices=notices,
        code=code_digest(),
    )
    Workspace(folder).save_plan(plan)
    return CallCount(1, int(cached))


def _claims(request: Request, frame: Any, spread: Spread | None) -> tuple[StoredClaims, bool]:
    """The claims, and whether they were already stored."""
    settings, folder = request.settings, request.folder
    if frame is not None:
        return ingest(settings, folder.claims, request.as_of, frame), False
    # The files' content isn't in the key, so that a first run needn't hash them twice.
    key = digest("ingest", code_digest(), governing_settings(settings), request.as_of)
    if request.cache and (name := folder.cache.get(key)):
        try:
            claims = StoredClaims.open(folder.claims / name.decode())
            if claims.inputs == fingerprint(settings):
                claims.verify()
                return claims, True
        except DamagedClaims:
            _log.warning("The stored claims are missing or damaged, and are being read again.")
    claims = ingest(settings, folder.claims, request.as_of, spread=spread)
    folder.cache.put(key, claims.folder.name.encode())
    return claims, False


def _signs(request: Request, claims: StoredClaims, find_signs: _FindSigns) -> list[Notice]:
    """What `trendcore check` finds suspicious. Kept, so that a run with nothing to do needn't load the claims."""
    key, cache = digest("signs", code_digest(), claims.digest), request.folder.cache
    if request.cache and (kept := cache.get(key)):
        return [Notice(*sign) for sign in json.loads(kept)]
    signs = find_signs(claims)
    cache.put(key, json.dumps(signs).encode())
    return signs


def signs_on_cluster(spread: Spread, claims: StoredClaims) -> list[Notice]:
    """The signs of every segment, found where ingest was done."""
    size = -(-len(claims.segments) // _MOST_SIGN_TASKS)
    batches = (claims.segments[first : first + size] for first in range(0, len(claims.segments), size))
    calls = [partial(suspicious_signs, claims, batch) for batch in batches]
    return [sign for found in spread.results("check claims", calls) for sign in found]


def signs_by_batch(by_batch: Callable[..., list[_SignsBySegment]], claims: StoredClaims) -> list[Notice]:
    """The same, found by a runner's `by_batch`. Its workers then hold the claims that their steps will want."""
    found = ChainMap(*by_batch(partial(_signs_of_batch, claims), len(claims.segments)))
    return [sign for number in sorted(found) for sign in found[number]]


def _signs_of_batch(claims: StoredClaims, batch: range) -> _SignsBySegment:
    return {number: suspicious_signs(claims, [claims.segments[number]]) for number in batch}


def _controls(request: Request, segments: tuple[str, ...]) -> tuple[dict[str, str], list[Notice]]:
    """`diagnosis.control`, with each name as the claims spell it."""
    known = {_plain(segment): segment for segment in segments}
    controls, notices = {}, []
    for pair in request.settings.diagnosis.control.items():
        unknown = [name for name in pair if _plain(name) not in known]
        if not unknown:
            segment, control = (known[_plain(name)] for name in pair)
            if segment == control:
                raise InputError(
                    f'diagnosis.control makes "{segment}" its own control. Name another segment.'
                )
            controls[segment] = control
        elif request.as_of is not None:  # It may not have begun by then.
            message = f'diagnosis.control names "{unknown[0]}", which has no claims as of {request.as_of}.'
            notices.append(Notice("control_missing", message))
        else:
            named = ", ".join(segments[:_MOST_NAMED]) + (", and more" if segments[_MOST_NAMED:] else "")
            raise InputError(
                f'diagnosis.control names "{unknown[0]}", which is no segment. '
                f"Correct it, or review.segment_by. The segments are: {named}."
            )
    return controls, notices


def _plain(segment: str) -> str:
    return "".join(segment.lower().split())
