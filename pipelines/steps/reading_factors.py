"""The increased limits factors if the reported trend by size is real, and if it is an artefact."""

from pipelines.steps.step import Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore import diagnosis as library
from trendcore.book import Book
from trendcore.diagnosis import Diagnosis
from trendcore.limits import LayerLosses


def reading_factors(book: Book, layer_losses: LayerLosses, diagnosis: Diagnosis) -> StepOutput:
    found = library.reading_factors(book, diagnosis, layer_losses.schedule.per_claimant.tolist())
    notices = [Notice("no_reading_factors", found.reason)] if found.reason else []
    return StepOutput(tables={"reading_factors": found.to_frame()}, notices=notices)


STEP = Step("reading_factors", reading_factors, results=("layer_losses", "diagnosis"))
