"""The columns of money that a proposal leaves out."""

import numpy as np

from pipelines.ingest.proposal.choices import Proposal
from pipelines.ingest.proposal.sample import Sample


def unused_money(sample: Sample, proposal: Proposal) -> list[str]:
    """The columns with no role that are headed as money, or that hold amounts to the cent."""

    def is_money(name: str) -> bool:
        if sample.kind(name) != "number" or not (values := sample.total([name])).any():
            return False
        cents = np.abs(100 * values[values != 0])
        to_the_cent = np.allclose(cents, cents.round(), rtol=0, atol=1e-3) and (cents.round() % 10 > 0).any()
        is_code = cents.max() < 1e4 and not (cents.round() % 100).any()
        return not is_code and (sample.heading(name).money or (to_the_cent and cents.max() > 1e5))

    return [name for name in proposal.free if name not in proposal.offered.values() and is_money(name)]
