"""The folder through which the parts of a run in progress talk, so that only its path is passed."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from pipelines.engine.request import Request
from pipelines.ingest import SideInputs
from pipelines.store.atomic import replacing
from pipelines.store.bundle import Bundle, from_bytes, to_bytes
from pipelines.store.claims import StoredClaims
from pipelines.tables.notices import Notice


class Plan(BaseModel):
    """All that the steps need, once the inputs have been read."""

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="strings")

    request: Request
    #: The id of the run that this one repeats.
    parent: str | None
    claims: Path
    side_inputs: SideInputs
    #: For each segment that has one, its control.
    controls: dict[str, str]
    notices: list[Notice]
    code: str


@dataclass(frozen=True)
class Workspace:
    """Holds the plan and each step's tables for each segment. Pruning the cache can't touch them."""

    folder: Path

    @staticmethod
    @lru_cache(maxsize=2)
    def at(folder: Path) -> "Workspace":
        """Shared within a process, so that the plan and the claims' index are read once for all steps."""
        return Workspace(folder)

    @property
    def run_id(self) -> str:
        return self.folder.name

    @cached_property
    def plan(self) -> Plan:
        return Plan.model_validate_json((self.folder / "plan.json").read_bytes())

    @cached_property
    def claims(self) -> StoredClaims:
        return StoredClaims.open(self.plan.claims)

    def save_plan(self, plan: Plan) -> None:
        (self.folder / "plan.json").write_text(plan.model_dump_json(), encoding="utf-8")

    def save(self, segment: int, step: str, bundle: Bundle) -> None:
        """A segment goes by its number, since its name is the user's text."""
        with replacing(self.folder / f"{segment}.{step}") as scratch:
            scratch.write_bytes(to_bytes(bundle))

    def load(self, segment: int, step: str) -> Bundle:
        return from_bytes((self.folder / f"{segment}.{step}").read_bytes())
