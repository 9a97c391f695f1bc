"""`trendcore init`."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from pipelines.cli.options import Flag
from pipelines.cli.terminal import say, width
from pipelines.display.layout import Bold, grid, paragraph
from pipelines.errors import InputError

if TYPE_CHECKING:
    from pipelines.ingest.proposal import Proposal


def init(
    claims: str,
    /,
    *,
    to: Path | None = None,
    sheet: list[str] | None = None,
    encoding: str | None = None,
    force: Flag = False,
) -> None:
    """Write a commented review file from the claims' columns, and try it on them.

    Parameters
    ----------
    claims
        A claims file, or a folder or glob of them.
    to
        The review file to write. Default: the claims' name with .toml, in the working folder.
    sheet
        The workbook's sheet, if several could be meant. Repeat it to read several together.
    encoding
        The text file's encoding, if it isn't found by looking.
    force
        Replace a review file that is already there.
    """
    from pipelines.ingest import ingest
    from pipelines.ingest.proposal import propose, review_text
    from pipelines.settings import load_settings

    source = Path(claims).expanduser().resolve()
    name = review_name(source)
    target = to or Path(f"{name}.toml")
    target = target / f"{name}.toml" if target.is_dir() else target
    if target.resolve() == source or (target.exists() and not force):
        raise InputError(
            f"{target} is already there. Choose another name with --to, or replace it with --force."
        )
    form = load_settings({"review": {"name": name}, "input": {"sheet": sheet, "encoding": encoding}}).input
    try:
        proposal = propose(str(source), form)
    except InputError as error:
        raise InputError(re.sub(r"input\.(sheet|encoding)", r"--\1", str(error))) from None
    text = review_text(proposal, name, relative_path(source, target), form)
    write_review(target, text, "Choose another place with --to.", replace=force)
    say(f"Wrote {target}", *choice_lines(proposal))
    require_complete(proposal, target)
    with tempfile.TemporaryDirectory(prefix="trendcore-") as store:
        try:
            rows = ingest(load_settings(target), Path(store)).rows
        except InputError as error:
            raise InputError(f"{target} was written, but won't run until this is settled:\n{error}") from None
    unused = ", ".join(f"{count:,} {reason}" for reason, count in rows["excluded"].items())
    counts = f"It reads {rows['read']:,} rows and uses {rows['used']:,}{f' ({unused})' if unused else ''}."
    say("", *paragraph(counts, width()), f"Next: trendcore check {target}")


def write_review(target: Path, text: str, remedy: str, replace: bool = False) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("w" if replace else "x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{target}: can't be written ({error.strerror}). {remedy}") from None


def choice_lines(proposal: Proposal) -> Iterator[str]:
    """The columns that were chosen, and each CHECK."""
    rows = [[role, " + ".join(names)] for role, names in proposal.columns.items() if names]
    rows += [[f"amount at {age} months", name] for name, age in proposal.valuations.items()]
    if rows:
        yield from ("", *grid(["role", "column"], rows, left=(0, 1)))
    if proposal.checks:
        yield from ("", Bold("Check these choices, which are marked in the file"))
    for key, doubt in proposal.checks.items():
        yield from paragraph(f"CHECK {key}{' (a guess)' * (key in proposal.guesses)}: {doubt}", width(), "- ")


def require_complete(proposal: Proposal, target: Path) -> None:
    if proposal.missing:
        raise InputError(
            f"{target} was written, but won't run until you fill in {' and '.join(proposal.missing)} under "
            f"[input.columns].\nThe file's columns are: {', '.join(proposal.header[:40])}."
        )


def review_name(source: Path) -> str:
    """From the last part of the path that is no pattern or partition."""
    part = next((part for part in reversed(source.parts) if not re.search(r"[*?=]", part)), "")
    stem = re.sub(r"(\.[A-Za-z]{2,7})?(\.gz)?$", "", part, count=1)
    return re.sub(r"[^\w.]+", "-", stem).strip("-.")[:90] or "claims"


def relative_path(source: Path, target: Path) -> str:
    """So that the two can move together, unless they have nothing but the root in common."""
    folder = target.resolve().parent
    if source.parts[:2] != folder.parts[:2]:
        return source.as_posix()
    return Path(os.path.relpath(source, folder)).as_posix()
