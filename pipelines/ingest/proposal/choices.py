"""The keys that are proposed for a review file, and what its user must check about each."""

from collections.abc import Iterable
from dataclasses import dataclass, field

#: A choice that moves the losses by less than this share of their total isn't worth stopping for.
MATERIAL = 0.01


@dataclass
class Proposal:
    """A review file in the making. A check is filed under its role, or under its key of `[input]`."""

    #: The file's headings.
    header: list[str]
    #: The columns of each role. None at all sets aside a column that would take the role by its name.
    columns: dict[str, list[str]] = field(default_factory=dict)
    #: Keys of `[input]`, such as `layout`.
    keys: dict[str, object] = field(default_factory=dict)
    checks: dict[str, str] = field(default_factory=dict)
    #: The checks that are guesses, where a wrong one would change the price.
    guesses: set[str] = field(default_factory=set)
    #: Roles that a review needs, and that no column was found for.
    missing: list[str] = field(default_factory=list)
    #: Columns that might play a role, but are left out until the user agrees.
    offered: dict[str, str] = field(default_factory=dict)
    #: By role, the meaning of each code; None where the user must give it.
    codes: dict[str, dict[str, str | None]] = field(default_factory=dict)
    #: The age, in months, of each column that holds one valuation.
    valuations: dict[str, int] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    #: Columns of a few labels, which might make segments.
    classes: list[str] = field(default_factory=list)

    @property
    def used(self) -> set[str]:
        return {name for names in self.columns.values() for name in names} | set(self.valuations)

    @property
    def free(self) -> list[str]:
        """The columns that have no role yet."""
        used = self.used
        return [name for name in self.header if name not in used]

    def column(self, role: str) -> str | None:
        """The role's first column, if it has one."""
        return next(iter(self.columns.get(role, ())), None)

    def choose(self, role: str, fitting: list[str]) -> None:
        """Give the role to the first of the columns that fit it, and name the others."""
        if fitting:
            self.columns[role] = fitting[:1]
        if len(fitting) > 1:
            self.check(role, f'"{fitting[0]}" was chosen over {listed(fitting[1:6])}.')

    def check(self, key: str, sentence: str, *, guess: bool = False) -> None:
        self.checks[key] = f"{self.checks.get(key, '')} {sentence}".strip()
        if guess:
            self.guesses.add(key)


def listed(names: Iterable[str], joint: str = ", ") -> str:
    return joint.join(f'"{name}"' for name in names)
