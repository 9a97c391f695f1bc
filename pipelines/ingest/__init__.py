"""Everything that reads users' files."""

from pipelines.ingest.files import ReadFailed
from pipelines.ingest.ingestion import Spread, fingerprint, governing_settings, ingest
from pipelines.ingest.side_inputs import SideInputs, read_side_inputs
from pipelines.store.claims import InputFile

__all__ = [
    "InputFile",
    "ReadFailed",
    "SideInputs",
    "Spread",
    "fingerprint",
    "governing_settings",
    "ingest",
    "read_side_inputs",
]
