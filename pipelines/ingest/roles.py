"""Which of a file's columns plays each role."""

from dataclasses import dataclass

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.cells.text import read_labels
from pipelines.ingest.checking.unused import unused_reserves
from pipelines.ingest.formats.source import Source, Wanted, folded, place, positions
from pipelines.ingest.headings import MoneyHeading
from pipelines.ingest.usual_names import plainly_named
from pipelines.ingest.where import Condition
from pipelines.settings import Settings
from pipelines.settings.input import InputSettings
from pipelines.tables.notices import Notice
from trendcore.book import YearBasis
from trendcore.claims.rules import DATE_OF_YEAR, DATE_ROLES, STATUS_IS_OPEN

#: The roles that may have several columns.
SUMMED = ("amount", "reserve", "recovery", "alae")
NUMBERS = (*SUMMED, "limit", "deductible", "occurrence_limit", "count", "size_from", "size_to")
DATES = DATE_ROLES
IDENTIFIERS = ("claim_id", "occurrence_id")
#: Starts the role of each column of `input.valuations`, which ends with its age.
AGE = "age:"

#: Roles that a column takes by its name alone only in that layout. Elsewhere a column that is merely called
#: `count` or `reserve` would change the claims of a review that never asked for it.
_OWN_ROLES = {
    "transactions": ("transaction_date", "transaction_type", "reserve", "recovery"),
    "bands": ("count", "size_from", "size_to"),
}
_NOT_IN_WIDE = ("amount", "valuation_date")


@dataclass(frozen=True)
class Roles:
    """Positions in a source's header."""

    #: The columns of each role. Only those in SUMMED can have several.
    by_role: dict[str, list[int]]
    segments: list[int]
    held: list[int]
    #: The role that gives a row its year.
    year_from: str
    year_basis: YearBasis

    @property
    def positions(self) -> list[int]:
        return [*self.of(*self.by_role), *self.segments, *self.held]

    @property
    def ages(self) -> list[str]:
        return [role for role in self.by_role if role.startswith(AGE)]

    def of(self, *roles: str) -> list[int]:
        """The columns of those roles, each once."""
        return list(dict.fromkeys(at for role in roles for at in self.by_role.get(role, ())))

    def headings(self, header: list[str], settings: InputSettings) -> dict[str, str]:
        """Each role's heading, or the headings that are added up, under the name that the review file uses."""
        names = {"valuation_date": "transaction_date"} if settings.layout == "transactions" else {}
        return {
            names.get(role, role): " + ".join(header[at] for at in columns)
            for role, columns in self.by_role.items()
        }


def given_names(settings: InputSettings) -> dict[str, tuple[str, ...]]:
    """The columns that the review file names for each role."""
    given = {role: (name,) if isinstance(name, str) else name for role, name in settings.columns if name}
    ages = sorted((settings.valuations or {}).items(), key=lambda pair: pair[1])
    return given | {f"{AGE}{age}": (name,) for name, age in ages}


def role_names(settings: InputSettings) -> dict[str, tuple[str, ...]]:
    """The names sought for each role: those given, or else its own, unless another role has taken that."""
    given = given_names(settings)
    taken = {folded(name) for names in given.values() for name in names}
    foreign = {role for layout, own in _OWN_ROLES.items() if layout != settings.layout for role in own}
    foreign.update(_NOT_IN_WIDE if settings.valuations else ())
    own = {
        role: (role,)
        for role, name in settings.columns
        if name is None and folded(role) not in taken and role not in foreign
    }
    sought = own | given
    return {role: sought[role] for role in (*dict(settings.columns), *given) if role in sought}


def wanted_columns(settings: Settings, condition: Condition | None) -> Wanted:
    """What to look for in each file, under the review's headings and their aliases."""
    given, names = settings.input, role_names(settings.input)

    def spellings(*headings: str) -> tuple[str, ...]:
        meant = {folded(heading) for heading in headings}
        return (*headings, *(alias for alias, to in (given.aliases or {}).items() if folded(to) in meant))

    def of(*roles: str) -> tuple[str, ...]:
        return tuple(name for role in roles for name in spellings(*names.get(role, ())))

    labels = spellings(*settings.review.segment_by, *settings.diagnosis.hold_constant)
    ages = [role for role in names if role.startswith(AGE)]
    plain = [role for role in ("year", *NUMBERS, *ages) if not getattr(given.codes, role, None)]
    also_text = {folded(name) for name in labels}
    return Wanted(
        years=of("year", *_dates_of_year(given).values()),
        amounts=of("count" if given.layout == "bands" else "amount", *ages) or ("amount",),
        others=(*of(*names), *labels, *spellings(*(condition.columns if condition else ()))),
        numbers=tuple(name for name in of(*plain) if folded(name) not in also_text),
    )


def apply_aliases(source: Source, settings: InputSettings) -> None:
    """Give the source's columns the headings that the review uses. One that has both keeps them both."""
    header = list(source.header)
    for alias, heading in (settings.aliases or {}).items():
        if not positions(source.header, heading):
            for at in positions(source.header, alias):
                header[at] = heading
                source.reading.setdefault("aliases", {})[source.header[at]] = heading
    source.header = header


