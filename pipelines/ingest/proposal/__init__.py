"""A first review file for a claims file, as `trendcore init` writes it."""

from pipelines.ingest.proposal.choices import Proposal
from pipelines.ingest.proposal.columns import propose
from pipelines.ingest.proposal.review_text import checks_in, review_text

__all__ = ["Proposal", "checks_in", "propose", "review_text"]
