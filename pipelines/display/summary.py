"""A run on one screen: the answer, what to know before relying on it, and where its files are."""

from collections.abc import Iterator

import polars as pl

from pipelines.display.answer import EARLIER_VERSION, Answer
from pipelines.display.by_segment import Row, TablesBySegment
from pipelines.display.cautions import MOST_SIGNS, Bearing, bearing, bearing_on
from pipelines.display.cells import counted, listed
from pipelines.display.earlier_runs import earlier_lines
from pipelines.display.exclusions import SUMMED, exclusions
from pipelines.display.indication import change_lines, labelled, overview_lines, segment_lines
from pipelines.display.layout import Bold, nearby, paragraph
from pipelines.store.stored_run import REPORT, WORKBOOK, StoredRun

#: With more segments than this, each gets one line.
MOST_IN_FULL = 4
MOST_CHANGES = 4


def summary(run: StoredRun, width: int, only: str | None = None) -> Iterator[str]:
    """Its lines, for all segments or for `only` one."""
    segments = run.segments if only is None else (only,)
    yield from _heading(run, width)
    yield from _answers(TablesBySegment(run), segments, width)
    yield from _notices(run, segments, width)
    yield from _changes(run, segments, width)
    yield ""
    for label, name in (("Run", ""), ("Report", REPORT), ("Workbook", WORKBOOK)):
        if (run.folder / name).exists():
            yield f"{label:<10}{nearby(run.folder / name)}"


def _heading(run: StoredRun, width: int) -> Iterator[str]:
    manifest, rows, years = run.manifest, run.manifest["rows"], run["years"]["year"].to_list()
    span = f"{min(years)} to {max(years)}" if min(years) < max(years) else str(min(years))
    as_of = f", as of {manifest['as_of']}" if manifest["as_of"] else ""
    yield Bold(f"{manifest['name']}: {counted(int(run['years']['claims'].sum()), 'claim')}, {span}{as_of}")
    if summed := rows["excluded"].get(SUMMED):
        yield f"{summed + rows['used']:,} transactions make {rows['used']:,} rows of claims."
    if reasons := ", ".join(f"{count:,} {reason}" for reason, count in exclusions(manifest).items()):
        yield from paragraph(f"Not used, of {counted(rows['read'], 'row')}: {reasons}.", width)
    if manifest["parent"] and manifest["overrides"]:
        overrides = ", ".join(manifest["overrides"])
        yield from paragraph(f"A what-if of run {manifest['parent']}, with {overrides}.", width)
    elif manifest["parent"]:
        yield f"A rerun of {manifest['parent']}."


def _answers(tables: TablesBySegment, segments: tuple[str, ...], width: int) -> Iterator[str]:
    answers = [Answer(segment, tables) for segment in segments]
    has_model = "indicated_factors" in tables.run
    if len(segments) > 1 and (total := list(change_lines(Answer.total(tables), width))):
        yield from ("", Bold("All segments together"), *total)
    if len(segments) > MOST_IN_FULL:
        yield from ("", *overview_lines(answers))
    elif has_model:
        for answer in answers:
            yield from ("", *segment_lines(answer, width))
    else:
        for segment in segments:
            yield from ("", *earlier_lines(tables.run, segment, width))
    if any(answer.factors for answer in answers) and (defaults := _defaults(tables.run)):
        yield from ("", *labelled("Not set", defaults, width))
    if not has_model:
        yield from ("", *paragraph(f"There are no indicated factors. {EARLIER_VERSION}", width))


def _defaults(run: StoredRun) -> str:
    """The keys that a filing would set, and this review hasn't."""
    limits, pricing = (run.manifest["settings"][section] for section in ("limits", "pricing"))
    keys = {"limits.basic": limits["basic"], "limits.layers": limits["layers"]}
    unset = [
        key
        for key, value in (keys | {"pricing.future_date": pricing["future_date"]}).items()
        if value is None
    ]
    sentences = [
        f"{listed(unset)}, so {'the defaults are' if len(unset) > 1 else 'the default is'} used"
    ] * bool(unset)
    sentences += ["pricing.current, so there is no rate change"] * (pricing["current"] is None)
    return "; ".join(sentences) + "." * bool(sentences)


def _notices(run: StoredRun, segments: tuple[str, ...], width: int) -> Iterator[str]:
    """Every notice on the data, the price or the review file. Those on the exhibits are only counted."""
    notices = run["notices"].filter(pl.col("segment").is_in([*segments, "all"])).to_dicts()
    bearings = [Bearing.DATA, Bearing.PRICE, Bearing.SETUP]
    if "indicated_factors" not in run:
        bearings.insert(1, Bearing.EXHIBITS)  # They are all that such a run shows.
    wanted = bearing_on(notices, *bearings)
    kinds: dict[str, list[Row]] = {}
    for notice in wanted:
        kinds.setdefault(notice["code"], []).append(notice)
    if notices:
        yield ""
    for kind in kinds.values():
        for text in _told(kind, len(segments)):
            yield from paragraph(text, width, "! ")
    if rest := len(notices) - len(wanted):
        what = counted(rest, "other notice" if wanted else "notice")
        yield f"{what}, on defaults and the exhibits: see the table `notices`."


def _told(kind: list[Row], segments: int) -> Iterator[str]:
    """The notices of one code. Segments with the same message share it, and a long list is cut short."""
    messages: dict[str, list[str]] = {}
    for notice in kind:
        messages.setdefault(notice["message"], []).append(notice["segment"])
    most = MOST_IN_FULL if len(messages) <= MOST_IN_FULL else 1
    shown = list(messages.items())[: MOST_SIGNS if bearing(kind[0]) is Bearing.DATA else most]
    rest = len(kind) - sum(len(names) for _, names in shown)
    for message, names in shown:
        few = listed(names) if len(names) <= MOST_IN_FULL else counted(len(names), "segment")
        more = f" ({rest:,} more like it.)" if rest and message == shown[-1][0] else ""
        yield f"{_within('all' if len(names) == segments else few)}{message}{more}"


def _changes(run: StoredRun, segments: tuple[str, ...], width: int) -> Iterator[str]:
    if (previous := run.manifest["previous"]) is None:
        return
    changed = run["changes"].filter(pl.col("kind") != "code", pl.col("segment").is_in([*segments, "all"]))
    yield from ("", f"Since run {previous}:" if changed.height else f"No change since run {previous}.")
    order = pl.col("kind").replace_strict({"verdict": 0, "setting": 1, "figure": 2}, default=3)
    for row in changed.sort(order, maintain_order=True).head(MOST_CHANGES).to_dicts():
        move = f"{row['before'] or 'none'} -> {row['after'] or 'none'}"
        yield from paragraph(f"{_within(row['segment'])}{row['item']}: {move}", width, "  ")
    if changed.height > MOST_CHANGES:
        yield f"  and {changed.height - MOST_CHANGES:,} more, in the table `changes`."


def _within(segment: str) -> str:
    return "" if segment == "all" else f"{segment}: "
