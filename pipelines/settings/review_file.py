"""The review file as a whole."""

from typing import Self

from pydantic import model_validator

from pipelines.settings.analysis import FitSettings, TrendSettings, TruncationSettings
from pipelines.settings.diagnosis import DiagnosisSettings
from pipelines.settings.input import ExposureSettings, InputSettings, ReviewSettings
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
    pricing: PricingSettings = PricingSettings()
    diagnosis: DiagnosisSettings = DiagnosisSettings()
    schedule: ScheduleSettings | None = None
    engine: EngineSettings = EngineSettings()
    output: OutputSettings = OutputSettings()

    @model_validator(mode="after")
    def _frequency_has_exposure(self) -> Self:
        if self.truncation.method == "frequency" and self.exposure is None:
            raise ValueError('truncation.method = "frequency" needs an [exposure] section')
        return self