def find_roles(source: Source, settings: Settings) -> Roles:
    """Match the review's names to a source's header. A column that the review names must be there."""
    given, named = settings.input, given_names(settings.input)
    by_role = {}
    for role, names in role_names(given).items():
        if role in named:
            key = "input.valuations" if role.startswith(AGE) else f"input.columns.{role}"
            remedy = f"Correct {key}; or, if only some files spell it otherwise, use [input.aliases]."
            by_role[role] = [source.require(name, remedy) for name in names]
        elif getattr(given.codes, role, None):
            by_role[role] = [source.require(role, f"input.codes.{role} needs it; set input.columns.{role}.")]
        elif role == "status":
            by_role |= _status_by_name(source)
        elif (position := source.find(role)) is not None:
            by_role[role] = [position]
    if (
        "year" in by_role
        and "year" not in named
        and "loss_date" in by_role
        and source.is_empty(*by_role["year"])
    ):
        del by_role["year"]
    if given.layout == "transactions":
        _arrange_ledger(by_role, source.header, given)
    dated = [(basis, role) for basis, role in _dates_of_year(given).items() if role in by_role]
    _require_roles(source, by_role, given, has_year="year" in by_role or bool(dated))
    basis, year_from = (given.year_basis or "loss", "year") if "year" in by_role else dated[0]
    return Roles(
        by_role,
        [source.require(name, "Correct review.segment_by.") for name in settings.review.segment_by],
        [
            source.require(name, "Correct diagnosis.hold_constant.")
            for name in settings.diagnosis.hold_constant
        ],
        year_from,
        basis,
    )


def _dates_of_year(settings: InputSettings) -> dict[YearBasis, str]:
    """The dates that can stand in for a column of years, the best first."""
    bases: tuple[YearBasis, ...] = ("loss", "report", "settlement")
    return {basis: DATE_OF_YEAR[basis] for basis in bases if settings.year_basis in (None, basis)}


def _status_by_name(source: Source) -> dict[str, list[int]]:
    """A column called `status` has that role only if every cell of it plainly says open or closed."""
    if len(found := positions(source.header, "status")) != 1:
        return {}
    cells = pl.concat(batch[place(found[0])].unique() for batch in source.batches(found))
    words = read_labels(cells).drop_nulls().str.to_lowercase()
    if words.is_empty():
        return {}
    if len(unusual := words.filter(~words.is_in(list(STATUS_IS_OPEN))).sort()):
        message = (
            f'The column "{source.header[found[0]]}" isn\'t used, since "{unusual[0][:40]}" is no usual word for '
            "open or closed. If it is the claim's status, list its codes under [input.codes.status]; if not, "
            'set input.columns.status = "".'
        )
        source.notices.append(Notice("column_unused", message))
        return {}
    return {"status": found}


def _arrange_ledger(by_role: dict[str, list[int]], header: list[str], settings: InputSettings) -> None:
    """A movement's date is when it revalued its claim; a reserve among the amounts is known by its heading."""
    by_role.pop("valuation_date", None)  # A ledger's own such column is only the date of its extract.
    if "transaction_date" in by_role:
        by_role["valuation_date"] = by_role.pop("transaction_date")
    if "reserve" not in by_role and settings.columns.reserve is None:
        amounts = by_role.get("amount", [])
        if reserves := [at for at in amounts if MoneyHeading.of(header[at]).stage == "reserve"]:
            by_role["reserve"] = reserves


def _require_roles(
    source: Source, by_role: dict[str, list[int]], settings: InputSettings, has_year: bool
) -> None:
    needed = {"claims": ["amount"], "transactions": ["amount", "claim_id"], "bands": ["count"]}
    missing = [] if settings.valuations else [role for role in needed[settings.layout] if role not in by_role]
    if settings.layout == "bands" and not by_role.keys() & {"size_from", "size_to"}:
        missing.append("size_to (or size_from)")
    if not has_year:
        dates = list(_dates_of_year(settings).values())
        missing.append(f"year (or {dates[0]})" if dates else "year")
    if missing:
        raise InputError(
            f"{source.name}: there is no column for {' or for '.join(missing)}. Name it under "
            f'[input.columns], as in {missing[0].split()[0]} = "...", or let `trendcore init` propose the '
            f"map.\n{source.listing()}"
        )


def overlooked(source: Source, roles: Roles, settings: InputSettings) -> list[Notice]:
    """Columns that look as if they should have a role, in a review that gives them none."""
    found, used = [], roles.of(*roles.by_role)
    for role in ("limit", "deductible"):
        decided = (getattr(settings.columns, role), getattr(settings.defaults, role))
        unused = [at for at in plainly_named(role, source.header) if at not in used]
        if unused and role not in roles.by_role and decided == (None, None):
            message = (
                f'The column "{source.header[unused[0]]}" looks like a {role} but isn\'t mapped, so every '
                f'claim counts as having none. Set input.columns.{role} to it, or to "" if that is meant.'
            )
            found.append(Notice("column_unused", message))
    for role, effect in {"count": "each row is one claim", "recovery": "nothing is taken off"}.items():
        unused = [at for at in positions(source.header, role) if at not in roles.positions]
        if unused and getattr(settings.columns, role) is None:
            message = (
                f'The column "{source.header[unused[0]]}" isn\'t mapped, so {effect}. Set '
                f'input.columns.{role} to it, or to "" if that is meant.'
            )
            found.append(Notice("column_unused", message))
    if settings.columns.reserve is None and not settings.valuations:
        found += unused_reserves(source.header, used, roles.of("amount"))
    return found
