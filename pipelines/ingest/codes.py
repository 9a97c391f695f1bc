"""Columns whose cells are codes: those that the review file lists, and the usual words."""

import re
from collections.abc import Callable, Mapping

import polars as pl

from pipelines.ingest.cells.text import Parsed, as_text, by_distinct, parsed, read_labels
from pipelines.ingest.headings import MoneyHeading
from trendcore.claims.rules import STATUS_IS_OPEN

#: Words that say nothing of what a transaction's amount is, but that it is of the loss and not the expense.
_LOSS_WORDS = ("loss", "indemnity", "medical")
_TYPE_LETTERS = {"p": "payment", "pay": "payment"}


def usual_status(word: str) -> str | None:
    """`open` or `closed`, if the word plainly means one of them."""
    is_open = STATUS_IS_OPEN.get(word.lower())
    return None if is_open is None else "open" if is_open else "closed"


def usual_transaction_type(text: str) -> str | None:
    """The type of transaction that the words plainly name.

    >>> [usual_transaction_type(text) for text in ("Loss Payment", "ALAE reserve", "Salvage", "Void")]
    ['payment', 'expense_reserve', 'recovery', None]
    """
    if text.lower() in (*_TYPE_LETTERS, *_LOSS_WORDS):
        return "payment"
    heading = MoneyHeading.of(re.sub(r"(?i)\bcase\b", "reserve", text))
    if heading.stage == "incurred":
        return None
    kinds = {
        ("loss", "paid"): "payment",
        ("loss", "reserve"): "reserve",
        ("expense", None): "expense",
        ("expense", "paid"): "expense",
        ("expense", "reserve"): "expense_reserve",
        ("recovery", None): "recovery",
        ("recovery", "paid"): "recovery",
    }
    # A row headed "Close" or "Final" may as well release a reserve as make a payment.
    if re.search(r"(?i)\b(?:clos|final)", text) and not re.search(r"(?i)pay|paid|reserve", text):
        return None
    return kinds.get((heading.subject, heading.stage))


#: For each role that has usual words, the meaning of one; None if it isn't usual.
USUAL_WORDS: dict[str, Callable[[str], str | None]] = {
    "status": usual_status,
    "transaction_type": usual_transaction_type,
}


def decoded(cells: pl.Series, role: str, codes: Mapping[str, object]) -> Parsed:
    """Each code's meaning as text. A code that is neither listed nor a usual word is unreadable."""
    keys = [_code_key(code) for code in codes]
    loose = {key: codes[code] for key, code in zip(keys, codes, strict=True) if keys.count(key) == 1}

    def meanings(distinct: pl.Series) -> pl.Series:
        found = []
        for text, label in zip(as_text(distinct), read_labels(distinct), strict=True):
            code = label or (text or "").strip()
            meaning = codes.get(code, loose.get(_code_key(code)))
            if meaning is None and role in USUAL_WORDS:
                meaning = USUAL_WORDS[role](code)
            found.append(None if meaning is None else str(meaning))
        # Comparing the few meanings of such a role is much quicker as categories than as text.
        kind = pl.Categorical if role in USUAL_WORDS else pl.String
        return pl.Series(found, dtype=kind)

    return parsed(cells, by_distinct(cells, meanings))


def _code_key(code: str) -> str:
    """A spreadsheet turns the code 01 into 1."""
    code = code.strip().casefold()
    return (code.lstrip("0") or "0") if code.isdigit() else code
