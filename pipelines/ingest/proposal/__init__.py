"""A first review file for a claims file, as `trendcore init` writes it."""

from pipelines.ingest.proposal.columns import Proposal, propose
from pipelines.ingest.proposal.review_text import review_text

__all__ = ["Proposal", "propose", "review_text"]
