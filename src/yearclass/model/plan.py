"""The plan says which analyses `yearclass assess` runs. Nothing in it can change a fit."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from yearclass.model.base import Block, Real, Whole


def _wrap_single_name(given: Any) -> Any:
    return (given,) if isinstance(given, str) else given


ONE_OR_MORE = BeforeValidator(_wrap_single_name)
RunNames = Annotated[tuple[str, ...], ONE_OR_MORE]


class PlannedProfile(Block):
    """A profile is given by its parameter's name, or by a table that also has the values."""

    parameter: str
    values: Annotated[tuple[Real, ...], Field(min_length=1)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"parameter": given} if isinstance(given, str) else given

    def plain(self) -> Any:
        return super().plain() if self.values else self.parameter


class PlannedSampling(Block):
    """These are the options of `yearclass sample`, with the same defaults."""

    chains: Whole | None = None
    draws: Whole | None = None
    max_draws: Whole | None = None
    target_accept: Real | None = None
    method: Literal["nuts", "laplace"] | None = None
    adaptation: Literal["yearclass", "stan"] | None = None


class Plan(Block):
    """A setting that is left out gets what a working group would expect of this model."""

    seed: Annotated[Whole, Field(ge=0)] = 1
    # searches for each MAP; 1 turns off the look for other modes
    starts: Annotated[Whole, Field(ge=1)] | None = None
    sampling: PlannedSampling = PlannedSampling()
    # named runs, in order; by default those that lead from another folder's model
    bridge: RunNames | None = None
    sensitivities: RunNames | None = None  # by default, every named run that is not in the bridge
    sample_sensitivities: bool = False  # compare their posteriors, rather than their MAPs
    # by default, of the stock's size and of M
    profiles: Annotated[tuple[PlannedProfile, ...], ONE_OR_MORE] | None = None
    peels: Annotated[Whole, Field(ge=0)] | None = None  # of the retrospective analysis; 5 by default
    reference_points: bool | None = None  # by default, if there is a fishery
    projections: bool | None = None  # by default, if there is a fishery
    yields: Annotated[tuple[Literal["ccamlr", "mcy", "cay"], ...], ONE_OR_MORE] = ()
    mse: bool = False  # evaluate the procedures of [mse]
    # the formats of the figures' files; PNG is always written
    figures: Annotated[tuple[Literal["png", "pdf", "svg"], ...], ONE_OR_MORE] = ("png",)
