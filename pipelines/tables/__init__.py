"""Every table's columns and types, declared once."""

from pipelines.tables import diagnosis, history, layer_trend, pricing, trends
from pipelines.tables.declaration import Table
from pipelines.tables.notices import EXCLUDED, NOTICES

TABLES: dict[str, Table] = {
    table.name: table
    for table in (
        *diagnosis.TABLES,
        *trends.TABLES,
        *pricing.TABLES,
        *layer_trend.TABLES,
        *history.TABLES,
        NOTICES,
        EXCLUDED,
    )
}
