"""Stan's switches for copying another program's approximations. docs/equations.md describes them."""

from typing import NamedTuple

from yearclass.model import Assessment


class Numerics(NamedTuple):
    cut_off_logistics: bool = False
    approximate_normal: bool = False
    stop_F_early: bool = False
    plus_groups_apart: bool = False
    settle_plus_groups: bool = False
    build_from_mean_recruitment: bool = False
    one_recruit_before_given_numbers: bool = False


def numerics(model: Assessment, recruitment_is_given: bool) -> Numerics:
    """`recruitment_is_given` if any stock's size is its R0 rather than its B0."""
    if model.numerics == "casal":
        return Numerics(
            cut_off_logistics=True,
            approximate_normal=True,
            stop_F_early=model.fishing == "baranov",
            plus_groups_apart=True,
            settle_plus_groups=recruitment_is_given,
            build_from_mean_recruitment=True,
            one_recruit_before_given_numbers=True,
        )
    return Numerics()
