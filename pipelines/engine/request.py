"""What a run is asked to do."""

from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict

from pipelines.settings import Settings, load_settings
from pipelines.store.review_folder import DEFAULT_OUT, ReviewFolder
from pipelines.store.stored_run import StoredRun


class Request(BaseModel):
    """Small and plain, so that it can be sent to a worker."""

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="strings")

    settings: Settings
    as_of: date | None = None
    #: False recomputes every step.
    cache: bool = True
    #: The run that this one repeats, or varies by `overrides`.
    parent: Path | None = None
    overrides: tuple[str, ...] = ()
    #: Give back the previous run if it was made from the same inputs, settings and code.
    skip_unchanged: bool = False

    @classmethod
    def of(
        cls,
        review: str | Path | Mapping[str, Any] | Settings,
        overrides: Iterable[str] = (),
        out: str | Path | None = None,
        **options: Any,
    ) -> Self:
        """From a review file or its settings."""
        overrides = tuple(overrides)
        settings = load_settings(review, overrides)
        # Fixed now, since a worker may have another working folder.
        folder = Path(out or settings.output.dir or DEFAULT_OUT).expanduser().resolve()
        output = settings.output.model_copy(update={"dir": str(folder)})
        return cls(settings=settings.model_copy(update={"output": output}), overrides=overrides, **options)

    @classmethod
    def for_rerun(cls, run: StoredRun, overrides: Iterable[str], out: Path | None, *, cache: bool) -> Self:
        """From a run's manifest. The new run goes beside it, if that is in a folder named for the review."""
        settings = run.manifest["settings"]
        beside = run.folder.parent.parent if run.folder.parent.name == run.manifest["name"] else DEFAULT_OUT
        settings = settings | {"output": settings["output"] | {"dir": str(beside)}}
        return cls.of(settings, overrides, out, as_of=run.manifest["as_of"], parent=run.folder, cache=cache)

    @property
    def folder(self) -> ReviewFolder:
        return ReviewFolder.of(self.settings)
