import numpy as np
import pytest

from trendcore import Claims
from trendcore.severity import bands
from trendcore.severity.counts import count_claims


@pytest.mark.parametrize("amounts", ["net", "ground_up"])
def test_a_large_year_is_counted_as_it_is_claim_by_claim(amounts, monkeypatch):
    random, rows = np.random.default_rng(0), 50_000
    limit, deductible = random.choice([25_000, 1e5, np.inf], rows), random.choice([0.0, 250, 1_500], rows)
    # Rounding puts many claims on the bands' edges, where they are shared.
    amount = np.ceil(random.lognormal(8, 1.8, rows) / 50) * 50
    amount = np.minimum(amount, limit) if amounts == "net" else amount + deductible
    frame = {"year": np.arange(rows) % 2 + 2020, "amount": amount, "limit": limit, "deductible": deductible}
    claims = Claims(frame, amounts=amounts)
    year = claims.claims(2020, "size", "censored", "deductible", "limit")
    quick = count_claims([claims], (), [None], None)
    assert bands.merged(year, quick.edges[0]).height < year.height / 20

    monkeypatch.setattr(bands, "_MERGED_FROM", np.inf)
    singly = count_claims([claims], (), [None], None)
    for name in ("listed", "at_risk", "events", "settled", "largest_claim", "highest_limit"):
        np.testing.assert_allclose(getattr(quick, name), getattr(singly, name), rtol=1e-12)
