"""Every table's columns and types, declared once."""

from pipelines.tables import diagnosis, exhibits, history, pricing, severity
from pipelines.tables.notices import EXCLUDED, NOTICES
from trendcore import filing
from trendcore.results import Table

TABLES: dict[str, Table] = {
    table.name: table
    for table in (
        *filing.TABLES,
        *severity.TABLES,
        *diagnosis.TABLES,
        *exhibits.TREND_TABLES,
        *pricing.TABLES,
        *exhibits.LAYER_TREND_TABLES,
        *history.TABLES,
        NOTICES,
        EXCLUDED,
    )
}
