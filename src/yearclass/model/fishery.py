"""Fisheries and their catches."""

from typing import Annotated

from pydantic import Field

from yearclass.model.base import Block, NonNegative, Positive, Real
from yearclass.model.partition import ALL_FISH, Selectors
from yearclass.model.tables import CatchTable


class Fishery(Block):
    """Takes its `catch`, in tonnes, during one step. Years with no row have no catch."""

    step: str | None = None
    categories: Selectors = ALL_FISH
    selectivity: str
    retention: str | None = None  # a selectivity: the share of the fish killed that counts as catch
    catch: CatchTable
    rates: dict[int, NonNegative] = Field(default_factory=dict)  # F or exploitation, in years with no catch
    max_exploitation: Annotated[Real, Field(gt=0, lt=1)] = 0.99
    max_F: Positive = 5  # the limit under Baranov fishing
