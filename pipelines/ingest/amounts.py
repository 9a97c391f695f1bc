"""From a row's columns of money to its amount and its expense."""

import polars as pl

from pipelines.ingest.formats.source import folded
from pipelines.ingest.headings import MoneyHeading
from pipelines.ingest.roles import Roles
from pipelines.ingest.shapes.transactions import EXPENSE_RESERVE, RESERVE
from pipelines.ingest.sums import row_sums


class MoneyColumns:
    """Combines the columns of money of one source, batch after batch.

    Each method takes the numbers in each of the source's columns, by position.
    """

    def __init__(self, roles: Roles, header: list[str]) -> None:
        self._roles, self._header = roles, header
        self._recovery_signs: dict[int, float] = {}

    def of_claims(self, numbers: dict[int, pl.Series]) -> dict[str, pl.Series]:
        """`amount`, with reserves and net of recoveries; `alae`; and `open`, if a reserve shows it."""
        roles, found = self._roles, {}
        if parts := [numbers[at] for at in roles.of("amount", "reserve") if at not in roles.of("recovery")]:
            found["amount"] = row_sums(parts)
            if recoveries := [-self._recovered(numbers[at], at) for at in roles.of("recovery")]:
                net = row_sums([*parts, *recoveries])
                found["amount"] = net.scatter(found["amount"].is_null().arg_true(), None)
        if "alae" in roles.by_role:
            found["alae"] = row_sums([numbers[at] for at in roles.of("alae")])
        if "reserve" in roles.by_role and not roles.of("status", "settlement_date"):
            found["open"] = (row_sums([numbers[at] for at in roles.of("reserve")]) > 0).fill_null(False)
        return found

    def of_transactions(self, numbers: dict[int, pl.Series], types: pl.Series | None) -> dict[str, pl.Series]:
        """`amount` (paid), `recovery` and `alae` (paid); and each column of reserves, kept apart.

        `types` says what the cells under `amount` and `reserve` are in each row.
        """
        roles = self._roles
        paid = {at: numbers[at] for at in roles.of("amount") if at not in roles.of("reserve", "recovery")}
        reserves = {at: numbers[at] for at in roles.of("reserve")}
        recoveries = {at: numbers[at] for at in roles.of("recovery")}
        set_aside = [at for at in roles.of("alae") if MoneyHeading.of(self._header[at]).stage == "reserve"]
        expenses = {at: numbers[at] for at in roles.of("alae") if at not in set_aside}
        expense_reserves = {at: numbers[at] for at in set_aside}
        if types is not None:
            entered = paid
            expense_reserves |= _where(types, reserves, "expense", "expense_reserve")
            expense_reserves |= _where(types, entered, "expense_reserve")
            reserves = _where(types, reserves, "payment", "reserve", "recovery")
            reserves |= _where(types, entered, "reserve")
            recoveries |= _where(types, entered, "recovery")
            expenses |= _where(types, entered, "expense")
            paid = _where(types, entered, "payment")
        recoveries = {at: self._recovered(cells, at) for at, cells in recoveries.items()}
        sums = {"amount": paid, "recovery": recoveries, "alae": expenses}
        return {
            **{name: row_sums(list(columns.values())) for name, columns in sums.items() if columns},
            **{RESERVE + self._name(at): cells for at, cells in reserves.items()},
            **{EXPENSE_RESERVE + self._name(at): cells for at, cells in expense_reserves.items()},
        }

    def _name(self, column: int) -> str:
        """The same for a column in every file, wherever it stands."""
        return folded(self._header[column])

    def _recovered(self, cells: pl.Series, column: int) -> pl.Series:
        """Recoveries as positive numbers, whichever sign most of them have. The others are reversals."""
        if not self._recovery_signs.get(column):
            majority = int((cells > 0).sum()) - int((cells < 0).sum())
            self._recovery_signs[column] = majority or float(cells.sum())
        return -cells if self._recovery_signs[column] < 0 else cells


def _where(types: pl.Series, columns: dict[int, pl.Series], *chosen: str) -> dict[int, pl.Series]:
    """The columns' cells in rows of those types; none at all if there is no such row."""
    rows = pl.select(pl.any_horizontal(types == kind for kind in chosen)).to_series()
    return {
        at: pl.select(pl.when(rows).then(cells)).to_series() for at, cells in columns.items() if rows.any()
    }
