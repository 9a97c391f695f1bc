"""A result that is left as a notebook's last line prints a few lines, however many claims it came from."""

import dataclasses
import inspect
import typing
from datetime import date
from enum import Enum
from types import NoneType, UnionType

import numpy as np
import polars as pl

import trendcore as tc
from docs.docstrings import exported, result_classes
from tests.interface.names import evaluated, is_ours

LONGEST = 600


def alternatives(hint):
    is_union = typing.get_origin(hint) in (typing.Union, UnionType)
    return typing.get_args(hint) if is_union else (hint,)


def prints_briefly(hint):
    """Whether a type's repr is bounded: it is a scalar, has a repr written for it, or has only such fields."""
    if typing.get_origin(hint) is typing.Literal or hint in (bool, int, float, str, date, NoneType):
        return True
    if not (inspect.isclass(hint) and is_ours(hint)):
        return False
    if issubclass(hint, Enum) or not has_generated_repr(hint):
        return True
    shown = [evaluated(field.type, hint) for field in dataclasses.fields(hint) if field.repr]
    return all(prints_briefly(kind) for field in shown for kind in alternatives(field))


def has_generated_repr(kind):
    return dataclasses.is_dataclass(kind) and hasattr(kind.__repr__, "__wrapped__")


def test_no_public_result_prints_its_arrays():
    results = {kind for value in exported().values() for kind in result_classes(value)}
    assert len(results) > 10
    assert [kind.__name__ for kind in results if not prints_briefly(kind)] == [], "derive them from Result"


def test_the_check_sees_an_array_in_a_plain_dataclass():
    kind = dataclasses.make_dataclass("Curve", [("sizes", np.ndarray)])
    kind.__module__ = "trendcore"
    assert not prints_briefly(kind)


def test_the_results_of_a_large_book_and_their_parts_are_short():
    sizes = tc.Lognormal(9, 1.5).sample(8_000, seed=0)
    claims = tc.Claims(pl.DataFrame({"year": 2020 + np.arange(8_000) % 4, "amount": sizes, "limit": 1e9}))
    results = [
        claims,
        tc.FrameBook(pl.DataFrame({"year": 2020, "size": sizes})),
        tc.KaplanMeier.of(sizes).above(100).scaled(2),
        tc.fit("lognormal", sizes),
        tc.matched_trend(sizes, 2 * sizes, sizes),
        tc.diagnose(claims),
        tc.fit_years(claims, families="lognormal"),
        tc.lange_ratios(claims),
    ]
    parts = [part for result in results for part in vars(result).values() if is_ours(type(part))]
    assert {type(each).__name__ for each in results + parts if len(repr(each)) > LONGEST} == set()
    assert not any(" object at 0x" in repr(result) for result in results)
