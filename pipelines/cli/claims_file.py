"""A claims file, given to `trendcore run` in place of a review file."""

import logging
import re
from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path

from pipelines.cli.init import choice_lines, relative_path, require_complete, review_name, write_review
from pipelines.cli.terminal import width
from pipelines.display.layout import paragraph, printable
from pipelines.errors import InputError

#: A line that only a review file would have, since it must give `review.name`.
_REVIEW_LINE = re.compile(rb"""(?m)^\W*review["' ]*(?:\]|\.\s*name|=\s*\{)""")
_CLAIMS_NAME = re.compile(r"(?i)[*?]|\.(?:parquet|parq|pq|csv|tsv|xls[xmb]?|ods|gz)$")
#: Naming the second role serves in place of the first.
_STANDS_FOR = {"year": "loss_date"}

_log = logging.getLogger(__name__)


def holds_claims(path: Path) -> bool:
    """Whether a path names claims and not a review file, which may have any ending."""
    if path.suffix.lower() == ".toml":
        return False
    if not path.is_file():
        return path.is_dir() or bool(_CLAIMS_NAME.search(str(path)))
    with path.open("rb") as file:
        return not _REVIEW_LINE.search(file.read(1 << 20))


def review_file_for(claims: Path, overrides: Sequence[str]) -> Path:
    """The claims' review file in the working folder: the one left last time, or a new one.

    Raises `InputError` if the file holds a guess that could change the price, unless the user has since edited
    it or `overrides` settle the guess.
    """
    from pipelines.ingest.proposal import checks_in, propose, review_text
    from pipelines.settings import load_settings

    source = claims.expanduser().resolve()
    target = _free_or_own(source)
    kept = target.read_text(encoding="utf-8", errors="replace") if target.exists() else None
    checks = checks_in(kept or "")
    if kept is None or any(is_guess for _, is_guess in checks):
        form = load_settings({"review": {"name": target.stem}}, _of_form(overrides)).input
        proposal = propose(str(source), form)
        text = review_text(proposal, target.stem, relative_path(source, target), form)
        if kept is None:
            write_review(target, text, "Run this in another folder, or use `trendcore init --to`.")
        if kept in (None, text):
            _tell([f"{'Using' if kept else 'Wrote'} {target}", *choice_lines(proposal), ""])
            given = {part.strip() for override in overrides for part in override.partition("=")[0].split(".")}
            proposal.missing = [
                role for role in proposal.missing if not given & {role, _STANDS_FOR.get(role)}
            ]
            require_complete(proposal, target)
            if guesses := [key for key in proposal.checks if key in proposal.guesses - given]:
                raise InputError(
                    f"Nothing was run, since a wrong guess at {' or '.join(guesses)} would change the price. "
                    f"Settle that in {target}, where it is marked GUESS, and then: trendcore run {target}"
                )
            return target
    lines = (line for check, _ in checks for line in paragraph(f"CHECK {check}", width(), "- "))
    _tell([f"Using {target}, which is already there for these claims.", *lines, ""])
    return target


def _free_or_own(source: Path) -> Path:
    """The first of NAME.toml, NAME-2.toml and so on that isn't there, or that reviews just these claims."""
    from pipelines.settings import load_settings

    def is_own(target: Path) -> bool:
        try:
            return [Path(path).resolve() for path in load_settings(target).input.paths] == [source]
        except InputError:
            # A review of these claims with a slip in it must be mended, not replaced by a fresh guess.
            return target.is_file() and source.name in target.read_text(encoding="utf-8", errors="replace")

    name = review_name(source)
    targets = (Path(f"{name}{f'-{number}' * (number > 1)}.toml") for number in count(1))
    return next(
        target for target in targets if not (target.exists() or target.is_symlink()) or is_own(target)
    )


def _of_form(overrides: Sequence[str]) -> list[str]:
    """Those that say how the file is spelled, without which it may not even open."""
    from pipelines.settings.input import FormSettings

    keys = {f"input.{key}" for key in FormSettings.model_fields}
    return [override for override in overrides if override.partition("=")[0].strip() in keys]


def _tell(lines: Iterable[str]) -> None:
    """On standard error, as progress is, so that `--json` prints nothing else."""
    _log.info("%s", "\n".join(map(printable, lines)))
