"""The sections that govern layers and the increased limits table."""

from pipelines.settings.section import Section


class LimitsSettings(Section):
    """The basic limit and the layers above it."""

    basic: float | str | None = None
    """The basic limit. Default: chosen from the claims, and reported in a notice."""
    layers: tuple[float | str, ...] | None = None
    """The tops of the layers above it."""


class PricingSettings(Section):
    """The increased limits table."""
