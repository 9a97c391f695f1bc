"""The currency that a cell names, and the rule that a review's money is all in one."""

from collections.abc import Callable, Iterable, Mapping
from itertools import combinations
from typing import Any

import polars as pl

from pipelines.errors import InputError

_DOLLARS = {"us$": "usd", "ca$": "cad", "c$": "cad", "au$": "aud", "a$": "aud", "nz$": "nzd"}
_DOLLARS |= {"hk$": "hkd", "s$": "sgd", "r$": "brl"}
_KRONER = {"nok", "sek", "dkk"}
#: The ISO codes that each sign may stand for.
_SIGNS = {
    **{sign: {code} for sign, code in _DOLLARS.items()},
    "$": {*_DOLLARS.values(), "mxn"},
    "€": {"eur"},
    "£": {"gbp"},
    "¥": {"jpy", "cny"},
    "￥": {"jpy", "cny"},
    "₹": {"inr"},
    "kr": _KRONER,
}
CODES = sorted({"chf", "zar", "pln"}.union(*_SIGNS.values()))
#: A currency's sign or code, in lower case.
CURRENCY = rf"(?:(?:us|ca|au|nz|hk|[acrs])?\p{{Sc}}|{'|'.join(CODES)}|kr\.?)"
_REMEDY = "Amounts in different currencies can't be added. Convert them to one, or keep one with input.where."


class Currencies:
    """The currencies seen so far in one file. One that can't be the same as another stops the run."""

    def __init__(self) -> None:
        #: Where each sign or code was first seen.
        self.first: dict[str, str] = {}

    def see(self, cells: pl.Series, describe: Callable[[pl.Series], str]) -> None:
        """Take in a column's cells. `describe` names the first of some rows, for the message."""
        marked = cells.str.contains(r"[\p{Sc}A-DF-Za-df-z]")
        if not marked.any():
            return
        # A code counts only as a word beside a figure, so that a note in an unreadable cell can't name one.
        text = cells.str.to_lowercase()
        signs = text.str.extract(rf"(?:^|[^a-z])({CURRENCY})(?:[^a-z]|$)").str.strip_suffix(".")
        signs = signs.zip_with(text.str.contains("[0-9]").fill_null(False), signs.clear(len(signs)))
        for sign in signs.drop_nulls().unique(maintain_order=True):
            if sign not in self.first:
                self.first[sign] = describe((signs == sign).fill_null(False))
        if pair := _clash(self.first):
            places = "".join(f"\n  {self.first[sign]}" for sign in pair)
            raise InputError(f"Amounts are in {pair[0].upper()} and in {pair[1].upper()}:{places}\n{_REMEDY}")


def check_one_currency(readings: Iterable[Mapping[str, Any]]) -> None:
    """Refuse files whose amounts are marked with different currencies."""
    files: dict[str, str] = {}
    for reading in readings:
        for sign in reading.get("currency", ()):
            files.setdefault(sign, reading["file"])
    if pair := _clash(files):
        places = " and ".join(f"in {sign.upper()} in {files[sign]}" for sign in pair)
        raise InputError(f"Amounts are {places}. {_REMEDY}")


def _clash(signs: Iterable[str]) -> tuple[str, str] | None:
    """Two signs or codes that can't stand for one currency."""
    pairs = combinations(signs, 2)
    return next(((a, b) for a, b in pairs if not _SIGNS.get(a, {a}) & _SIGNS.get(b, {b})), None)
