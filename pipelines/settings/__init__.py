"""The review file: its keys, and how it is read and checked."""

from pipelines.settings.loading import load_settings
from pipelines.settings.review_file import Settings

__all__ = ["Settings", "load_settings"]
