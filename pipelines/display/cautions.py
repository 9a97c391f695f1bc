"""Which of a run's notices each reader needs, and their words for one who has never seen a review file."""

import re
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache

from pipelines.display.by_segment import Row
from pipelines.tables import TABLES
from pipelines.tables.signs import SUSPICIOUS


class Bearing(Enum):
    """What a notice bears on."""

    #: The file may not mean what the review takes it to mean.
    DATA = auto()
    #: The indicated factors, or the rate change.
    PRICE = auto()
    #: How the review file is written. It is for the analyst alone.
    SETUP = auto()
    #: Only the year-by-year exhibits, or Lange's table.
    EXHIBITS = auto()
    #: It records a default, a choice or a skipped step, which the basis of review or an exhibit shows in place.
    ROUTINE = auto()


#: Any other code is taken to bear on the price, so that a new notice is never hidden by oversight.
_CODES = {
    Bearing.DATA: SUSPICIOUS,
    Bearing.SETUP: (
        *("b_unused", "column_missing", "column_unused", "encoding_guessed", "expense_unused"),
        *("no_filed_curve", "pooling_suggested", "setting_unused", "total_rows"),
    ),
    Bearing.EXHIBITS: (
        *("base_year_without_claims", "inconsistent_factors", "index_not_estimated", "maturity_differs"),
        *("no_reading_factors", "not_priced", "nothing_above_point", "one_tail_factor", "one_year"),
        *("pair_without_claims", "partial_year", "sparse_risk_set", "trend_differs", "trend_not_identified"),
        *(
            "no_occurrences",
            "trend_from_each_year",
            "uncertain_trend",
            "years_not_developed",
            "years_not_fitted",
        ),
    ),
    Bearing.ROUTINE: (
        *(
            "below_basic_limit",
            "benchmark_run",
            "default_basic_limit",
            "default_future_date",
            "default_layers",
        ),
        *(
            "default_sizes",
            "default_truncation_point",
            "no_indicated_factors",
            "trend_set_by_hand",
            "valued_at",
        ),
        *("basic_limit_skipped", "development_skipped", "surface_skipped"),
    ),
}
_BEARINGS = {code: bearing for bearing, codes in _CODES.items() for code in codes}

#: Of one kind of suspicious sign, so many are shown beside the price. The rest are counted.
MOST_SIGNS = 10

#: Where the fact and a key share a sentence, the key gives way to words.
_KEYS_IN_WORDS = {
    "review.exclude_years": "The review",
    "input.threshold, and": "the threshold, and",
    "input.where looks": "the review's filter looks",
    "pricing.current has no table": "no current factors were given",
    "their intervals in lange_ratios": "their intervals",
    "increased_limits": "Lange's table",
    "claim_id": "claim number",
}
_SECTIONS = "review|input|exposure|truncation|fit|trend|limits|model|pricing|diagnosis"
_TABLE_NAMES = "|".join(name for name in TABLES if "_" in name)
_NAMES_A_KEY = re.compile(
    rf"\b({_SECTIONS})\.[a-z_]{{1,}}\b|\[({_SECTIONS})|`| = \"|\b({_TABLE_NAMES})\b|[Tt]he table [a-z]+\b"
)
_SENTENCE_END = re.compile(rf"(?<=[.?]) (?=[A-Z`]|(?:{_SECTIONS})\.)")


def bearing(notice: Row) -> Bearing:
    """What a row of `notices` bears on."""
    return _BEARINGS.get(notice["code"], Bearing.PRICE)


def bearing_on(notices: Iterable[Row], *bearings: Bearing) -> list[Row]:
    """The notices with any of these bearings, in the order of the bearings."""
    found = (notice for notice in notices if bearing(notice) in bearings)
    return sorted(found, key=lambda notice: bearings.index(bearing(notice)))


@lru_cache(maxsize=1_000)
def without_keys(message: str) -> str:
    """A notice less its remedy: each sentence is cut at the first clause that names a key, table or command.

    >>> without_keys("2020 has 2 claims; review.years can leave it out. Set fit.min_claims. It is thin.")
    '2020 has 2 claims. It is thin.'
    """
    for key, words in _KEYS_IN_WORDS.items():
        message = message.replace(key, words)
    sentences = []
    for sentence in _SENTENCE_END.split(message):
        if found := _NAMES_A_KEY.search(sentence):
            before = sentence[: found.start()]
            kept = before[: max(before.rfind("; "), before.rfind(": "), 0)]
            sentences += [f"{kept}."] if kept else []
        else:
            sentences.append(sentence)
    return " ".join(sentences)


def plain_words(notice: Row) -> str:
    """A notice for a committee. One that is all about keys is only pointed to."""
    return (
        without_keys(notice["message"])
        or f"See the notice on {notice['code'].replace('_', ' ')} in the record."
    )
