"""What people write in `input.where`, as the SQL that they mean.

Left to itself, polars takes the M of 1M for an alias and 2020-01-10 for a subtraction, and keeps the wrong rows.
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

_TOKEN = re.compile(
    r"""(?P<text>'(?:[^']|'')*')
      | (?P<name>"(?:[^"]|"")*"|[^\W\d]\w*)
      | (?P<date>\d{4}([-/.])\d\d?\4\d\d?\b|\d\d?([-/.])\d\d?\5\d\d(?:\d\d)?\b)
      | (?P<number>(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:e[+-]?\d+)?)(?P<unit>\w*)
      | (?P<comparison><=>|<=|>=|<>|!=|==|<|>|=)
      | (?P<other>\S)""",
    re.VERBOSE | re.IGNORECASE,
)
_MULTIPLES = {"": 1, "k": 10**3, "m": 10**6, "mm": 10**6, "b": 10**9, "bn": 10**9}
_CLAUSE_ENDS = {"and", "or", "xor", "not", "case", "when", "then", "else", "end", ","}


class Token(NamedTuple):
    #: `text`, `name`, `number`, `comparison` or `other`.
    kind: str
    sql: str
    #: Where it stands in the condition.
    start: int
    end: int


def as_sql(condition: str) -> str:
    """The condition in plain SQL. Raises ValueError, with the remedy, where it could mean something else.

    >>> as_sql("500 < paid <= 1.5M AND closed > 2020-01-10")
    "((500 < paid AND paid <= 1500000) AND closed > '2020-01-10')"
    """
    found, sql = tokens(condition), ""
    if re.search(r"\d,0\d\d\b", "".join(token.sql for token in found if token.kind != "text")):
        raise ValueError("write a number without commas, as 1000000, 1_000_000 or 1M")
    for before, token in zip([None, *found], _unchained(found), strict=False):
        sql += (" " if before and before.end < token.start else "") + token.sql
    # Within brackets nothing can be taken for an alias, so a word left over is an error.
    return f"({sql})"


def tokens(condition: str) -> list[Token]:
    """The parts of a condition, with its numbers in digits and its dates in quotes."""
    found = []
    for match in _TOKEN.finditer(condition):
        kind, sql = str(match.lastgroup), match[0]
        if match["date"]:
            kind, sql = "text", f"'{sql}'"
        elif match["number"]:
            if (multiple := _MULTIPLES.get(match["unit"].lower())) is None:
                raise ValueError(f"{sql} is not a number; write one as 1000000, 1_000_000, 500K or 1M")
            kind, sql = "number", match["number"].replace("_", "")
            sql = sql if multiple == 1 else f"{(Decimal(sql) * multiple).normalize():f}"
        found.append(Token(kind, sql, *match.span()))
    return found


def _unchained(found: list[Token]) -> list[Token]:
    """`a < b < c` as `(a < b AND b < c)`, token for token."""
    found = list(found)
    for start, end, comparisons in _clauses(found):
        if len(comparisons) < 2:
            continue
        directions = {found[at].sql.removesuffix("=") for at in comparisons}
        if len(comparisons) > 2 or directions not in ({"<"}, {">"}):
            raise ValueError("each comparison needs its own two sides; join them with AND or OR")
        first, second = comparisons
        middle = " ".join(token.sql for token in found[first + 1 : second])
        found[second] = found[second]._replace(sql=f"AND {middle} {found[second].sql}")
        found[second - 1] = found[second - 1]._replace(
            sql=found[second - 1].sql + " " * (found[second - 1].end == found[second].start)
        )
        found[start] = found[start]._replace(sql=f"({found[start].sql}")
        found[end - 1] = found[end - 1]._replace(sql=f"{found[end - 1].sql})")
    return found


def _clauses(found: list[Token]) -> Iterator[tuple[int, int, list[int]]]:
    """The start and end of each stretch between ANDs and ORs, and the places of its own comparisons."""
    unfinished: list[tuple[int, list[int]]] = [(0, [])]
    for at, token in enumerate(list(found)):
        if token.kind == "comparison":
            unfinished[-1][1].append(at)
        elif token.sql == "(":
            unfinished.append((at + 1, []))
        elif token.sql == ")" or token.sql.lower() in _CLAUSE_ENDS:
            start, comparisons = unfinished.pop()
            yield start, at, comparisons
            if token.sql != ")":
                unfinished.append((at + 1, []))
            elif not unfinished:
                raise ValueError("a bracket closes that was never opened")
    yield unfinished[-1][0], len(found), unfinished[-1][1]


def compared_values(condition: str, column: str) -> list[Token]:
    """The numbers and texts that a column is directly compared with.

    >>> [token.sql for token in compared_values("a BETWEEN 1 AND 2 AND b = 3 OR 4 > a", "a")]
    ['1', '2', '4']
    """
    found, values = tokens(condition), []
    for at, token in enumerate(found):
        if token.kind != "name" or token.sql.strip('"') != column:
            continue
        if at >= 2 and found[at - 1].kind == "comparison":
            values.append(found[at - 2])
        after = [token for token in found[at + 1 :] if token.sql.lower() != "not"]
        word = after[0].sql.lower() if after else ""
        if word == "between":
            values += after[1:4:2]
        elif word == "in":
            values += after[: next((end for end, token in enumerate(after) if token.sql == ")"), 0)]
        elif after and after[0].kind == "comparison":
            values += after[1:2]
    return [token for token in values if token.kind in ("text", "number")]
