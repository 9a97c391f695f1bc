"""Why rows were left out, in words."""

from pipelines.store.manifest import Manifest

#: A transaction that was added into its claim is counted with the excluded rows, but it is used.
SUMMED = "summed"
#: Each follows a number of rows.
_REASONS = {
    "filtered": "left out by the review's filter",
    "invalid": "with a value that can't be read",
    "outside_years": "outside the years reviewed",
    "after_as_of": "not known at the as-of date",
    "superseded": "superseded by a later valuation",
    "no_amount": "with no amount",
    "not_positive": "with an amount of zero or less",
    "no_limit": "with no policy limit",
    "below_deductible": "at or below the deductible",
    "not_settled": "with no year of settlement",
    "excluded_year": "in a year excluded by choice",
    "stray_year": "in a year far from all the others",
    "no_claims": "with a count of 0",
    "below_threshold": "below the threshold",
}


def exclusions(manifest: Manifest) -> dict[str, int]:
    """The number of rows that a run left out for each reason."""
    counts = manifest["rows"]["excluded"]
    return {
        _REASONS.get(code, code.replace("_", " ")): count
        for code, count in counts.items()
        if count and code != SUMMED
    }
