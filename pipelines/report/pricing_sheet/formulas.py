"""A spreadsheet formula and its value, built together so that the two can't disagree.

A file holds each formula's last value, and previews, Protected View and most libraries show only that.

>>> rate, years = Formula("B1", 0.1), Formula("B2", 3.0)
>>> if_(is_number(rate), 1000 * (1 + rate) ** (years - 1), "").text
'IF(ISNUMBER(B1),1000*(1+B1)^(B2-1),"")'
>>> round((1000 * (1 + rate) ** (years - 1)).value, 6)
1210.0
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

#: How tightly each operator binds, and what it does.
_OPERATORS: dict[str, tuple[int, Callable[[Any, Any], Any]]] = {
    "=": (1, operator.eq),
    "<": (1, operator.lt),
    ">": (1, operator.gt),
    "<=": (1, operator.le),
    ">=": (1, operator.ge),
    "&": (2, operator.add),
    "+": (3, operator.add),
    "-": (3, operator.sub),
    "*": (4, operator.mul),
    "/": (4, operator.truediv),
    "^": (5, math.pow),
}
_TIGHTEST = 9


class Formula:
    """The text of a formula, without its `=`, and what a spreadsheet would work it out to be.

    A value is a float, a bool, text, None for an empty cell, or for a range an array that is NaN wherever a
    cell holds no number. An error is NaN. Both branches of an `IF` are worked out, so nothing here raises.
    """

    __slots__ = ("binding", "text", "value")

    def __init__(self, text: str, value: Any, binding: int = _TIGHTEST) -> None:
        self.text, self.value, self.binding = text, value, binding

    def __add__(self, other: Operand) -> Formula:
        return _apply(self, "+", other)

    def __radd__(self, other: float) -> Formula:
        return _apply(other, "+", self)

    def __sub__(self, other: Operand) -> Formula:
        return _apply(self, "-", other)

    def __rsub__(self, other: float) -> Formula:
        return _apply(other, "-", self)

    def __mul__(self, other: Operand) -> Formula:
        return _apply(self, "*", other)

    def __rmul__(self, other: float) -> Formula:
        return _apply(other, "*", self)

    def __truediv__(self, other: Operand) -> Formula:
        return _apply(self, "/", other)

    def __pow__(self, other: Operand) -> Formula:
        return _apply(self, "^", other)

    def __neg__(self) -> Formula:
        return Formula("-" + _bracketed(self, _TIGHTEST), -_number(self.value), _OPERATORS["*"][0])

    def __lt__(self, other: Operand) -> Formula:
        return _apply(self, "<", other)

    def __gt__(self, other: Operand) -> Formula:
        return _apply(self, ">", other)

    def __le__(self, other: Operand) -> Formula:
        return _apply(self, "<=", other)

    def __ge__(self, other: Operand) -> Formula:
        return _apply(self, ">=", other)

    def equals(self, other: Operand) -> Formula:
        return _apply(self, "=", other)

    def followed_by(self, other: Operand) -> Formula:
        return _apply(self, "&", other)


#: Text that is an operand is always the program's own, never a user's.
Operand: TypeAlias = Formula | float | str


def span(cells: Sequence[Formula]) -> Formula:
    """The range from the first of some adjacent cells to the last."""
    values = [cell.value if type(cell.value) is float else math.nan for cell in cells]
    return Formula(f"{cells[0].text}:{cells[-1].text.rpartition('!')[2]}", np.array(values))


def if_(test: Formula, then: Operand, otherwise: Operand) -> Formula:
    return _call("IF", lambda passed, one, other: one if passed else other, test, then, otherwise)


def all_of(*tests: Formula) -> Formula:
    return _call("AND", lambda *passed: all(passed), *tests)


def is_number(cell: Formula) -> Formula:
    return _call("ISNUMBER", lambda value: type(value) is float, cell)


def is_blank(cell: Formula) -> Formula:
    return _call("ISBLANK", lambda value: value is None, cell)


def is_text(cell: Formula) -> Formula:
    return _call("ISTEXT", lambda value: isinstance(value, str), cell)


def number_or_zero(cell: Formula) -> Formula:
    return _call("N", lambda value: value if type(value) is float else 0.0, cell)


def exp(power: Formula) -> Formula:
    return _call("EXP", np.exp, power)


def sqrt(square: Formula) -> Formula:
    return _call("SQRT", lambda value: np.sqrt(_number(value)), square)


def least(*numbers: Operand) -> Formula:
    return _call("MIN", lambda *values: min(map(_number, values)), *numbers)


def count(cells: Formula) -> Formula:
    return _call("COUNT", lambda values: float(np.count_nonzero(values == values)), cells)


def total(cells: Formula) -> Formula:
    return _call("SUM", np.nansum, cells)


def sum_product(*ranges: Formula) -> Formula:
    return _call("SUMPRODUCT", _sum_of_products, *ranges)


def greatest_in(array: Formula) -> Formula:
    """Inside SUMPRODUCT, MAX takes an array without being entered as an array formula."""
    return Formula(f"SUMPRODUCT(MAX({array.text}))", float(array.value.max()))


def looked_up(key: Formula, keys: Formula, values: Formula) -> Formula:
    found = values.value[keys.value == key.value]
    text = f"INDEX({values.text},MATCH({key.text},{keys.text},0))"
    return Formula(text, float(found[0]) if found.size else math.nan)


def _sum_of_products(*arrays: Any) -> float:
    product: Any = math.prod(arrays)
    return float(product[product == product].sum())


def _formula(operand: Operand) -> Formula:
    if isinstance(operand, Formula):
        return operand
    if isinstance(operand, str):
        return Formula('"' + operand.replace('"', '""') + '"', operand)
    return Formula(f"{operand:.15G}", float(operand), _TIGHTEST if operand >= 0 else _OPERATORS["-"][0])


def _number(value: Any) -> Any:
    return 0.0 if value is None else math.nan if type(value) is str else value


def _bracketed(formula: Formula, binding: int) -> str:
    return formula.text if formula.binding >= binding else f"({formula.text})"


def _apply(left: Operand, sign: str, right: Operand) -> Formula:
    one, other, (binding, operation) = _formula(left), _formula(right), _OPERATORS[sign]
    try:
        if sign in ("=", "&"):
            value = operation(one.value, other.value)
        else:
            value = operation(_number(one.value), _number(other.value))
    except (ArithmeticError, ValueError):
        value = math.nan
    return Formula(_bracketed(one, binding) + sign + _bracketed(other, binding + 1), value, binding)


def _call(name: str, function: Callable[..., Any], *operands: Operand) -> Formula:
    arguments = [_formula(operand) for operand in operands]
    value = function(*[argument.value for argument in arguments])
    text = f"{name}({','.join([argument.text for argument in arguments])})"
    return Formula(text, float(value) if isinstance(value, np.floating) else value)
