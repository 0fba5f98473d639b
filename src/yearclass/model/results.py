"""Settings for how results are shown. None of them can change a fit."""

from pydantic import Field

from yearclass.model.base import Block, Span
from yearclass.model.tables import SsbTable


class EarlierAssessment(Block):
    data: SsbTable


class ResultSettings(Block):
    F_ages: Span | None = None  # F is their mean; by default it is that of the age fished hardest
    earlier: dict[str, EarlierAssessment] = Field(default_factory=dict)  # drawn over the SSB, by label
