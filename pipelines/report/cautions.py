"""A run's notices as a committee reads them: each after its topic, and without its keys."""

from collections.abc import Iterable, Iterator

from pipelines.display.cautions import MOST_SIGNS, Bearing, bearing_on, plain_words
from pipelines.report.blocks import Remarks, Row, distinct, grouped
from pipelines.report.segment import SplitRun
from pipelines.report.wording import by_segment, capital, spoken

#: A notice's topic, where its code with spaces wouldn't do.
_TOPICS = {
    "above_limit": "Amounts above the limit",
    "above_threshold": "Threshold",
    "absurd_amount": "Implausible amount",
    "batches": "Batches of claims",
    "check_disagrees": "Lange's check",
    "claims_never_settle": "Maturity",
    "current_basic_limit_assumed": "Basic limit",
    "current_factor_missing": "Current factors",
    "current_factor_unused": "Current factors",
    "default_alae": "Missing expense",
    "default_censored": "Missing values",
    "default_deductible": "Missing deductibles",
    "default_limit": "Missing limits",
    "default_occurrence_limit": "Missing limits",
    "inconsistent_factors": "Lange's table",
    "inconsistent_indicated_factors": "Indicated table",
    "inconsistent_selected_factors": "Selected table",
    "falling_indicated_factors": "Indicated table",
    "falling_selected_factors": "Selected table",
    "maturity_differs": "Maturity",
    "maturity_unknown": "Maturity",
    "no_limit": "Missing limits",
    "no_occurrences": "Split limits",
    "no_shared_occurrences": "Split limits",
    "one_year_dominates": "One large year",
    "pooled": "Pooling",
    "repeated_ids": "Repeated claims",
    "settlement_speed": "Speed of settlement",
    "settlement_undated": "Maturity",
    "threshold_inferred": "Threshold",
    "weights_approximate": "Weights",
    "where_undecided": "Filter",
}
#: A topic with more different messages than this points to the segments' own pages.
MOST_MESSAGES = 4


def topic_of(notice: Row) -> str:
    """A word or two that a notice can stand after."""
    return _TOPICS.get(notice["code"]) or capital(spoken(notice["code"]))


def cautions_on(notices: Iterable[Row], *bearings: Bearing) -> list[tuple[str, str]]:
    """Each topic among the notices that have one of these bearings, with what they say of it."""
    topics: dict[str, list[str]] = {}
    for notice in bearing_on(notices, *bearings):
        topics.setdefault(topic_of(notice), []).append(plain_words(notice))
    return [(topic, " ".join(distinct(words))) for topic, words in topics.items()]


def data_warnings(notices: Iterable[Row]) -> Iterator[Remarks]:
    """The signs that the file may not mean what the review takes it to mean."""
    if signs := _signs(notices):
        yield Remarks("Check the data before relying on these figures", signs, warning=True)


def cautions_of_review(whole: SplitRun, with_signs: bool) -> list[tuple[str, str]]:
    """Each topic that bears on any segment's price once, with the segments that it is about."""
    notices = whole.run["notices"].to_dicts()
    topics: dict[str, dict[str, str]] = {}
    for notice in bearing_on(notices, Bearing.PRICE):
        of = topics.setdefault(topic_of(notice), {})
        of[notice["segment"]] = f"{of.get(notice['segment'], '')} {plain_words(notice)}".strip()
    found = [(topic, by_segment(of, len(whole.segments), MOST_MESSAGES)) for topic, of in topics.items()]
    return _signs(notices) * with_signs + found


def _signs(notices: Iterable[Row]) -> list[tuple[str, str]]:
    items = []
    for kind in grouped(bearing_on(notices, Bearing.DATA), "code").values():
        items += [(topic_of(sign), plain_words(sign)) for sign in kind[:MOST_SIGNS]]
        if rest := kind[MOST_SIGNS:]:
            items.append((topic_of(rest[0]), f"The record has {len(rest):,} more like these."))
    return items
