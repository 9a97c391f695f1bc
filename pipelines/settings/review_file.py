"""The review file as a whole."""

from typing import Self

from pydantic import model_validator

from pipelines.settings.analysis import FitSettings, TrendSettings, TruncationSettings
from pipelines.settings.diagnosis import DiagnosisSettings
from pipelines.settings.input import ExposureSettings, InputSettings, ReviewSettings
from pipelines.settings.model import ModelSettings
from pipelines.settings.operations import EngineSettings, OutputSettings, ScheduleSettings
from pipelines.settings.pricing import LimitsSettings, PricingSettings
from pipelines.settings.section import Section


class Settings(Section):
    """A review's settings, checked, with defaults filled and paths absolute."""

    review: ReviewSettings
    input: InputSettings = InputSettings()
    exposure: ExposureSettings | None = None
    truncation: TruncationSettings = TruncationSettings()
    fit: FitSettings = FitSettings()
    trend: TrendSettings = TrendSettings()
    limits: LimitsSettings = LimitsSettings()
    model: ModelSettings = ModelSettings()
    pricing: PricingSettings = PricingSettings()
    diagnosis: DiagnosisSettings = DiagnosisSettings()
    schedule: ScheduleSettings | None = None
    engine: EngineSettings = EngineSettings()
    output: OutputSettings = OutputSettings()

    @model_validator(mode="after")
    def _pooled_columns_divide_segments(self) -> Self:
        known = {name.strip().lower() for name in self.review.segment_by}
        for name in self.model.pool_over:
            if name.strip().lower() not in known:
                raise ValueError(f'model.pool_over has "{name}", which review.segment_by lacks; add it there')
        return self

    @model_validator(mode="after")
    def _frequency_has_exposure(self) -> Self:
        if self.truncation.method == "frequency" and self.exposure is None:
            raise ValueError('truncation.method = "frequency" needs an [exposure] section')
        return self
