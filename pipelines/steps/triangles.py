"""Each year's losses by layer at yearly valuations, and Lange's ratios by calendar year."""

from pipelines.steps.step import Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore.book import Book
from trendcore.limits import LayerLosses, calendar_year_ratios, layer_triangles


def triangles(book: Book, layer_losses: LayerLosses) -> StepOutput:
    basic, *tops = layer_losses.schedule.tops
    found = layer_triangles(book, basic=basic, layers=tops)
    message = f"Rows with no valuation date are left out of layer_triangles: {found.undated:,} in all."
    return StepOutput(
        {"layer_triangles": found},
        {"layer_triangles": found.to_frame(), "calendar_year_ratios": calendar_year_ratios(found).to_frame()},
        [Notice("undated_valuations", message)] if found.undated else [],
    )


STEP = Step("triangles", triangles, results=("layer_losses",))
