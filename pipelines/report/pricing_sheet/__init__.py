"""The workbook's sheets that calculate: `Pricing`, which holds the inputs and the factors, and `Workings`."""

from pipelines.report.pricing_sheet.sheet import PRICING, WORKINGS, write_pricing

__all__ = ["PRICING", "WORKINGS", "write_pricing"]
