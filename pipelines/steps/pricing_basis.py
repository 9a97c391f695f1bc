"""The terms of the price, from which the workbook's pricing sheet works it out again."""

from pipelines.steps.step import Step, StepOutput
from trendcore.book import Book
from trendcore.filing import FiledCurve, IndicatedFactors, pricing_basis
from trendcore.filing.basis import FILED_TRENDS, PRICED_DEDUCTIBLES, PRICING_BASIS
from trendcore.severity import SeverityModel

_TABLES = PRICING_BASIS, PRICED_DEDUCTIBLES, FILED_TRENDS


def basis(
    book: Book,
    severity_model: SeverityModel | None,
    indicated_factors: IndicatedFactors | None,
    filed_curve: FiledCurve | None,
) -> StepOutput:
    if severity_model is None or indicated_factors is None or filed_curve is None:
        return StepOutput(tables={table.name: table.frame() for table in _TABLES})
    found = pricing_basis(severity_model, indicated_factors, filed_curve)
    return StepOutput(
        tables={
            "pricing_basis": found.to_frame(),
            "priced_deductibles": found.priced_deductibles(),
            "filed_trends": found.filed_trends(),
        }
    )


STEP = Step("pricing_basis", basis, results=("severity_model", "indicated_factors", "filed_curve"))
