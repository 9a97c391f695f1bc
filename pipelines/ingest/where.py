"""`input.where`: a condition that chooses rows, and can do nothing else."""

import re
from collections.abc import Callable
from datetime import date
from functools import partial
from itertools import islice, product
from typing import Literal, get_args

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.cells.dates import Order, read_dates
from pipelines.ingest.cells.flags import read_flags
from pipelines.ingest.cells.limits import read_limits
from pipelines.ingest.cells.text import Parsed, as_text, by_distinct, label_keys, likenesses, read_labels
from pipelines.ingest.formats.source import Source, place
from pipelines.ingest.spelling import Spelling
from pipelines.ingest.where_syntax import as_sql, compared_values
from pipelines.tables.notices import Notice

Kind = Literal["number", "date", "date_text", "flag", "text"]

_QUOTED = re.compile(r"""'(?:[^']|'')*'|"(?:[^"]|"")*\"""")
_QUERY = re.compile(r"\b(select|with|join|union)\b|\(\s*(from|table|values)\b|--|/\*|[;`$\\'\"]", re.I)
#: Polars opens a file as soon as it parses one of these, so they are refused even inside quotes.
_READER = re.compile(r"""\bread_(csv|parquet|ipc|json)|\\['"]|'''|\"\"\"""", re.I)
_QUOTED_NUMBER = re.compile(r"(?:(?<!<)>=?|<=?|between)\s*'-?[0-9.,_]+ ?[kmb]?'", re.I)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_SAMPLES: dict[Kind, object] = {
    "number": 1.0,
    "date": date(2000, 1, 1),
    "date_text": "2000-01-01",
    "flag": True,
    "text": "1",
}


