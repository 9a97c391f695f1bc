"""A reserve that the review leaves out, which makes recent years look cheap."""

from collections.abc import Collection, Sequence

from pipelines.ingest.headings import MoneyHeading
from pipelines.tables.notices import Notice


def unused_reserves(header: Sequence[str], used: Collection[int], amounts: Collection[int]) -> list[Notice]:
    """A notice if a column is headed as a loss reserve, and no column of the amount includes one.

    `used` are the positions of all the columns that have a role, and `amounts` those that make the amount.

    >>> [notice.code for notice in unused_reserves(["Year", "Paid", "O/S Reserve"], [0, 1], [1])]
    ['reserve_unused']
    >>> unused_reserves(["Year", "Incurred", "O/S Reserve"], [0, 1], [1])
    []
    """
    headings = [MoneyHeading.of(name) for name in header]
    if any(headings[at].stage == "incurred" for at in amounts):
        return []
    reserves = [at for at, heading in enumerate(headings) if heading.stage == "reserve" and heading.is_loss]
    if not reserves or any(at in used for at in reserves):
        return []
    message = (
        f'The column "{header[reserves[0]]}" looks like a reserve but isn\'t used, so open claims count only '
        'at what has been paid, and recent years look too cheap. Set input.columns.reserve to it, or to "" '
        "if the amount includes it."
    )
    return [Notice("reserve_unused", message)]
