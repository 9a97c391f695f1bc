"""One sample from all the files and sheets that hold the claims, although their headings may differ."""

from dataclasses import replace
from difflib import SequenceMatcher

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.files import find_files, short_names
from pipelines.ingest.formats import opened
from pipelines.ingest.formats.source import NAME_YEAR, Wanted, folded
from pipelines.ingest.headings import MoneyHeading, dated_event
from pipelines.ingest.proposal.choices import Proposal, listed
from pipelines.ingest.proposal.sample import MOST_ROWS, Excerpt, Sample
from pipelines.ingest.usual_names import USUAL, candidates
from pipelines.settings.input import FormSettings

_WANTED = Wanted(
    years=(*USUAL["year"], *USUAL["loss_date"], *USUAL["report_date"], *USUAL["settlement_date"]),
    amounts=USUAL["amount"],
    others=tuple(name for names in USUAL.values() for name in names),
    everything=True,
    every_sheet=True,
)
#: Headings whose letters agree this far are one heading, misspelled or cut short.
_ALIKE = 0.75
#: Sheets that share more of their claims than this are versions of one listing, not parts of it.
_MOST_SHARED = 0.05


def gather(claims: str, form: FormSettings) -> tuple[Sample, Proposal]:
    """The sample, under one set of headings, and a proposal that has its sheets and every possible alias."""
    files, excerpts, sheets = find_files([claims], "the path"), list[Excerpt](), list[list[str]]()
    for path, name in zip(files, short_names(files), strict=True):
        with opened(path, name, _WANTED, form, "input") as (_, sources):
            tables = [Excerpt.of(source) for source in sources if source.height]
        if not tables:
            raise InputError(f"{name}: it has a header but no rows. Export it again, or leave it out.")
        chosen = tables if form.sheet or len(tables) == 1 else _sheets_of_claims(tables, name, form)
        sheets.append([str(table.sheet) for table in chosen] if len(tables) > 1 else [])
        excerpts += chosen
        if len(lots := pl.concat(excerpt.lots for excerpt in excerpts)) > 2 * MOST_ROWS:
            for excerpt in excerpts:
                excerpt.keep_lots_up_to(lots.bottom_k(MOST_ROWS).max())
    proposal, known = Proposal([]), excerpts[:1]
    for excerpt in excerpts[1:]:
        names = _same_columns(Sample(known, form), Sample([excerpt], form))
        proposal.aliases |= {own: name for own, name in names.items() if folded(own) != folded(name)}
        known.append(
            replace(excerpt, cells={names.get(own, own): cells for own, cells in excerpt.cells.items()})
        )
    sample = Sample(known, form)
    proposal.header = sample.header
    if not form.sheet and sheets[0] and all(names == sheets[0] for names in sheets):
        proposal.keys["sheet"] = sheets[0]
        verb = "are read together" if sheets[0][1:] else "holds the claims"
        proposal.check("sheet", f"{listed(sheets[0])} {verb}; any other sheet is passed over.")
    return sample, proposal


def settle_aliases(sample: Sample, proposal: Proposal) -> None:
    """Keep the aliases of the columns that are used, and give up a role that some of the files lack."""
    for role, names in list(proposal.columns.items()):
        for name in names:
            if lacking := [excerpt.name for excerpt in sample.excerpts if name not in excerpt.cells]:
                needed = role in ("amount", "year", "loss_date", "count", "reserve")
                effect = "Give its heading there under [input.aliases]" if needed else "So it is NOT used"
                message = f'{lacking[0]} has no column like "{name}". {effect}.'
                proposal.check(
                    role, message, guess=needed or role in ("limit", "deductible", "recovery", "alae")
                )
                if not needed:
                    del proposal.columns[role]
                    proposal.offered[role] = name
                    proposal.codes.pop(role, None)
                break
    used = proposal.used
    proposal.aliases = {own: name for own, name in proposal.aliases.items() if name in used}
    for own, name in proposal.aliases.items():
        proposal.check("aliases", f'"{own}" is read as "{name}".', guess=_likeness(own, name) == 0)


