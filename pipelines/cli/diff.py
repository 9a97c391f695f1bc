"""`trendcore diff`."""

from pathlib import Path
from typing import Any

from pipelines.cli.terminal import say, width
from pipelines.display.layout import grid, nearby, paragraph

_HEADINGS = {
    "setting": "Settings",
    "input": "Inputs (SHA-256)",
    "rows": "Rows",
    "code": "Versions",
    "segment": "Segments",
    "verdict": "Verdicts",
    "figure": "Figures that moved most",
}
MOST_FIGURES = 40


def diff(before: Path, after: Path, /) -> None:
    """Show the settings, inputs and verdicts that differ between two runs, and the figures that moved most.

    Parameters
    ----------
    before
        A run's folder, or a review's for its newest run.
    after
        Another.
    """
    import polars as pl

    from pipelines.comparison.changes import changes
    from pipelines.run import open_run

    old, new = open_run(before), open_run(after)
    changed = changes(old, new)
    say(f"From {nearby(old.folder)}")
    say(f"to   {nearby(new.folder)}")
    if "movement" in new and new.manifest["previous"] == old.manifest["run_id"]:
        for sentence in new["movement"].filter(segment="all")["summary"]:
            say("", *paragraph(sentence, width()))
    for kind, heading in _HEADINGS.items():
        rows = changed.filter(kind=kind)
        if kind == "figure":
            # The figures to file come before any that moved more.
            filed = pl.col("item").str.contains("^(Indicated|Selected) ")
            rank = pl.struct(filed, pl.col("change").abs().fill_null(0)).rank("ordinal", descending=True)
            rows = rows.filter(rank <= MOST_FIGURES)
        if rows.height:
            say("")
            cells = [_cells(row) for row in rows.to_dicts()]
            header = [heading, "before", "after", "change" if kind == "figure" else ""]
            say(*grid(header, cells, left=(0,) if kind in ("figure", "rows") else (0, 1, 2)))
    entries = old.manifest["tables"], new.manifest["tables"]
    names = [name for name in entries[1] | entries[0] if name not in ("changes", "movement")]
    findings = {
        "Tables that differ": [n for n in names if n in old and n in new and not old[n].equals(new[n])],
        "Only in the first run": [name for name in names if name not in new],
        "Only in the second run": [name for name in names if name not in old],
    }
    say("")
    for label, found in findings.items():
        if found:
            say(*paragraph(f"{label}: {', '.join(found)}.", width()))
    if not any(findings.values()):
        say("The tables are identical." if changed.height else "No differences.")


def _cells(row: dict[str, Any]) -> list[str]:
    item = row["item"] if row["segment"] == "all" else f"{row['segment']}: {row['item']}"
    change = "" if row["change"] is None else f"{row['change']:+z.2%}"
    return [item, row["before"] or "-", row["after"] or "-", change]
