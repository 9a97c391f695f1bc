import json
import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import trendcore as tc
from pipelines.store.packing import Packed
from pipelines.tables.notices import Notice


@dataclass
class Foreign:
    value: int


@pytest.mark.parametrize(
    "value",
    [
        None,
        (1, 1.0, True, "é\n", 2**70, math.inf, 0.1 + 0.2),
        {2020: [date(2020, 2, 29)], ("a", 1): frozenset({3, 1})},
        [np.float64(0.5), np.int32(4), np.bool_(True)],
        Notice("code", "message"),
        tc.MixedExponential([1_000, 50_000], [0.9, 0.1]),
        tc.Lognormal(8, 1.5).above(1_000),
    ],
)
def test_a_value_comes_back_with_its_own_types(value):
    rebuilt = Packed.of(value).value
    assert rebuilt == value
    assert type(rebuilt) is type(value)
    assert repr(rebuilt) == repr(value) or isinstance(value, dict)


@pytest.mark.parametrize(
    "array",
    [
        np.arange(12.0).reshape(3, 4).T,
        np.array([np.nan, -np.inf]),
        np.empty((0, 3), dtype=np.int32),
        np.array(2.5),
        np.array(["2020-01-01"], dtype="datetime64[D]"),
        np.array([["a note", None]], dtype=object),
    ],
)
def test_an_array_comes_back_equal_and_read_only(array):
    rebuilt = Packed.of(array).value
    np.testing.assert_array_equal(rebuilt, array, strict=True)
    assert not rebuilt.flags.writeable


def test_equal_frames_have_one_digest_however_they_are_chunked():
    frame = pl.DataFrame({"size": [1.0, None, 3.0], "note": ["a", None, "c"]})
    chunked = pl.concat([frame[:1], frame[1:]], rechunk=False)
    assert Packed.of(chunked).digest == Packed.of(frame).digest
    assert_frame_equal(Packed.of({"rows": chunked}).value["rows"], frame)


def test_values_that_differ_in_a_figure_a_type_or_a_shape_have_different_digests():
    zeros = np.zeros(4)
    values = [zeros, zeros.reshape(2, 2), zeros.astype(int), zeros + 5e-324, 1, 1.0, True, (1,), [1], "1"]
    values += [pl.DataFrame({"a": cells}) for cells in ([None, 1.0], [math.nan, 1.0], [None, 2.0])]
    values += [tc.Pareto(1, 2), tc.Weibull(1, 2)]
    assert len({Packed.of(value).digest for value in values}) == len(values)


def test_using_a_result_does_not_change_its_digest():
    curve = tc.KaplanMeier.of([1.0, 2.0, 3.0])
    before = Packed.of(curve).digest
    curve.log_sf_variance(2.0)
    assert Packed.of(curve).digest == before


@pytest.mark.parametrize("value", [Foreign(1), len, tc.Claims({"year": [2020], "amount": [1.0]})])
def test_what_could_not_be_rebuilt_is_refused_when_it_is_stored(value):
    with pytest.raises(TypeError, match="can't hold"):
        Packed.of({"result": value})


@pytest.mark.parametrize(
    "name", ["fractions:Fraction", "pipelines.store.cache:Path", "pipelines.run:open_run"]
)
def test_a_stored_result_that_names_any_class_but_ours_is_refused(name):
    content = json.dumps(["object", name, {}]).encode() + b"\n[]\n"
    with pytest.raises(TypeError, match="of ours"):
        _ = Packed("digest", content).value
