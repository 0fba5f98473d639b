"""Stan's switches for copying another program's approximations. docs/equations.md describes them."""

from typing import NamedTuple

from yearclass.model import Assessment
from yearclass.model.biology import Growth
from yearclass.program.codes import code


class Numerics(NamedTuple):
    cut_off_logistics: bool = False
    producing_numerics: int = code("exact", "numerics")
    approximate_normal: bool = False
    stop_F_early: bool = False
    plus_groups_apart: bool = False
    settle_plus_groups: bool = False
    plus_group_cap: float = 0.9
    run_on_unfished: bool = False
    tagging_kills: bool = True
    build_from_mean_recruitment: bool = False
    one_recruit_before_given_numbers: bool = False


def numerics(model: Assessment) -> Numerics:
    stocks = [model.of_stock("recruitment", stock)[1] for stock in model.partition.stocks]
    sizes = {model.two_stocks.size if model.two_stocks else stock.size for stock in stocks}
    if model.numerics == "casal2":
        departures = [stock.start or stock.initial_multiplier for stock in stocks]
        starts_unfished = not any([*departures, *(fishery.initial_F for fishery in model.fishery.values())])
        return Numerics(
            cut_off_logistics=True,
            producing_numerics=code("casal2", "numerics"),
            settle_plus_groups=True,
            plus_group_cap=0.99,
            run_on_unfished="B0" in sizes and starts_unfished,
            tagging_kills=False,
        )
    if model.numerics == "casal":
        return Numerics(
            cut_off_logistics=True,
            producing_numerics=code("casal", "numerics"),
            approximate_normal=True,
            stop_F_early=model.fishing == "baranov",
            plus_groups_apart=True,
            settle_plus_groups=not sizes.isdisjoint({"R0", "Rmean"}),
            build_from_mean_recruitment=True,
            one_recruit_before_given_numbers=True,
        )
    return Numerics()


def length_numerics(model: Assessment, growth: Growth | None) -> int:
    """Whose normal cdf gives the lengths at an age. Casal2 chooses for each growth curve."""
    chosen = (growth and growth.numerics) or model.numerics
    return code("casal2-as-casal" if (model.numerics, chosen) == ("casal2", "casal") else chosen, "numerics")
