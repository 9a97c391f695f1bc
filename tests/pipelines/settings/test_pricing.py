import pytest
from pydantic import ValidationError

from pipelines.settings import Settings
from pipelines.settings.complaints import complaints
from pipelines.settings.pricing import MAX_LAYERS


def settings(**sections):
    return Settings(review={"name": "test"}, **sections)


def test_the_sections_survive_the_manifest():
    given = settings(
        limits={"basic": "25/50", "layers": ["1M", "100/300"]},
        pricing={"future_date": "2030-07-01", "tail_factor": 1.1, "allocated_expense": "alae"},
    )
    assert given.limits.layers == (1e6, "100/300")
    assert Settings.model_validate_json(given.model_dump_json()) == given


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"limits": {"basic": 0}}, "limits.basic: a limit must be a finite number above 0"),
        ({"limits": {"basic": "lots"}}, '"lots" is not a finite limit'),
        ({"limits": {"basic": True}}, "is not a limit"),
        ({"limits": {"basic": 1e5, "layers": [5e4]}}, "50,000 must be above 100,000"),
        ({"limits": {"layers": ["100/300", "250/250"]}}, "no lower in the other"),
        ({"limits": {"layers": list(range(1, MAX_LAYERS + 2))}}, f"the most allowed is {MAX_LAYERS}"),
        ({"pricing": {"trend": 6}}, "pricing.trend must be above -0.5 and at most 1, not 6"),
        ({"pricing": {"b": 1}}, "at least -0.2 and at most 0.2"),
        ({"pricing": {"tail_factor": [1, 0]}}, "pricing.tail_factor must be above 0"),
        ({"pricing": {"risk_load": -1}}, "at least 0"),
        ({"pricing": {"allocated_expense": -1}}, "at least 0"),
        ({"pricing": {"allocated_expense": "some"}}, '"alae"'),
        ({"pricing": {"reinsurance_expense": 0.1}}, "needs the key reinsurance_retention"),
        ({"pricing": {"future_date": 2030}}, "such as 2030-07-01"),
        ({"pricing": {"future_date": 0}}, "such as 2030-07-01"),
    ],
)
def test_a_wrong_value_is_told_its_range(sections, words):
    with pytest.raises(ValidationError) as raised:
        settings(**sections)
    (complaint,) = complaints(raised.value)
    assert words in complaint