class Condition:
    """A checked `input.where`.

    >>> Condition("state <> 'TX' AND paid > 0").columns
    ('state', 'paid')
    """

    def __init__(self, text: str) -> None:
        self.text = text
        if _READER.search(text) or _QUERY.search(_QUOTED.sub(" x ", text)):
            raise self.fault(
                "it may only be a condition on the file's own columns, with no query, comment or unclosed "
                "quote"
            )
        if _QUOTED_NUMBER.search(re.sub(r"'\d+\.\d+\.\d+'", "'date'", text)):
            raise self.fault("a number in quotes would be ordered as text; remove the quotes")
        try:
            self.expression = pl.sql_expr(as_sql(text))
        except (ValueError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            raise self.fault(_first_line(error)) from None
        if self.expression.meta.has_multiple_outputs():
            raise self.fault("it must name each column that it uses")
        self.columns = tuple(dict.fromkeys(self.expression.meta.root_names()))
        quoted = {match[1:-1].replace("''", "'") for match in _QUOTED.findall(text) if match[0] == "'"}
        self.words = pl.Series(sorted(quoted), dtype=pl.String)

    def fault(self, problem: str) -> InputError:
        return InputError(
            f'input.where = "{self.text[:200]}": {problem}. An example: "Policy Limit" >= 100000 AND state '
            "<> 'TX'"
        )


class Filter:
    """A condition, applied to one source. Its columns are typed as the condition uses them, in any format."""

    def __init__(self, condition: Condition, source: Source, spelling: Spelling) -> None:
        self._condition, self._source, self._spelling = condition, source, spelling
        purpose = "input.where uses it. Put text in single quotes, and a name with spaces in double quotes."
        self.columns = {name: source.require(name, purpose) for name in condition.columns}
        self._kinds = self._choose_kinds()

    def apply(self, batch: pl.DataFrame) -> tuple[pl.Series, dict[int, pl.Series]]:
        """Each row's verdict (null where it can't be judged), and the unreadable cells by column."""
        cells = {name: self._read(name, batch) for name in self.columns}
        frame = pl.DataFrame({name: read.values for name, read in cells.items()}) if cells else batch
        try:
            verdict = frame.with_columns(self._condition.expression.alias("\0"))["\0"]
        except pl.exceptions.PolarsError as error:
            raise self._condition.fault(f"in {self._source.name}, {_first_line(error)}") from None
        return verdict, {
            self.columns[name]: read.unreadable for name, read in cells.items() if read.unreadable is not None
        }

    def _read(self, name: str, batch: pl.DataFrame) -> Parsed:
        at, kind = self.columns[name], self._kinds[name]
        cells = batch[place(at)]
        if kind == "number":
            return self._spelling.any_limits(cells, at)[0]
        if kind == "flag":
            return read_flags(cells)
        if kind == "text":
            return Parsed(by_distinct(cells, self._words))
        days = self._spelling.dates(batch, at)
        return days if kind == "date" else days._replace(values=as_text(days.values))

    def _words(self, cells: pl.Series) -> pl.Series:
        """A cell that differs only in case from a word of the condition is that word."""
        labels, words = read_labels(cells), self._condition.words
        distinct = words.filter(label_keys(words).is_unique())
        if len(distinct):
            # NA is an empty cell, unless the condition asks for it.
            spelled = labels.fill_null(as_text(cells).str.strip_chars())
            labels = label_keys(spelled).replace_strict(label_keys(distinct), distinct, default=labels)
        near = labels.filter(
            likenesses(labels).is_in(likenesses(words).implode()) & ~labels.is_in(words.implode())
        )
        if len(near):
            message = f'"{near.min()!s}" is nearly a word of input.where, but counts as a different one.'
            self._source.notices.append(Notice("similar_labels", message))
        return labels

    def _choose_kinds(self) -> dict[str, Kind]:
        """The likeliest types of the columns under which the condition has a meaning."""
        choices = [self._possible_kinds(at) for at in self.columns.values()]
        problem = None
        for kinds in islice(product(*choices), 5_000):
            row = pl.DataFrame(
                {name: [_SAMPLES[kind]] for name, kind in zip(self.columns, kinds, strict=True)}
            )
            try:
                if row.select(self._condition.expression).dtypes == [pl.Boolean]:
                    if not self._condition.expression.meta.is_row_separable(schema=row.schema):
                        raise self._condition.fault(
                            "it must judge each row by itself, with no aggregate or window"
                        )
                    return dict(zip(self.columns, kinds, strict=True))
                problem = problem or "it isn't true or false for a row"
            except pl.exceptions.PolarsError as error:
                problem = problem or f"in {self._source.name}, {_first_line(error)}"
        raise self._condition.fault(str(problem))

    def _possible_kinds(self, column: int) -> list[Kind]:
        sample = pl.Series(dtype=pl.String)
        for batch in self._source.batches([column]):
            if len(sample := read_labels(batch[place(column)].unique(maintain_order=True)).drop_nulls()):
                break
        sample = sample.head(1_000)

        def mostly(read: Callable[[pl.Series], Parsed]) -> bool:
            return read(sample).values.null_count() * 2 <= len(sample)

        numeric = mostly(lambda cells: _numbers(cells, ".")) or mostly(lambda cells: _numbers(cells, ","))
        dated = any(mostly(partial(read_dates, order=order)) for order in get_args(Order))
        if dated and len(sample):
            self._check_dates(column, numeric)
        possible: dict[Kind, bool] = {
            "number": numeric and not (dated and self._meets_a_date(column)),
            "date": dated,
            # Five digits may be a date's serial number or a postal code; the condition shows which.
            "date_text": dated and (not numeric or self._meets_a_date(column)),
            "text": True,
            "flag": mostly(read_flags),
        }
        return [kind for kind, holds in possible.items() if holds]

    def _compared_with(self, column: int) -> list[str]:
        names = (name for name, at in self.columns.items() if at == column)
        return [token.sql for name in names for token in compared_values(self._condition.text, name)]

    def _check_dates(self, column: int, numeric: bool) -> None:
        """Dates are compared as 2020-01-10, so a value in any other form would be compared as text."""
        for value in self._compared_with(column):
            text = value.strip("'")
            days = {read_dates(pl.Series([text]), order).values[0] for order in ("dmy", "mdy")} - {None}
            if _ISO_DATE.fullmatch(text) or (numeric and re.fullmatch(r"[0-9.]+", text)):
                continue
            if days or not value.startswith("'"):
                forms = " or ".join(f"'{day}'" for day in sorted(days)) or "'2020-01-31'"
                raise self._condition.fault(
                    f'"{self._source.header[column]}" holds dates; write {value} with the year first, as {forms}'
                )

    def _meets_a_date(self, column: int) -> bool:
        names = "|".join(re.escape(name) for name, at in self.columns.items() if at == column)
        pattern = rf"(?:{names})\"?[\s=<>!(]*(?:[a-z]+[\s(]*){{0,2}}'[0-9]{{4}}-"
        written = any(_ISO_DATE.search(value) for value in self._compared_with(column))
        return written or bool(re.search(pattern, self._condition.text, re.I))


def _numbers(cells: pl.Series, mark: Literal[".", ","]) -> Parsed:
    """Numbers, among which may be limits such as 1M and Unlimited."""
    return read_limits(cells, mark)[0]


def _first_line(error: BaseException) -> str:
    return str(error).strip().splitlines()[0][:200].rstrip(".")
