"""Split each year's paid claims into layers."""

from collections.abc import Iterator

from pipelines.settings.pricing import LimitsSettings
from pipelines.steps.step import Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore.book import Book
from trendcore.limits import LimitSchedule, layer_losses


def layers(book: Book, limits: LimitsSettings) -> StepOutput:
    losses = layer_losses(book, basic=limits.basic, layers=limits.layers)
    notices = [
        *_defaults(limits, losses.schedule),
        *_split_limits(book, losses.schedule, losses.beyond_occurrence_limits),
        *_below(losses.schedule, losses.below_basic),
    ]
    return StepOutput({"layer_losses": losses}, {"layer_losses": losses.to_frame()}, notices)


def _defaults(limits: LimitsSettings, schedule: LimitSchedule) -> Iterator[Notice]:
    basic, *tops = schedule.tops
    if limits.basic is None:
        yield Notice(
            "default_basic_limit",
            f"The basic limit, {basic}, was chosen from the claims. Set limits.basic to use your own.",
        )
    if limits.layers is None:
        yield Notice(
            "default_layers",
            f"The layers' tops, {'; '.join(map(str, tops))}, were chosen from the claims. "
            "Set limits.layers to use your own.",
        )


def _split_limits(book: Book, schedule: LimitSchedule, cut: float) -> Iterator[Notice]:
    if schedule.split and "occurrence_id" not in book.columns:
        yield Notice(
            "no_occurrences",
            "The limits are split, but nothing says which claims share an occurrence, so each is taken as "
            "one of its own. Name the column in input.columns.occurrence_id.",
        )
    if not schedule.split and "occurrence_limit" in book.columns:
        yield Notice(
            "occurrence_limits_unused",
            "The layers are single limits, so they apply to each claimant and the policies' limits for an "
            'occurrence aren\'t used. Write limits.basic and limits.layers as split limits, such as "25/50".',
        )
    if cut:
        yield Notice(
            "occurrence_limits_applied",
            f"The policies' limits for an occurrence take {cut:,.2f} from the claimants' amounts. "
            "That part is in no layer.",
        )


def _below(schedule: LimitSchedule, claims: float) -> Iterator[Notice]:
    if claims:
        yield Notice(
            "below_basic_limit",
            f"Claims on policies below the basic limit of {schedule.tops[0]} are in layer_losses but enter "
            f"none of Lange's ratios: {claims:,.0f} in all.",
        )


STEP = Step("layers", layers, settings=("limits",))