def _same_columns(known: Sample, other: Sample) -> dict[str, str]:
    """For each of the other's headings, the known one that it stands for."""
    spelled = {folded(name): name for name in known.header}
    found = {own: spelled[folded(own)] for own in other.header if folded(own) in spelled}
    if len(found) == len(other.header):
        return found
    lacking = [name for name in known.header if name not in found.values()]
    kinds = {name: known.kind(name) for name in lacking}
    pairs = []
    for own in (own for own in other.header if own not in found):
        kind = other.kind(own)
        for name in (name for name in lacking if kinds[name] == kind):
            in_place = known.header.index(name) == other.header.index(own)
            if (likeness := _likeness(own, name)) or in_place:
                pairs.append((-likeness, not in_place, own, name))
    for *_, own, name in sorted(pairs):
        if own not in found and name not in found.values():
            found[own] = name
    return found


def _likeness(one: str, other: str) -> float:
    """Above 0 if two headings say the same thing, and the higher the more alike they are spelled."""
    money, events = [MoneyHeading.of(name) for name in (one, other)], {dated_event(one), dated_event(other)}
    spelling = SequenceMatcher(None, folded(one), folded(other)).ratio()
    if money[0].money and money[1].money:
        differ = (len({getattr(heading, key) for heading in money} - {None}) > 1 for key in ("stage", "part"))
        if money[0].subject != money[1].subject or any(differ):
            return 0.0
        if (
            money[0].subject != "other"
            and money[0].stage == money[1].stage
            and money[0].part == money[1].part
        ):
            return 1 + spelling
    elif len(events - {None}) > 1:
        return 0.0
    elif None not in events:
        return 1 + spelling
    if any(len(candidates(role, [one, other])) == 2 for role in USUAL if role != "amount"):
        return 1 + spelling
    short, long = sorted((folded(one), folded(other)), key=len)
    return spelling if spelling >= _ALIKE or (len(short) > 3 and long.startswith(short)) else 0.0


def _sheets_of_claims(tables: list[Excerpt], name: str, form: FormSettings) -> list[Excerpt]:
    """The largest sheet that lists claims, and those that go on with its list."""

    def has_losses(table: Excerpt) -> bool:
        headings = [MoneyHeading.of(heading) for heading in table.cells]
        return any(heading.is_loss and not heading.only_names_a_claim for heading in headings)

    main = max(tables, key=lambda table: (has_losses(table), table.height))
    first, chosen, seen = Sample([main], form), [], pl.Series(dtype=pl.UInt64)
    for table in tables:
        sample = Sample([table], form)
        names = {own: known for own, known in _same_columns(first, sample).items() if own != NAME_YEAR}
        width = max(len(set(excerpt.cells) - {NAME_YEAR}) for excerpt in (main, table))
        alike = [own for own, known in names.items() if own == known or _likeness(own, known)]
        if table is not main and (2 * len(alike) <= width or has_losses(main) > has_losses(table)):
            continue
        chosen.append(table)
        claims = _claim_marks(sample, sorted(names, key=names.__getitem__))
        if claims.is_in(seen.implode()).sum() > _MOST_SHARED * min(len(claims), len(seen)):
            raise InputError(
                f"{name}: the sheets {listed(str(table.sheet) for table in chosen)} have some of the same "
                "claims. Set input.sheet to the one to read, or to each of those to read together."
            )
        seen = pl.concat([seen, claims])
    return chosen


def _claim_marks(sample: Sample, names: list[str]) -> pl.Series:
    """A number for each row, which another sheet's row has only if it tells the same thing."""
    ids = sample.fitting("claim_id", names, 0.5)[:1]
    # A claim may rightly be on several sheets at different dates, and each year may number its claims from 1.
    dates = [name for name in names if dated_event(name) in ("loss", "valuation", "transaction")]
    telling = [*ids, *dates, *sample.fitting("year", names, 0.5)] if ids else names
    return (
        pl.DataFrame([sample.read("label", name).values.alias(name) for name in set(telling)])
        .select(pl.concat_str(telling, separator="|", ignore_nulls=True).hash())
        .to_series()
    )
