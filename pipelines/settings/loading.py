"""From a review file, or its parsed form, to checked settings."""

import codecs
import copy
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pipelines.errors import InputError
from pipelines.settings.complaints import complaints
from pipelines.settings.overrides import override
from pipelines.settings.review_file import Settings

MAX_BYTES = 1_000_000


def load_settings(
    source: str | Path | Mapping[str, Any] | Settings, overrides: Iterable[str] = ()
) -> Settings:
    """Check a review file, or a mapping laid out like one, after applying `KEY=VALUE` overrides.

    A file's paths are relative to its folder; all others, to the working folder.

    >>> load_settings({"review": {"name": "products"}}, ["fit.min_claims=50"]).fit.min_claims
    50
    """
    if isinstance(source, Settings):
        source = source.model_dump()
    if isinstance(source, Mapping):
        document, folder, origin = copy.deepcopy(dict(source)), Path.cwd(), "settings"
    else:
        document, folder, origin = _read(Path(source)), Path(source).absolute().parent, str(source)
    override(document, overrides)
    try:
        return Settings.model_validate(document, context={"folder": folder})
    except ValidationError as error:
        raise InputError("\n".join(f"{origin}: {line}" for line in complaints(error))) from None


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: can't read the review file ({error.strerror}). Check the path.") from None
    remedy = f"If it holds claims, `trendcore init {path}` writes a review file for it."
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: a review file may be at most {MAX_BYTES:,} bytes. {remedy}")
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return tomllib.loads(content.decode("utf-16" if wide else "utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{path}: a review file must be text, saved as UTF-8. {remedy}") from None
    except RecursionError:
        raise InputError(f"{path}: its brackets are nested too deeply to be a review file.") from None
    except tomllib.TOMLDecodeError as error:
        hint = (
            "Text needs quotes; write a Windows path in single quotes." if path.suffix == ".toml" else remedy
        )
        raise InputError(f"{path}: not valid TOML: {error}. {hint}") from None
