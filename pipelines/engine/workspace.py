"""The folder through which the parts of a run in progress talk, so that only its path is passed."""

import threading
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from pipelines.engine.benchmark import SegmentBenchmarks
from pipelines.engine.request import Request
from pipelines.ingest import SideInputs
from pipelines.store.atomic import replacing
from pipelines.store.bundle import Bundle
from pipelines.store.claims import StoredClaims
from pipelines.tables.notices import Notice

#: How much of the steps' output a process keeps in memory: enough for some hundreds of ordinary segments.
KEPT_BYTES = 96 << 20


class Plan(BaseModel):
    """All that the steps need, once the inputs have been read."""

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="strings")

    request: Request
    #: The id of the run that this one repeats.
    parent: str | None
    claims: Path
    side_inputs: SideInputs
    benchmark: SegmentBenchmarks | None
    #: For each segment that has one, its control.
    controls: dict[str, str]
    notices: list[Notice]
    code: str


class _RecentBundles:
    """Bundles by file name, the oldest leaving first."""

    def __init__(self) -> None:
        self._bundles: dict[str, Bundle] = {}
        self._bytes = 0
        self._lock = threading.Lock()

    def get(self, name: str) -> Bundle | None:
        return self._bundles.get(name)

    def put(self, name: str, bundle: Bundle) -> None:
        with self._lock:
            replaced = self._bundles.pop(name, None)
            self._bundles[name] = bundle
            self._bytes += bundle.size - (replaced.size if replaced else 0)
            while self._bytes > KEPT_BYTES:
                self._bytes -= self._bundles.pop(next(iter(self._bundles))).size


@dataclass(frozen=True)
class Workspace:
    """Holds the plan and each step's output for each segment. Pruning the cache can't touch them."""

    folder: Path
    _recent: _RecentBundles = field(default_factory=_RecentBundles, repr=False, compare=False)

    @staticmethod
    @lru_cache(maxsize=1)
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

    def save(self, segment: int | None, step: str, bundle: Bundle) -> None:
        """A segment goes by its number, since its name is the user's text. None is all of them together."""
        name = f"{segment}.{step}"
        with replacing(self.folder / name) as scratch:
            scratch.write_bytes(bundle.to_bytes())
        self._recent.put(name, bundle)

    def load(self, segment: int | None, step: str) -> Bundle:
        name = f"{segment}.{step}"
        if (bundle := self._recent.get(name)) is None:
            bundle = Bundle.from_bytes((self.folder / name).read_bytes())
            self._recent.put(name, bundle)
        return bundle
