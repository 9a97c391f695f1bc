"""Which of a file's columns plays each role."""

from dataclasses import dataclass

from pipelines.errors import InputError
from pipelines.ingest.formats.source import Source, Wanted, folded
from pipelines.ingest.usual_names import plainly_named
from pipelines.ingest.where import Condition
from pipelines.settings import Settings
from pipelines.tables.notices import Notice

NUMBERS = ("amount", "limit", "deductible", "occurrence_limit", "alae")
DATES = ("loss_date", "report_date", "settlement_date", "valuation_date")
IDENTIFIERS = ("claim_id", "occurrence_id")


@dataclass(frozen=True)
class Roles:
    """Positions in a source's header."""

    by_role: dict[str, int]
    segments: list[int]
    held: list[int]

    @property
    def positions(self) -> list[int]:
        return [*self.by_role.values(), *self.segments, *self.held]


def role_names(settings: Settings) -> dict[str, str]:
    """The name sought for each role: the one given, or else its own, unless another role has taken that."""
    given: dict[str, str | None] = settings.input.columns.model_dump(
        include={"year", "censored", "size_class", *NUMBERS, *DATES, *IDENTIFIERS}
    )
    taken = {folded(name) for name in given.values() if name}
    return {
        role: name or role
        for role, name in given.items()
        if name or (name is None and folded(role) not in taken)
    }


def wanted_columns(settings: Settings, condition: Condition | None) -> Wanted:
    names = role_names(settings)
    labels = (*settings.review.segment_by, *settings.diagnosis.hold_constant)
    also_text = {folded(name) for name in labels}
    plain = [role for role in ("year", *NUMBERS) if not getattr(settings.input.codes, role, None)]
    return Wanted(
        years=tuple(names[role] for role in ("year", "loss_date") if role in names),
        amounts=(names.get("amount", "amount"),),
        others=(*names.values(), *labels, *(condition.columns if condition else ())),
        numbers=tuple(
            names[role] for role in plain if role in names and folded(names[role]) not in also_text
        ),
    )


def find_roles(source: Source, settings: Settings) -> Roles:
    """Match the review's names to a source's header. A column that the review names must be there."""
    by_role = {}
    for role, name in role_names(settings).items():
        if getattr(settings.input.columns, role):
            by_role[role] = source.require(name, f"Correct input.columns.{role}.")
        elif getattr(settings.input.codes, role, None):
            by_role[role] = source.require(name, f"input.codes.{role} needs it; set input.columns.{role}.")
        elif (position := source.find(name)) is not None:
            by_role[role] = position
    missing = [] if "amount" in by_role else ["amount"]
    missing += [] if by_role.keys() & {"year", "loss_date"} else ["year (or loss_date)"]
    if missing:
        raise InputError(
            f"{source.name}: there is no column for {' or for '.join(missing)}. Name it under "
            "[input.columns], "
            f'as in {missing[0].split()[0]} = "...", or let `trendcore init` propose the '
            f"map.\n{source.listing()}"
        )
    return Roles(
        by_role,
        [source.require(name, "Correct review.segment_by.") for name in settings.review.segment_by],
        [
            source.require(name, "Correct diagnosis.hold_constant.")
            for name in settings.diagnosis.hold_constant
        ],
    )


def overlooked(source: Source, roles: Roles, settings: Settings) -> list[Notice]:
    """Columns that look like a limit or a deductible, in a review that has none."""
    found = []
    for role in ("limit", "deductible"):
        decided = (getattr(settings.input.columns, role), getattr(settings.input.defaults, role))
        unused = [at for at in plainly_named(role, source.header) if at not in roles.by_role.values()]
        if unused and role not in roles.by_role and decided == (None, None):
            message = (
                f'The column "{source.header[unused[0]]}" looks like a {role} but isn\'t mapped, so every '
                f'claim counts as having none. Set input.columns.{role} to it, or to "" if that is meant.'
            )
            found.append(Notice("column_unused", message))
    return found
