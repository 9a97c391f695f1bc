"""`manifest.json`: what a run was made from, and what it holds."""

import json
from pathlib import Path
from typing import Any, TypeAlias

from pipelines.errors import InputError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"

#: Kept as plain JSON, so that an old run opens whatever today's settings and tables look like.
Manifest: TypeAlias = dict[str, Any]

_NEEDED = {"run_id", "name", "created", "as_of", "settings", "inputs", "rows", "segments", "steps", "tables"}


def read_manifest(folder: Path) -> Manifest:
    """A run's manifest. One that is damaged, or of a newer format, is refused."""
    path = folder / MANIFEST
    try:
        manifest: Manifest = json.loads(path.read_bytes())
        newer = manifest["format_version"] > FORMAT_VERSION
    except OSError as error:
        raise InputError(f"{path}: can't be read ({error.strerror}).") from None
    except (ValueError, TypeError, KeyError):
        raise InputError(f"{path}: not a run's manifest, or damaged. Restore it from a copy.") from None
    if newer:
        raise InputError(
            f"{path}: format_version {manifest['format_version']} is newer than this trendcore, which reads "
            f"up to format {FORMAT_VERSION}. Upgrade trendcore to open the run."
        )
    if missing := _NEEDED - set(manifest):
        raise InputError(f"{path}: damaged; it lacks {', '.join(sorted(missing))}. Restore it from a copy.")
    return manifest


def write_manifest(folder: Path, manifest: Manifest) -> None:
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=2, allow_nan=False) + "\n", encoding="utf-8")
